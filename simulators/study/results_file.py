"""Finished cells on disk, a JSON line each, from which an interrupted study resumes."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from risctl.errors import ConflictError, StorageError

from .cell import Cell, RunFigures
from .design import Design

_NAME = "journal.jsonl"


def _header(design: Design) -> dict[str, Any]:
    """All that a cell depends on. The count of realizations may change between sittings."""
    return design.model_dump(mode="json", exclude={"realizations"}) | {"risctl": version("risctl")}


def default_folder(design: Design) -> Path:
    """The same for the same study, so that repeating a command resumes it."""
    return Path(f"study-{hashlib.sha256(json.dumps(_header(design)).encode()).hexdigest()[:8]}")


class ResultsFile:
    def __init__(self, file: BinaryIO, design: Design) -> None:
        self._file, self._design = file, design
        self._cells: dict[tuple[float, int], Cell] = {}
        file.seek(0)
        first, header = file.readline(), json.dumps(_header(design)).encode() + b"\n"
        if first != header and header.startswith(first):  # new, or cut short
            file.truncate(0)
            self._write(header)
            return
        self._check(first)
        line, runs = first, len(design.runs())
        for line in file:
            # A line torn by a crash is skipped, and its cell computed again.
            with suppress(ValueError, TypeError):
                coupling, realization, passive, outcomes = json.loads(line)
                if len(outcomes) == runs:
                    self._keep(
                        Cell(coupling, realization, passive, [RunFigures(*o) for o in outcomes])
                    )
        if not line.endswith(b"\n"):
            self._write(b"\n")

    def _check(self, first: bytes) -> None:
        try:
            found = dict(json.loads(first))
        except (ValueError, TypeError):
            raise ConflictError(
                f"{self._file.name} is not a study's journal; choose another --out"
            ) from None
        for key, value in _header(self._design).items():
            if found.get(key) != value:
                raise ConflictError(
                    f"{self._file.name} holds a study with {key} = {json.dumps(found.get(key))}, "
                    f"not {json.dumps(value)}; repeat its options, or choose another --out"
                )

    def missing(self) -> list[tuple[float, int]]:
        return [key for key in self._design.cells() if key not in self._cells]

    def cells(self) -> list[Cell]:
        """In the design's order, so that sums do not depend on who finished first."""
        return [self._cells[key] for key in self._design.cells()]

    def add(self, cell: Cell) -> None:
        self._write(json.dumps(cell, separators=(",", ":")).encode() + b"\n")
        self._keep(cell)

    def _keep(self, cell: Cell) -> None:
        self._cells[cell.coupling, cell.realization] = cell

    def _write(self, line: bytes) -> None:
        self._file.write(line)
        self._file.flush()


@contextmanager
def open_results(folder: Path, design: Design) -> Iterator[ResultsFile]:
    """Holds the folder against other studies. Any failure to write there is a StorageError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=0), (folder / _NAME).open("a+b") as file:
            yield ResultsFile(file, design)
    except Timeout:
        raise ConflictError(
            f"a study is running in {folder}; wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise StorageError(
            f"cannot write {error.filename or folder}: {error.strerror}; free the file or the "
            "disk and repeat the command, or choose another --out"
        ) from None
