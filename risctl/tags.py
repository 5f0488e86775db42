"""Tags: a user's own numbers and short texts, on a job or on a measurement."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from risctl import limits
from risctl.errors import InputError
from risctl.settings import field_error, printable

_ANGLE = re.compile(r"(?<![a-z])(deg|degrees?|rad|angle|azimuth|elevation|theta|phi)(?![a-z])|°")

TagValue = int | float | str
TagType = Literal["number", "text"]


def is_angle(tag: str) -> bool:
    return bool(_ANGLE.search(tag.lower())) and "phase" not in tag.lower()


def in_radians(tag: str) -> bool:
    return bool(re.search(r"(?<![a-z])rad$", tag.lower()))


def check_tags(tags: object) -> dict[str, TagValue]:
    if not isinstance(tags, Mapping):
        raise InputError('give names with their values, such as {"angle_deg": 30}')
    if len(tags) > limits.TAGS:
        raise InputError(f"there are {len(tags)} tags; use at most {limits.TAGS}")
    return {_checked_name(name): _checked_value(name, value) for name, value in tags.items()}


def _checked_name(name: object) -> str:
    usable = isinstance(name, str) and name.isprintable() and name == name.strip()
    if not (usable and 0 < len(str(name)) <= limits.TAG_NAME):
        raise InputError(
            f"'{printable(name)}' cannot name a tag; use 1 to {limits.TAG_NAME} printable "
            "characters, with no space at either end"
        )
    return str(name)


def _checked_value(name: str, value: object) -> TagValue:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str) and len(value) <= limits.TAG_TEXT and "\0" not in value:
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if type(value) is int and abs(value) <= limits.SEED:
        return value
    raise field_error(
        name,
        f"a tag is a finite number or a text of at most {limits.TAG_TEXT} characters, "
        f"not {printable(repr(value))}",
    )


def with_tag_types(
    known: Mapping[str, TagType], measurements: Iterable[Mapping[str, TagValue]]
) -> dict[str, TagType]:
    """Add these measurements' tags to their job's. A tag that is ever text counts as text."""
    types = dict(known)
    for tags in measurements:
        for name, value in tags.items():
            types[name] = "text" if isinstance(value, str) else types.get(name, "number")
        if len(types) > limits.TAGS:
            raise InputError(
                f"one job's measurements can carry {limits.TAGS} tags; use fewer names"
            )
    return types


Tags = Annotated[dict[str, TagValue], BeforeValidator(check_tags)]
