"""Processor time and memory for reading a long list of 256-element patterns, by format.

Each list is read in a fresh process, at a tenth of its length and at its whole length.
"""

import argparse
import json
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from risctl.files.pattern_list import read_pattern_list

SHAPE, ELEMENTS = (16, 16), 256
FORMATS = ("hex lines", "CSV with tags", "JSON with names", "npy", "npz")


def write(path: Path, form: str, count: int) -> None:
    packed = np.random.default_rng(0).integers(0, 256, (count, ELEMENTS // 8), np.uint8)
    texts = enumerate("0x" + row.tobytes().hex() for row in packed)
    with path.open("wb") as file:
        if form == "hex lines":
            file.writelines(f"{text}\n".encode() for _, text in texts)
        elif form == "CSV with tags":
            file.write(b"name,pattern,angle\n")
            file.writelines(f"p{n},{text},{n % 360}\n".encode() for n, text in texts)
        elif form == "JSON with names":
            file.write(json.dumps([{"name": f"p{n}", "hex": text} for n, text in texts]).encode())
        else:
            (np.save if form == "npy" else np.savez)(file, np.unpackbits(packed, axis=1))


def read(path: Path, count: int) -> tuple[float, float]:
    """Seconds, and the MiB by which the process grew at its largest."""
    process, began, found = psutil.Process(), time.process_time(), 0
    before = largest = process.memory_info().rss
    for found, _ in enumerate(read_pattern_list(path, ELEMENTS, SHAPE), 1):
        if found % 5000 == 1:
            largest = max(largest, process.memory_info().rss)
    assert found == count
    return time.process_time() - began, (largest - before) / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1_000_000)
    count = parser.parse_args().count
    print(f"| Format | Seconds for {count:,} | MiB for {count // 10:,} | MiB for {count:,} |")
    print("|---|---|---|---|")
    for form in FORMATS:
        figures = []
        for size in (count // 10, count):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder) / "list", form, size)
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    figures.append(pool.apply(read, (path, size)))
        (_, short), (seconds, long) = figures
        print(f"| {form} | {seconds:.0f} | {short:.0f} | {long:.0f} |", flush=True)


if __name__ == "__main__":
    main()
