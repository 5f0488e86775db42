"""Which lines of a table or a list are comments."""

import re
from collections.abc import Sequence

MARKS = "#%!/ \t"

# Neither a board's command, nor a spreadsheet's error such as #DIV/0!.
_MARKED = re.compile(r"\s*(?:!(?!0[xX])|#(?!N/A|[A-Z/0]+[!?])|%|//)")
_ATTACHED = re.compile(r"\s*[#%!]\w")
_DATA = re.compile(r"0[xX][0-9a-fA-F]|\b[01]{4,}\b|\d\s*[,;\t| ]\s*[-+]?\d")


def is_marked(text: str) -> bool:
    return bool(_MARKED.match(text))


class Comments:
    """A mark starts a comment, unless every row starts with one.

    Boards reply with #0X0F0F, and some logs number their rows as #1, #2 and so on.
    """

    def __init__(self, head: Sequence[str]) -> None:
        self._rows_are_marked = all(is_marked(text) for text in head if _DATA.search(text))

    def __contains__(self, text: str) -> bool:
        if not is_marked(text):
            return False
        return not (self._rows_are_marked and _ATTACHED.match(text) and _DATA.search(text))
