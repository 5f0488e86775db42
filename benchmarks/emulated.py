"""An emulated bench in a process of its own, so that it shares no interpreter with a benchmark."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.running import RISCTL, until


@contextmanager
def emulated_bench(folder: Path, *options: object) -> Iterator[str]:
    """Yields the config that reaches it."""
    config = folder / "emulated.toml"
    command = [*RISCTL, "emulate", "--output", str(config), *map(str, options)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield until(lambda: config.exists() and config.read_text())
        finally:
            process.terminate()
