"""Emulated benches and scripted boards for the RIS and bench tests."""

import tomllib
from contextlib import contextmanager, suppress

import numpy as np

from risctl import InstrumentError, build_oracle
from risctl.config import parse_oracle
from risctl.drivers.ris.surface import Surface
from risctl.patterns import random_patterns
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.serial_line import NativeLine

NO_VNA = {"resource": "TCPIP::127.0.0.1::5025::SOCKET", "frequency_hz": 5e9}  # never opened
QUICK = {"boot_s": 0.05, "unplug_s": 0.05, "late_s": 0.45}
NO_QUERY = {"query": None, "query_reply": None}


def channel(elements=16, **keys):
    return build_oracle({"kind": "mnt", "elements": elements, "coupling": 0.5, "seed": 1} | keys)


def patterns(count, elements=16):
    return random_patterns(np.random.default_rng(3), count, elements)


def table_of(emulated, **overrides):
    return tomllib.loads(emulated.toml(**overrides))["oracles"]["bench"]


@contextmanager
def rig(source=None, *, ris=(), vna=(), receiving=(), keys=(), **emulation):
    """An emulated bench, the open oracle that drives it, and a list of the retries' causes.

    `ris`, `vna` or `receiving`, and `keys` change the config; the rest goes to the emulator.
    """
    with EmulatedBench(source or channel(), **(QUICK | emulation)) as emulated:
        overrides = {"backoff_s": 0.05, "retries": 12, **dict(keys)}
        table = table_of(
            emulated, ris=dict(ris), vna=dict(vna), receiver=dict(receiving), **overrides
        )
        bench = build_oracle(table)
        for _ in range(5):  # on a busy machine one attempt may miss a test's short timeouts
            with suppress(InstrumentError):
                bench.open()
        with bench:
            causes = []
            bench.on_retry = causes.append
            yield emulated, bench, causes


def parse_boards(ris):
    return parse_oracle({"kind": "bench", "ris": ris, "vna": NO_VNA}).ris


@contextmanager
def surface_of(boards):
    surface = Surface(boards)
    try:
        surface.open()
        yield surface
    finally:
        surface.close()


def place(surface, pattern):
    surface.set(np.asarray(pattern, np.uint8))
    surface.ask()
    surface.confirm()


@contextmanager
def scripted(answer):
    """A board that sends `answer(line)` for each line. Yields its port and all that it heard."""
    heard = bytearray()

    def receive(data):
        for byte in data:
            heard.append(byte)
            if byte == ord("\n"):
                line.send(answer(bytes(heard).split(b"\n")[-2]) or b"")

    line = NativeLine(receive)
    line.plug()
    try:
        yield line.address, heard
    finally:
        line.discard()
