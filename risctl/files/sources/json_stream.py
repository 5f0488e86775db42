"""JSON of any length, in little memory."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from risctl import limits
from risctl.errors import InputError
from risctl.files.text import line_error
from risctl.settings import printable

Member = tuple[str | None, Any]  # a list's items have no key

_COMMENT_KEY = re.compile(r"[_#/$]*(?:comment)?_*", re.IGNORECASE)  # JSON has no comments
_AT_ONCE = 2 * limits.MIB  # a larger list or object is read member by member
_GAP = re.compile(r"[\s,:]*")


class JsonStream:
    """The standard parser, on a window that moves through the text."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks, self._text, self._at, self._line = blocks, "", 0, 1
        self._decoder, self._ended = json.JSONDecoder(object_pairs_hook=_object), False

    def _peek(self) -> str:
        while True:
            if not self._ended and len(self._text) - self._at < _AT_ONCE:
                block = next(self._blocks, None)
                self._line += self._text.count("\n", 0, self._at)
                self._text, self._at = self._text[self._at :] + (block or ""), 0
                self._ended = block is None
            elif (gap := _GAP.match(self._text, self._at)) and gap.end() > self._at:
                self._at = gap.end()
            else:
                return self._text[self._at : self._at + 1]

    def _value(self, depth: int) -> Any:
        """An iterator of members stands for a list or an object that is too large to parse."""
        opening = self._peek()
        try:
            value, self._at = self._decoder.raw_decode(self._text, self._at)
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            if opening not in ("[", "{") or self._ended or depth > limits.NESTING:
                line = self._line + self._text.count("\n", 0, getattr(error, "pos", self._at))
                cause = getattr(error, "msg", "too deep or too long")
                raise line_error(line, f"this is not valid JSON ({cause}); mend it") from None
            self._at += 1
            return self.members("]" if opening == "[" else "}", depth + 1)
        return value

    def members(self, closing: str = "", depth: int = 0) -> Iterator[Member]:
        while self._peek() != closing:
            key = str(self._value(depth)) if closing == "}" else None
            yield key, (value := self._value(depth))
            for _ in value if isinstance(value, Iterator) else ():
                pass  # what the caller left unread
        self._at += 1


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The standard parser would keep only the last member of a name."""
    found = dict(pairs)
    if len(found) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1 and not _COMMENT_KEY.fullmatch(key):
                raise InputError(
                    f"the key '{printable(key)}' comes twice in one object; rename one"
                )
    return found


def members(value: Any) -> Iterator[Member]:
    if isinstance(value, dict):
        return iter(value.items())
    if isinstance(value, list):
        return ((None, item) for item in value)
    return value if isinstance(value, Iterator) else iter(())
