"""Figures of jobs and comparisons.

All modules here but `source` import matplotlib, which is an extra, so call `require_matplotlib`
first. They use neither pyplot nor a style, so a user's own figures stay as they are.
"""

import os
from importlib.util import find_spec
from pathlib import Path

from risctl.errors import InputError, RisctlError

_FORMATS = (".png", ".svg", ".pdf")


def require_matplotlib(path: str | os.PathLike[str] | None = None) -> None:
    """Raise unless a figure can be drawn, and saved under this name."""
    if find_spec("matplotlib") is None:
        raise RisctlError("figures need matplotlib; install it with `pip install 'risctl[plot]'`")
    if path is not None and Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot tell the format of {path}; end its name in .png, .svg or .pdf")
    if path is not None and not Path(path).parent.is_dir():
        raise InputError(f"there is no folder {Path(path).parent}; create it, or check the path")
