"""The service's log of job and instrument events."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from risctl import limits
from risctl.store.database import storing

_FILE_BYTES, _OLDER_FILES = 2 * limits.MIB, 2
_FORMAT = logging.Formatter("%(asctime)s %(levelname)s %(message)s")
_logger = logging.getLogger("risctl")


@contextmanager
def _handled_by(handler: logging.Handler) -> Iterator[None]:
    handler.setFormatter(_FORMAT)
    # A full disk is reported by what it stops, and not once for each line of the log.
    handler.handleError = lambda record: None  # type: ignore[method-assign]
    _logger.setLevel(logging.INFO)
    _logger.addHandler(handler)
    try:
        yield
    finally:
        _logger.removeHandler(handler)
        with suppress(OSError):
            handler.close()


def logging_to(path: Path) -> AbstractContextManager[None]:
    """A file of bounded size, with two older ones beside it."""
    with storing(path):
        file = RotatingFileHandler(
            path, maxBytes=_FILE_BYTES, backupCount=_OLDER_FILES, encoding="utf-8"
        )
    return _handled_by(file)


def logging_to_terminal(level: int) -> AbstractContextManager[None]:
    handler = logging.StreamHandler()
    handler.setLevel(level)
    return _handled_by(handler)
