"""From a file's bytes to its text, however an editor or a spreadsheet encoded it."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from risctl import limits
from risctl.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or a workbook (.xlsx, .ods, .npz)",
    b"\xd0\xcf\x11\xe0": "an older or encrypted Office document (.xls)",
    b"\x1f\x8b": "a gzip archive",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"{\\rtf": "a rich-text document",
    **{bytes([0x80, protocol]): "a Python pickle" for protocol in range(2, 6)},
}
_SNIFFED = 256  # bytes
_BLOCK = 2**18
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Western words seldom have three accented letters in a row.
_OTHER_SCRIPT = re.compile("[\udc80-\udcff][^\0-\x7f]{2}")


def decode(data: bytes) -> str:
    """The text, with every line ending as a line feed."""
    return "".join(decode_blocks(io.BytesIO(data)))


def decode_blocks(file: IO[bytes], doubt: Callable[[int], None] | None = None) -> Iterator[str]:
    """The same as `decode`, a piece at a time.

    `doubt` is told the first line of each piece that seems to be in another script's code page.
    """
    data = file.read(_BLOCK)
    for start, what in _BINARY.items():
        if data.startswith(start):
            raise InputError(f"this is {what}, not plain text; save or export it as text")
    wide = _wide_encoding(data)
    decoder = codecs.getincrementaldecoder(wide or "utf-8")(
        "replace" if wide else "surrogateescape"
    )
    held, line = "", 1
    while data:
        following = file.read(_BLOCK)
        text = held + decoder.decode(data, final=not following)
        # A line ending may be cut in two, and DOS tools end a file with Ctrl-Z.
        whole = len(text.rstrip("\r\x1a\0" if following else "\x1a\0"))
        text, held, data = text[:whole], text[whole:][-_SNIFFED:], following
        if not text.isascii():
            if doubt and (foreign := _OTHER_SCRIPT.search(text)):
                doubt(line + text.count("\n", 0, foreign.start()))
            # Bytes that are not UTF-8 count as Windows-1252: harmless in comments and titles.
            # Files joined end to end keep their marks.
            text = text.translate(_WESTERN).replace("\ufeff", "")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if (nul := text.find("\0")) >= 0:
            message = "holds binary data; save the file as plain text"
            raise line_error(line + text.count("\n", 0, nul), message)
        line += text.count("\n")
        yield text


def is_unicode(data: bytes) -> bool:
    """False if `decode` has to guess a code page."""
    return bool(_wide_encoding(data)) or data.decode(errors="ignore").encode() == data


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # With no mark, UTF-16 shows in the zero byte beside each Latin character.
    even, odd = data[0:_SNIFFED:2], data[1:_SNIFFED:2]
    if abs(even.count(0) - odd.count(0)) > len(odd) / 2:
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    return None


def check_line_count(text: str) -> None:
    """Readers spend time on each line, so millions of tiny ones are refused at once."""
    if (lines := text.count("\n")) > limits.READINGS + len(text) // 32:
        raise InputError(f"the file has {lines} lines with next to nothing on them; remove those")


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def line_error(line: int, message: str) -> InputError:
    return InputError(f"line {line}: {message}")


@contextmanager
def opened(path: Path, name: str | None = None) -> Iterator[IO[bytes]]:
    """The file, for reading. Messages call it `name`, by default its path."""
    try:
        file = path.open("rb")
    except (OSError, ValueError) as error:
        raise _unreadable(path, name, error) from None
    with file:
        yield file


def read_bytes(path: Path, limit: int = limits.UPLOAD_BYTES, name: str | None = None) -> bytes:
    data = bytearray()
    with opened(path, name) as file:
        try:
            while len(data) <= limit and (block := file.read(limits.MIB)):
                data += block
        except OSError as error:
            raise _unreadable(path, name, error) from None
    if len(data) > limit:
        size = f"{limit // limits.MIB} MiB"
        raise InputError(f"{_shown(path, name)} is larger than {size}; use a smaller file")
    return bytes(data)


def _unreadable(path: Path, name: str | None, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"cannot read {_shown(path, name)}: {cause}; check the path")


def _shown(path: Path, name: str | None) -> str:
    return name or re.sub(r"[\0-\x1f]", "?", str(path))
