"""Lists of patterns in a request, with their names and tags."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from risctl import limits
from risctl.errors import InputError
from risctl.jobs.requests import AnyPattern
from risctl.patterns import parse_pattern
from risctl.search.outline import Outline
from risctl.settings import Settings, blame, parse
from risctl.store.job_database import Tagged
from risctl.tags import Tags, TagValue, check_tags

PatternList = Annotated[
    list[Any] | dict[str, Any],
    Field(
        description='A list of patterns, or of {"pattern": ..., "tags": ...}; or an object '
        "from names to patterns."
    ),
]


class _Entry(Settings):
    pattern: AnyPattern
    name: TagValue | None = None
    tags: Tags = {}


def most_patterns(repeats: int) -> int:
    """In a scan that measures each this often."""
    return min(limits.SCAN_PATTERNS, limits.READINGS // repeats)


def check_scan_size(count: int, repeats: int) -> None:
    if count > most_patterns(repeats):
        raise InputError(
            f"a scan takes up to {limits.SCAN_PATTERNS:,} patterns and {limits.READINGS:,} "
            f"readings, and this one has {count:,} patterns; split it, or lower `repeats`"
        )


def tagged_patterns(patterns: PatternList, outline: Outline) -> Iterator[Tagged]:
    if isinstance(patterns, dict):
        patterns = [{"name": name, "pattern": pattern} for name, pattern in patterns.items()]
    for number, item in enumerate(patterns, 1):
        with blame("patterns", f"entry {number}"):
            entry = parse(_Entry, item if isinstance(item, dict) else {"pattern": item})
            tags = entry.tags if entry.name is None else {"name": entry.name} | entry.tags
            tagged = parse_pattern(entry.pattern, outline.elements, outline.shape), check_tags(tags)
        yield tagged
