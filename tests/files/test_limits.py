"""Whatever a file holds, it gets an answer within its allowance, and holds up nothing else."""

import io
import json
import random
import signal
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import cache

import numpy as np
import pytest

from risctl import limits
from risctl.config import parse_oracle
from risctl.errors import InputError, ServiceError
from risctl.files.pattern_list import read_pattern_list
from risctl.jobs.inspector import Inspector
from risctl.jobs.oracles import Lab
from risctl.jobs.service import open_service
from risctl.jobs.worker import WorkerHandle
from tests.channels import ROOM
from tests.files import writers
from tests.files.readers import (
    count_elements,
    count_listed,
    count_readings,
    count_states,
    present_limits,
    read_with_little_time,
    stop_halfway,
    wait_for_release,
)
from tests.files.test_lab_tables import HEX, S21, STATES, exported_json, table_of
from tests.files.test_pattern_list import lines
from tests.files.test_touchstone_file import ROWS
from tests.files.writers import SAMPLES, cell, mat, mat73, npy, npz, xlsx
from tests.running import until

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps both limits")


@pytest.fixture(scope="module")
def inspector():
    with closing(Inspector()) as inspector:
        yield inspector


READERS = [count_listed, count_readings, count_states, count_elements]


def saved(folder, content):
    (folder / "upload").write_bytes(content)
    return folder / "upload"


@on_linux
@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("write", "message"),
    [
        (writers.hdf5_of_cyclic_groups, "holds no arrays"),
        pytest.param(
            cache(lambda: writers.xlsx_of_styles(8_000_000)),
            "MiB of cell styles",
            marks=pytest.mark.slow,
        ),
        (writers.mat_of_a_vast_cell, "more memory to read than its size allows"),
    ],
    ids=["cyclic groups", "styles", "nested cell"],
)
def test_a_small_file_that_asks_for_much_is_refused(inspector, tmp_path, reader, write, message):
    with pytest.raises(InputError, match=message):
        inspector.compute(reader, saved(tmp_path, write()))


@on_linux
@pytest.mark.slow
def test_a_file_that_keeps_its_reader_busy_is_refused_and_the_next_is_read(inspector, tmp_path):
    with pytest.raises(InputError, match="longer to read than its size allows"):
        inspector.compute(count_listed, saved(tmp_path, writers.hdf5_of_an_endless_cell()))
    assert inspector.compute(count_listed, saved(tmp_path, npy(STATES))) == 3


@on_linux
@pytest.mark.parametrize("name", ["SIGSEGV", "SIGBUS"])
def test_a_crash_is_blamed_on_the_file(inspector, name):
    """Some damaged MATLAB files end scipy's reader, with the one signal or the other."""
    with pytest.raises(InputError, match="its reader crashed"):
        inspector.compute(signal.raise_signal, signal.Signals[name])


@pytest.mark.slow
def test_rows_earn_the_time_that_they_take(inspector, tmp_path):
    path = saved(tmp_path, npz(patterns=np.zeros((200_000, 12), np.uint8)))
    assert inspector.compute(read_with_little_time, path) == 200_000


@pytest.mark.slow
def test_a_wide_table_that_packs_very_well_is_within_its_allowance(inspector, tmp_path):
    hertz = 5e9 + 1e5 * np.arange(limits.POINTS)
    content = npz(patterns=STATES, s21=np.full((3, limits.POINTS), 1j), frequency_hz=hertz)
    assert inspector.compute(count_readings, saved(tmp_path, content)) == 3


@on_linux
def test_the_limits_end_with_the_task(inspector, tmp_path):
    before = inspector.compute(present_limits)
    seconds, memory = inspector.compute(stop_halfway, saved(tmp_path, npy(STATES)))
    assert seconds > 0 and memory != before[1]
    assert inspector.compute(present_limits) == before


