"""Routes for the named patterns that are saved per oracle."""

from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import AfterValidator

from risctl import limits
from risctl.api.common import Running
from risctl.api.oracles import PatternBody, checked_pattern
from risctl.errors import ConflictError, InputError, NotFoundError
from risctl.jobs.model import timestamp
from risctl.patterns import to_bits
from risctl.settings import Document, printable

router = APIRouter(prefix="/v1/oracles/{name}/patterns", tags=["patterns"])


class SavedPattern(Document):
    name: str
    pattern: str
    saved_at: str


def _usable_in_a_url(name: str) -> str:
    if not name.strip(". ") or "/" in name or not name.isprintable():
        raise InputError("use printable text with no '/', and more than dots or spaces")
    return name


PatternName = Annotated[str, Path(max_length=100), AfterValidator(_usable_in_a_url)]


@router.get("")
def list_patterns(service: Running, name: str) -> list[SavedPattern]:
    service.oracles.queue(name)
    rows = service.data.database.patterns(name)
    return [SavedPattern(name=row[0], pattern=row[1], saved_at=row[2]) for row in rows]


@router.get("/{pattern_name:path}")
def get_pattern(service: Running, name: str, pattern_name: PatternName) -> SavedPattern:
    for saved in list_patterns(service, name):
        if saved.name == pattern_name:
            return saved
    raise NotFoundError(
        f"oracle '{name}' has no saved pattern '{printable(pattern_name)}'; list them to see which"
    )


@router.put("/{pattern_name:path}")
def save_pattern(
    service: Running, name: str, pattern_name: PatternName, body: PatternBody
) -> SavedPattern:
    """Replaces a saved pattern of the same name, and does not touch the surface."""
    bits = to_bits(checked_pattern(service.oracles.describe(name), body.pattern))
    others = [saved for saved in list_patterns(service, name) if saved.name != pattern_name]
    if len(others) >= limits.SAVED_PATTERNS:
        raise ConflictError(f"{limits.SAVED_PATTERNS} patterns are saved; delete one first")
    saved = SavedPattern(name=pattern_name, pattern=bits, saved_at=timestamp())
    service.data.database.save_pattern(name, saved.name, saved.pattern, saved.saved_at)
    return saved


@router.delete("/{pattern_name:path}", status_code=204)
def delete_pattern(service: Running, name: str, pattern_name: PatternName) -> None:
    service.data.database.delete_pattern(name, get_pattern(service, name, pattern_name).name)
