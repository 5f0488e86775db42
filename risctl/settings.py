"""The base of every config table and request body, and how their mistakes are worded."""

import difflib
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from risctl import limits
from risctl.errors import InputError

Location = tuple[str | int, ...]
Problem = tuple[Location, str]
_SHOWN_PROBLEMS = 5


class FieldError(InputError):
    """Bad input that knows its fields, so that an enclosing table can prefix their paths."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [
            f"{'.'.join(printable(part) for part in where)}: {what}" if where else what
            for where, what in self.problems[:_SHOWN_PROBLEMS]
        ]
        if len(self.problems) > _SHOWN_PROBLEMS:
            lines.append(f"and {len(self.problems) - _SHOWN_PROBLEMS} more")
        return "; ".join(lines)


def field_error(field: str, message: str) -> FieldError:
    return FieldError([((field,), message)])


def printable(value: object, width: int = 60) -> str:
    """A user's value, short and free of control characters, for use inside a message."""
    text = str(value)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:width])
    return shown + ("..." if len(text) > width else "")


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Word a name that is not among the known ones, with the nearest as a suggestion."""
    choices = sorted(known)
    close = difflib.get_close_matches(printable(name).lower(), choices, n=1)
    hint = f"did you mean '{close[0]}'? " if close else ""
    remedy = f"choose from {', '.join(choices)}" if choices else "there are none"
    return f"unknown {what} '{printable(name)}' ({hint}{remedy})"


class Settings(BaseModel):
    """Immutable, finite, and strict about unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            strays = [key for key in data if key not in cls.model_fields][:_SHOWN_PROBLEMS]
            if strays:
                raise FieldError([((k,), unknown("key", k, cls.model_fields)) for k in strays])
        return data

    @field_validator("*", mode="wrap")
    @classmethod
    def _refuse_true_as_a_number(cls, given: Any, validate: Any) -> Any:
        value = validate(given)
        if isinstance(given, bool) and type(value) in (int, float):
            raise InputError(f"should be a number, not {str(given).lower()}")
        return value


class Document(BaseModel):
    """Something that risctl reports or stores, as opposed to something that it is told."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    def changed(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)


def explain(errors: Iterable[Mapping[str, Any]], where: Location = ()) -> FieldError:
    """Reword pydantic's error list."""
    problems: list[Problem] = []
    for error in errors:
        location = (*where, *error["loc"])
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, FieldError):
            problems += [((*location, *inner), what) for inner, what in cause.problems]
        elif isinstance(cause, ValueError):
            problems.append((location, str(cause)))
        elif error["type"] == "missing":
            problems.append((location, "is required; add it"))
        elif error["type"] in ("model_type", "model_attributes_type"):
            problems.append((location, "should be a table of keys and values (a JSON object)"))
        else:
            message = error["msg"].removeprefix("Input ")
            given = printable(repr(error.get("input")))
            problems.append((location, f"{message[0].lower()}{message[1:]} (got {given})"))
    return FieldError(problems)


S = TypeVar("S", bound=BaseModel)


def parse(kind: type[S], data: object, where: Location = (), folder: Path | None = None) -> S:
    """Validate `data`. Errors name fields below `where`; file paths start from `folder`."""
    try:
        return kind.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise explain(error.errors(), where) from None


def parse_named(kinds: Mapping[str, type[S]], what: str, data: object) -> S:
    """Validate a bare name, or a table whose `name` picks one of `kinds`."""
    if isinstance(data, tuple(kinds.values())):
        return cast(S, data)
    table = {"name": data} if isinstance(data, str) else data
    if not isinstance(table, Mapping) or "name" not in table:
        raise InputError(f'give the {what} as a name, or as {{"name": ...}} with its parameters')
    name = table["name"]
    if not isinstance(name, str) or name not in kinds:
        raise field_error("name", unknown(what, name, kinds))
    return parse(kinds[name], table)


_FREQUENCY = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?\s*([kmgt]?)(?:hz)?", re.IGNORECASE)
_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}
_LOWEST_RADIO_HZ = 9000  # where most analyzers begin


def parse_hz(value: object) -> object:
    """Turn text such as "5.53 GHz" into hertz; anything else passes through."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    # A comma before exactly three digits could be a thousands separator, so it is refused.
    match = _FREQUENCY.fullmatch(re.sub(r",(?!\d{3}(?!\d))", ".", text)[:64])
    if not match:
        raise InputError(
            f"cannot read '{printable(text)}' as a frequency; write 5.53e9 or \"5.53 GHz\""
        )
    return float(Decimal(match[1] + (match[2] or "")).scaleb(_PREFIXES[match[3].lower()]))


def gigahertz_hint(hertz: float) -> str:
    """A question to add to an error about a frequency that is too low for any radio."""
    if hertz >= _LOWEST_RADIO_HZ:
        return ""
    prefix, exponent = ("G", 9) if hertz < 400 else ("M", 6)
    return f'; did you mean {prefix}Hz? Write {hertz:g}e{exponent} or "{hertz:g} {prefix}Hz"'


def _radio_frequency(hertz: float) -> float:
    if hint := gigahertz_hint(hertz):
        raise InputError(f"{hertz:g} Hz is no radio frequency{hint}")
    return hertz


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder") or Path.cwd()
    return folder / path.expanduser()


Hertz = Annotated[float, Field(gt=0, le=1e15), BeforeValidator(parse_hz)]
RadioHertz = Annotated[Hertz, AfterValidator(_radio_frequency)]
Seed = Annotated[int, Field(ge=0, le=limits.SEED)]
ConfigPath = Annotated[Path, AfterValidator(_beside_config)]


@contextmanager
def blame(*where: str) -> Iterator[None]:
    """Name the field that an InputError raised inside is about."""
    try:
        yield
    except FieldError as error:
        raise FieldError([((*where, *inner), what) for inner, what in error.problems]) from None
    except InputError as error:
        raise FieldError([(where, str(error))]) from None


def seed_or_random(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else seed