def test_too_many_patterns_are_refused_by_the_header_alone(tmp_path):
    file, header = io.BytesIO(), {"descr": "|u1", "fortran_order": False}
    with zipfile.ZipFile(file, "w") as archive, archive.open("patterns.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, header | {"shape": (1_000_001, 12)})
    with pytest.raises(InputError, match="over 1,000,000 patterns"):
        count_listed(saved(tmp_path, file.getvalue()))


@pytest.mark.parametrize(
    "write",
    [
        npy,
        lambda states: mat(W=states),
        lambda states: json.dumps(states.tolist()).encode(),
        lambda states: ("# a remark\n" + lines(states)).encode(),
        lambda states: lines(states.reshape(-1, 4)).encode(),
        lambda _: "".join(f"name,hex\nbeam,{text}\n\n# beam,{text}\n" for text in HEX).encode(),
        lambda _: ("hex,note\n" + "".join(f'{text},"one\ntwo"\n' for text in HEX)).encode(),
    ],
)
def test_a_list_is_counted_before_its_first_pattern(tmp_path, write):
    with pytest.raises(InputError, match="over 2 patterns"):
        next(read_pattern_list(saved(tmp_path, write(STATES)), 12, (3, 4), most=2))
    assert len(list(read_pattern_list(tmp_path / "upload", 12, (3, 4), most=3))) == 3


def test_rows_that_hold_a_heading_are_counted_without_being_parsed(tmp_path, monkeypatch):
    parsed = []
    monkeypatch.setattr(
        "risctl.files.sources.sheet.paced", lambda rows: (parsed.append(r) or r for r in rows)
    )
    content = b"name,pattern\n" + b"pattern 1,0xF00\n" * 300
    with pytest.raises(InputError, match="over 299 patterns"):
        next(read_pattern_list(saved(tmp_path, content), 12, (3, 4), most=299))
    assert len(parsed) < 299


@pytest.mark.slow
def test_a_workbooks_styles_are_counted_before_they_are_parsed(tmp_path):
    with pytest.raises(InputError, match="over 200,000 cell styles"):
        count_listed(saved(tmp_path, writers.xlsx_of_styles(200_001)))


def test_a_scan_is_counted_before_its_first_pattern(shared):
    codebook = {"azimuth_deg": "-90:90:0.1", "elevation_deg": "-30:30:0.1"}
    for keys, count in [
        ({"codebook": codebook}, "1,082,401"),
        ({"random": 1_000_000, "repeats": 3}, "1,000,000"),
    ]:
        reply = shared.http.post("/v1/scans", json={"oracle": ROOM, **keys})
        assert reply.status_code == 422 and f"has {count} patterns" in reply.json()["detail"]


def test_a_scan_warns_of_the_rows_that_its_file_has_commented_out(shared):
    oracle = shared.client.create_oracle("twelve", kind="mnt", elements=12)
    try:
        content = (SAMPLES / "commented_row.csv").read_bytes()
        reply = shared.http.post("/v1/scans/file?oracle=twelve", content=content)
        job = shared.settle(reply.json()["id"], "succeeded")
        assert job.measurements == 2 and "skipped as a comment: line 3" in job.warnings
    finally:
        shared.client.delete_oracle(oracle.name)


def test_a_slow_input_holds_up_no_other(tmp_path):
    with open_service(Lab({}), tmp_path / "data") as service, ThreadPoolExecutor() as pool:
        slow = pool.submit(service.oracles.compute, wait_for_release, tmp_path)
        until((tmp_path / "begun").exists)
        quick = pool.submit(service.oracles.inspect, parse_oracle(ROOM))
        try:
            assert quick.result(60).elements == ROOM["elements"]
        finally:
            (tmp_path / "released").touch()
        slow.result()


def test_closing_ends_a_task_whose_process_is_yet_to_start(tmp_path, monkeypatch):
    inspector, start, taken = Inspector(), WorkerHandle._start, threading.Event()

    def start_late(worker):
        taken.set()
        time.sleep(0.2)
        start(worker)

    monkeypatch.setattr(WorkerHandle, "_start", start_late)
    with ThreadPoolExecutor() as pool:
        task = pool.submit(inspector.compute, wait_for_release, tmp_path)
        try:
            assert taken.wait(60)
            inspector.close()
            assert isinstance(task.exception(60), ServiceError)
        finally:
            (tmp_path / "released").touch()


NETWORK = np.full((3, 3), 0.1)
TABLES = {
    "CSV": lambda: table_of("pattern,s21", HEX, S21).encode(),
    "JSON": lambda: exported_json().encode(),
    "npy": lambda: npy(np.column_stack([STATES, S21])),
    "npz": lambda: npz(patterns=STATES, s21=S21, name=["a", "b", "c"]),
    "mat": lambda: mat(data={"patterns": cell(*HEX), "s21": S21}),
    "plain mat": lambda: mat(compressed=False, data={"patterns": cell(*STATES), "s21": S21}),
    "mat 7.3": lambda: mat73(data={"patterns": cell(*HEX), "s21": S21}),
    "xlsx": lambda: xlsx(
        Data=[["pattern", "re", "im"], *zip(HEX, S21.real, S21.imag, strict=True)]
    ),
}
NETWORKS = {
    "Touchstone": lambda: f"# GHz S RI R 50\n{ROWS}2{ROWS[1:]}".encode(),
    "npz network": lambda: npz(S=NETWORK, f=5e9, z0=50),
    "mat network": lambda: mat(compressed=False, S=NETWORK, f=5e9, z0=50),
    "xlsx network": lambda: xlsx(S=NETWORK.tolist()),
}


def mutated(rng, data):
    """In an archive, mostly one member, as a checksum would otherwise catch every change."""
    if data.startswith(b"PK") and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = rng.choice(archive.namelist())
        return writers.with_member(data, member, lambda content: mutated(rng, content))
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        scrap = rng.choice(
            [rng.randbytes(1), b"\0", b"\xff\xff\xff\x7f", b"\0\0\1", b"99999", b"-"]
        )
        data[at : at + rng.choice([len(scrap)] * 6 + [0, 9])] = scrap
    return bytes(data)


@on_linux
@pytest.mark.parametrize("count", [4, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("form", TABLES | NETWORKS)
def test_a_mutated_file_is_read_or_refused(inspector, tmp_path, form, count):
    """Any other error fails it, as does a reader that the limits do not stop."""
    sound = (TABLES | NETWORKS)[form]()
    readers = READERS[:3] if form in TABLES else READERS[3:]
    assert inspector.compute(readers[form in TABLES], saved(tmp_path, sound)) in (1, 3)
    for seed in range(count):
        path = saved(tmp_path, mutated(random.Random(seed), sound))
        with suppress(InputError):
            assert inspector.compute(readers[seed % len(readers)], path) > 0
