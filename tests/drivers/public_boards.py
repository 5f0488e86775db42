"""Stand-ins for boards in public code, written from their protocols. They use no driver."""

import itertools
import json
import re
import threading
import time
import tomllib
import zlib
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from risctl.config import parse_oracle
from risctl.simulators.emulators.serial_line import NativeLine, SocketLine

EXAMPLES = Path(__file__).parents[2] / "examples"


class StandIn:
    """`take` gets all unused input, and returns how much of it made up a command."""

    line_kind = NativeLine
    config: str
    shape: tuple[int, int]

    def __init__(self):
        self.grid = np.zeros(self.shape, np.uint8)
        self.input = b""
        self.line = self.line_kind(self.receive)

    @property
    def pattern(self):
        return self.grid.ravel()

    def receive(self, data):
        self.input += data
        while used := self.take(self.input):
            self.input = self.input[used:]

    def latch(self, bits):
        self.grid = np.array([int(bit) for bit in bits], np.uint8).reshape(self.shape)

    def start(self):
        self.line.plug()

    def tables(self, tables):
        return tables


class OpenRis(StandIn):
    """A tile's number in two digits, then 512 bits with spaces between them."""

    line_kind, config, shape = SocketLine, "boards/openris.toml", (16, 32)
    overtaken = False

    def take(self, data):
        if len(data) < 1025:
            return 0
        self.overtaken |= len(data) > 1025
        cells = np.array(data[2:1025].split(b" "), int).reshape(16, 16, 2)
        left = 16 * (int(data[:2]) - 1)
        # A cell whose two bits differ is in neither state.
        self.grid[:, left : left + 16] = np.choose(cells.sum(axis=2), [0, 9, 1])
        self.line.send(b"a")
        return 1025


class OneOpenRisTile(OpenRis):
    shape = (16, 16)

    def tables(self, tables):
        return tables[:1]


class MetasurfaceControl(StandIn):
    """Twelve bytes. Some acknowledgements follow a line with a time in microseconds."""

    config, shape = "boards/metasurface_control.toml", (12, 8)

    def __init__(self):
        super().__init__()
        self.times = itertools.cycle([b"8\r\n", b"", b"1204\r\n", b"36\r\n"])

    def take(self, data):
        if len(data) < 12:
            return 0
        self.latch("".join(f"{byte:08b}" for byte in data[:12]))
        self.line.send(next(self.times))
        self.line.send(b"\x06")
        return 12

    def tables(self, tables):
        return [table | {"boot_s": 0} for table in tables]


class LowCostRis(StandIn):
    """Lines of JSON. Status comes after each acknowledgement, and all the time."""

    line_kind, config, shape = SocketLine, "boards/low_cost_ris.toml", (4, 6)
    status_s = 0.02  # the real one takes 0.25 s, which would let a short test through

    def __init__(self):
        super().__init__()
        self.sending = threading.Lock()

    def start(self):
        super().start()
        threading.Thread(target=self.report, daemon=True).start()

    def report(self):
        while not self.line.unplugged.wait(self.status_s):
            self.send_status()

    def take(self, data):
        line, ended, _ = data.partition(b"\n")
        if not ended:
            return 0
        command = json.loads(line)
        if (command["type"], command["cmd"]) == ("command", "APPLY_PATTERN"):
            self.latch(command["cell_bits"])
            self.acknowledge(command["cell_bits"])
            self.send_status()
        return len(line) + 1

    def acknowledge(self, bits):
        wire = "".join(row + "00" for row in re.findall(".{6}", bits))
        self.send(type="ack", wire_bits=wire, cell_bits=bits, gpio={"at": time.time()})

    def send_status(self):
        bits = "".join(map(str, self.pattern))
        self.send(type="telemetry", timestamp=time.time(), ris={"cell_bits": bits}, more=[0] * 500)

    def send(self, **packet):
        text = json.dumps(packet, separators=(",", ":")).encode() + b"\n"
        with self.sending:  # in two pieces, as a network may deliver it
            self.line.send(text[:30])
            time.sleep(0.001)
            self.line.send(text[30:])


class De10Nano(StandIn):
    """A number between + and @, with a digit in base 4 for each element. It echoes 32 bits."""

    config, shape = "boards/de10_nano.toml", (4, 4)

    def take(self, data):
        if not (command := re.search(rb"\+ *(\d+)@", data)):
            return 0
        number = int(command[1])
        self.latch({"0": 0, "3": 1}.get(digit, 9) for digit in np.base_repr(number, 4).zfill(16))
        self.line.send(number.to_bytes(4, "little"))
        return command.end()


class NearFieldController(StandIn):
    """A codebook is announced with its CRC-32 and uploaded; APPLY then picks a pattern of it."""

    config, shape = "handshake/bench.toml", (64, 64)
    upload = codebook = None
    garbles = False

    def take(self, data):
        if self.upload:
            return self.take_codebook(data, *self.upload)
        line, ended, _ = data.partition(b"\n")
        if not ended:
            return 0
        match line.decode("latin-1").split():
            case []:
                pass
            case ["PING"]:
                self.say("PONG")
            case ["CODEBOOK_BEGIN", _, count, size, crc]:
                self.upload = int(count) * int(size), int(crc, 16)
                self.say("READY")
            case ["APPLY", "0"] if self.codebook:
                self.say("OK APPLY_QUEUED")
                time.sleep(0.002)
                self.latch("".join(f"{byte:08b}" for byte in self.codebook))
                self.say("OK APPLIED 0")
            case _:
                self.say("ERR UNKNOWN_COMMAND")
        return len(line) + 1

    def take_codebook(self, data, size, crc):
        if len(data) < size:
            return 0
        sound = zlib.crc32(data[:size]) == crc and not self.garbles
        self.upload, self.codebook = None, data[:size] if sound else None
        self.say("OK VERIFIED" if sound else "ERR CRC_MISMATCH")
        return size

    def say(self, text):
        self.line.send(f"{text}\r\n".encode())


PUBLIC = {
    "openris-one-tile": OneOpenRisTile,
    "openris-two-tiles": OpenRis,
    "metasurface-control": MetasurfaceControl,
    "low-cost-ris": LowCostRis,
    "de10-nano": De10Nano,
    "near-field-controller": NearFieldController,
}


@contextmanager
def public_board(kind):
    """The settings of the example's boards, pointed at a running stand-in, and the stand-in."""
    stand_in, path = kind(), EXAMPLES / kind.config
    stand_in.start()
    try:
        bench = tomllib.loads(path.read_text())["oracles"]["bench"]
        tables = bench["ris"] if isinstance(bench["ris"], list) else [bench["ris"]]
        for table in tables:
            table.get("arguments", table)["port"] = stand_in.line.address
            if "path" in table:
                table["path"] = str(path.parent / table["path"])
            else:
                table["timeout_s"] = 0.25
        yield parse_oracle(bench | {"ris": stand_in.tables(tables)}).ris, stand_in
    finally:
        stand_in.line.discard()
