"""How long the service takes to refuse inputs that are past a limit.

    python -m benchmarks.refusals

Each is submitted as a scan, just after a trivial bad file, to a worker that is already running.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.comparison.tables import print_table
from risctl import limits
from risctl.errors import InputError
from risctl.jobs.kinds.scan import FileScanRequest, ScanRequest
from risctl.jobs.oracles import Lab
from risctl.jobs.service import Service, open_service
from risctl.settings import parse
from tests.files import writers

ROOM = {"kind": "mnt", "elements": 16}
TRIVIAL = b"no pattern\n"
Codebook = dict[str, str]


def inputs() -> Iterator[tuple[str, bytes | Codebook]]:
    rows = limits.SCAN_PATTERNS + 1
    directions = {"azimuth_deg": "-90:90:0.1", "elevation_deg": "-30:30:0.1"}
    yield "codebook of 1,082,401 patterns", directions
    yield ".npz one row too long", writers.npz(patterns=np.zeros((rows, 16), np.uint8))
    yield "text list one row too long", b"0xF00F\n" * rows
    yield "CSV one row too long", b"name,pattern\n" + b"pattern 1,0xF00F\n" * rows
    yield "HDF5 with cyclic groups", writers.hdf5_of_cyclic_groups()
    yield "workbook with 2 million styles", writers.xlsx_of_styles(2_000_000)
    yield "workbook with 8 million styles", writers.xlsx_of_styles(8_000_000)
    yield "MAT with a vast nested cell", writers.mat_of_a_vast_cell()


def refusal(service: Service, upload: Path, content: bytes | Codebook) -> tuple[float, str]:
    """The seconds that it took, and the message."""
    request: FileScanRequest | ScanRequest
    if isinstance(content, bytes):
        upload.write_bytes(content)
        request = parse(FileScanRequest, {"oracle": ROOM})
    else:
        request = parse(ScanRequest, {"oracle": ROOM, "codebook": content})
    began = time.perf_counter()
    try:
        service.submit(request, None, upload if isinstance(content, bytes) else None)
    except InputError as error:
        return time.perf_counter() - began, str(error)
    raise SystemExit("an input was accepted; check that it is still past its limit")


def main() -> None:
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        open_service(Lab({}), Path(folder, "data")) as service,
    ):
        upload = Path(folder, "upload")
        for name, content in inputs():
            refusal(service, upload, TRIVIAL)  # starts a worker, if the last input has ended it
            trivial_s, _ = refusal(service, upload, TRIVIAL)
            seconds, message = refusal(service, upload, content)
            rows.append([name, f"{seconds:.2f}", f"{seconds / trivial_s:.1f}", message[:60]])
    print_table("Time to refusal", ["Input", "Seconds", "Times a trivial file", "Message"], rows)


if __name__ == "__main__":
    main()
