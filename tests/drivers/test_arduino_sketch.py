"""The reference sketch, compiled for the host and driven with the config that ships beside it."""

import os
import shutil
import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from risctl.config import load_config
from risctl.patterns import to_bits
from tests.drivers.rigs import parse_boards, patterns, place, surface_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "arduino"
pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("g++"), reason="needs g++ and a pseudo-terminal"
)


@pytest.fixture(scope="module")
def sketch(tmp_path_factory):
    program = tmp_path_factory.mktemp("sketch") / "ris_board"
    host = Path(__file__).parent / "arduino" / "host.cpp"
    flags = ["-std=c++11", "-Wall", "-Wextra", "-Werror", "-I", EXAMPLE / "ris_board"]
    subprocess.run(["g++", *flags, host, "-o", program], check=True)
    return program


def test_the_driver_sets_the_sketchs_register_outputs(sketch):
    assert load_config(EXAMPLE / "bench.toml")["bench"].build().elements == 64
    table = tomllib.loads((EXAMPLE / "bench.toml").read_text("utf-8"))["oracles"]["bench"]["ris"]
    device, terminal = os.openpty()
    boards = parse_boards(table | {"port": os.ttyname(terminal), "timeout_s": 5})

    def boot():  # as an Arduino does, a while after its port is opened
        time.sleep(0.3)
        return subprocess.Popen([sketch], stdin=device, stdout=device, stderr=subprocess.PIPE)

    with ThreadPoolExecutor() as pool:
        booted = pool.submit(boot)
        try:
            with surface_of(boards) as surface:
                outputs = booted.result().stderr
                assert outputs.readline().strip().decode() == to_bits(surface.pattern) == "0" * 64
                for pattern in patterns(30, 64):
                    place(surface, pattern)
                    assert outputs.readline().strip().decode() == to_bits(pattern)
        finally:
            with booted.result() as process:
                process.kill()
            os.close(device)
            os.close(terminal)


def test_the_sketch_latches_nothing_but_a_whole_frame(sketch):
    good = b"P800000000000000181"
    bad = [good[:-1] + b"0", good[:9], good + b"0", good + b"\r", b"PG" + good[2:], b"0" * 999, b""]
    sent = b"\n".join([*bad, b"?", good, b"?", b""])
    run = subprocess.run([sketch], input=sent, capture_output=True, check=True)
    replies = [b"READY", *[b"ERR"] * len(bad), b"=" + b"0" * 16, b"OK", b"=" + good[1:-2]]
    assert run.stdout.split() == replies
    assert run.stderr.split() == [b"0" * 64, b"1" + b"0" * 62 + b"1"]
