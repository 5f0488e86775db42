"""From a file's bytes to its text, however an editor or a spreadsheet encoded it."""

import codecs
import re
from pathlib import Path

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
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\x1f\x8b": "a gzip archive",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"{\\rtf": "a rich-text document",
    **{bytes([0x80, protocol]): "a Python pickle" for protocol in range(2, 6)},
}
_SNIFFED = 256  # bytes
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(data: bytes) -> str:
    """The text, with every line ending as a line feed."""
    for start, what in _BINARY.items():
        if data.startswith(start):
            raise InputError(f"this is {what}, not plain text; save or export it as text")
    if wide := _wide_encoding(data):
        text = data.decode(wide, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            # Bytes that are not UTF-8 count as Windows-1252: harmless in comments and titles.
            text = data.decode(errors="surrogateescape").translate(_WESTERN)
    # Files joined end to end keep their marks, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (nul := text.find("\0")) >= 0:
        raise line_error(line_at(text, nul), "holds binary data; save the file as plain text")
    return text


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


def read_bytes(path: Path, limit: int = limits.UPLOAD_BYTES, name: str | None = None) -> bytes:
    """The file's content. Messages call it `name`, by default its path."""
    shown = name or re.sub(r"[\0-\x1f]", "?", str(path))
    try:
        with path.open("rb") as file:
            data = bytearray()
            while len(data) <= limit and (block := file.read(limits.MIB)):
                data += block
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {shown}: {cause}; check the path") from None
    if len(data) > limit:
        raise InputError(f"{shown} is larger than {limit // limits.MIB} MiB; use a smaller file")
    return bytes(data)
