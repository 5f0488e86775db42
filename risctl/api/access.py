"""The token and the notion of "this machine", shared by the service and its client."""

import ipaddress
import os
import re
from pathlib import Path

from risctl.errors import InputError
from risctl.files.text import decode, read_bytes


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def find_token(token: str | None = None, file: Path | None = None) -> str | None:
    """The first of: the token given, the file given, RISCTL_TOKEN, RISCTL_TOKEN_FILE."""
    if token is None and file is None:
        token = os.environ.get("RISCTL_TOKEN") or None
        file = Path(name) if (name := os.environ.get("RISCTL_TOKEN_FILE")) else None
    if token is None and file is not None:
        token = decode(read_bytes(file))
    if token is not None and not re.fullmatch(r"[!-~]+", token := token.strip()):
        raise InputError("token: use one word of ASCII letters, digits and punctuation")
    return token
