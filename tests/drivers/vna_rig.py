"""An emulated analyzer in a room that a test can change, and the fixtures that start one."""

import copy
import os
import select
import socket
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from pyvisa_py.protocols import hislip
from serial.urlhandler import protocol_socket

from risctl.drivers.vna import VnaSettings, base, open_vna
from risctl.simulators.emulators.vna import start_vna
from risctl.simulators.emulators.vna.syntax import ScpiError

CW = {"frequency_hz": 5.53e9}
BAND = {"start_hz": 5.2e9, "stop_hz": 5.8e9, "points": 7}


class Rig:
    def __init__(self, dialect, config=None, **options):
        """With `config`, an analyzer that is already there; without, an emulator."""
        self.dialect = dialect
        self.pattern = 1
        self.noise = 0
        #: By name, each further S-parameter as a multiple of S21.
        self.others = {}
        self.faults = []
        self.lines = []
        self._rng = np.random.default_rng(0)
        self.emulator = None
        if config is None:
            self.emulator = start_vna(
                dialect, self._channel, next_fault=self._next_fault, **options
            )
            self.device, self.analyzer = self.emulator.device, self.emulator.analyzer
            execute = self.device.execute
            self.device.execute = lambda line: self.lines.append(line) or execute(line)
        self.config = config or self.emulator.config

    def s21(self, frequencies_hz):
        return 0.1 * self.pattern * np.exp(-2j * np.pi * np.asarray(frequencies_hz) * 3.3e-9)

    def _channel(self, frequencies_hz):
        s21 = self.s21(frequencies_hz) + self.noise * self._rng.normal(size=len(frequencies_hz))
        return {"S21": s21} | {link: scale * s21 for link, scale in self.others.items()}

    def _next_fault(self):
        return self.faults.pop(0) if self.faults else None

    def open(self, sweep=CW, **keys):
        return open_vna(VnaSettings(**{**self.config, **sweep, **keys}))

    def refuse(self, spec):
        """Make the emulator a model that lacks this command."""

        def undefined(*_):
            raise ScpiError(-113, "Undefined header")

        self.device.on(spec, undefined)

    def front_panel(self):
        """Every setting of the emulator that a user could see."""
        state = {**vars(self.analyzer), **vars(self.device)}
        unseen = ("sweeps", "analyzer", "switched_off", "events")
        return {
            name: copy.copy(value)
            for name, value in state.items()
            if not name.startswith("_") and name not in unseen
        }


def read(vna):
    vna.acquire()
    return vna.fetch()


@contextmanager
def pseudo_terminal(port):
    """A serial device for a client that cannot open a socket:// URL."""
    tty = pytest.importorskip("tty", reason="needs a POSIX pseudo-terminal")
    controller, device = os.openpty()
    tty.setraw(device)
    link = socket.create_connection(("127.0.0.1", port))

    def relay():
        while True:
            if controller in select.select([controller, link], [], [])[0]:
                link.sendall(os.read(controller, 4096))
            elif not os.write(controller, link.recv(4096)):
                return

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    yield os.ttyname(device)
    link.shutdown(socket.SHUT_RDWR)
    thread.join()
    link.close(), os.close(controller), os.close(device)


@pytest.fixture
def rigs(monkeypatch):
    """Starts rigs, and stops them after the test."""
    # A later emulator may get the port of an earlier one.
    monkeypatch.setattr(base, "_HISTORIES", {})
    # pyserial sleeps 0.3 s on closing a socket.
    monkeypatch.setattr(protocol_socket, "time", SimpleNamespace(sleep=id, time=time.time))
    # pyvisa-py sleeps 0.1 s in each device clear over HiSLIP.
    monkeypatch.setattr(hislip, "time", SimpleNamespace(sleep=id))
    started = []

    def start(*arguments, **options):
        started.append(Rig(*arguments, **options))
        return started[-1]

    yield start
    for rig in started:
        if rig.emulator:
            rig.emulator.close()
