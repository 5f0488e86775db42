"""An emulated RIS board: firmware on a serial line, with its timing and its faults."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from .firmware import Action, Firmware
from .serial_line import NativeLine, SerialLine, SocketLine

#: These strike a pattern command.
FRAME_FAULTS = ("lost_ack", "garbled_ack", "late_ack", "half_line")
#: These strike as a sweep starts, after the acknowledgement, where they do most harm.
POWER_FAULTS = ("reboot", "unplug")


@dataclass(frozen=True)
class Timing:
    #: One pattern command on the wire; other traffic takes its share by length.
    wire_s: float = 0
    boot_s: float = 0.53
    #: How long the cable stays out in an `unplug` fault.
    unplug_s: float = 0.3
    #: How long the board stalls, before it latches, in a `late_ack` fault.
    late_s: float = 0.75


class RisEmulator:
    def __init__(
        self,
        firmware: Firmware,
        timing: Timing,
        *,
        use_socket: bool = False,
        port: int = 0,
        next_fault: Callable[[], str | None] = lambda: None,
        before_change: Callable[[], None] = lambda: None,
    ) -> None:
        """`next_fault` is asked once per pattern command, and may give one of FRAME_FAULTS."""
        self.firmware, self._timing = firmware, timing
        self._next_fault, self._before_change = next_fault, before_change
        self._byte_s = timing.wire_s / firmware.frame_bytes
        self._state = threading.Lock()  # never held across a delay
        self._cable = threading.RLock()
        self._booting = False
        self._life = 0  # counts losses of power, which void whatever was under way
        self._timer: threading.Timer | None = None
        self.line: SerialLine = (
            SocketLine(self._receive, port) if use_socket or port else NativeLine(self._receive)
        )
        self.line.plug()

    def reboot(self) -> None:
        """Clear the elements now; stay deaf and mute until the banner."""
        if not self.line.unplugged.is_set():
            self._after(self._timing.boot_s, self._finish_boot, self._lose_power())

    def unplug(self) -> None:
        """Pull the cable, which also powers the board, and put it back after a while."""
        self._after(self._timing.unplug_s, self._replug, self.switch_off())

    def switch_off(self) -> int:
        with self._cable:
            self.line.unplug()
            return self._lose_power()

    def switch_on(self) -> None:
        with self._cable:
            if self.line.unplugged.is_set():
                self.line.plug()
                self.reboot()

    def close(self) -> None:
        with self._cable:
            self.switch_off()
            self.line.discard()

    def _lose_power(self) -> int:
        with self._state:
            if self._timer:
                self._timer.cancel()
            self._before_change()
            self.firmware.clear()
            self._booting = True
            self._life += 1
            return self._life

    def _after(self, delay_s: float, step: Callable[[int], None], life: int) -> None:
        timer = self._timer = threading.Timer(delay_s, step, [life])
        timer.daemon = True
        timer.start()

    def _replug(self, life: int) -> None:
        with self._cable:
            if life == self._life:
                self.switch_on()

    def _finish_boot(self, life: int) -> None:
        with self._state:
            if life == self._life:
                self.line.send(self.firmware.banner)
                self._booting = False

    def _receive(self, data: bytes) -> None:
        life = self._life
        self._transmit(data)
        stream = iter(data)
        while True:
            with self._state:
                if self._booting or life != self._life:
                    return
                action = next(filter(None, map(self.firmware.feed, stream)), None)
            if action is None:
                return
            self._act(action, data, life)
            if not self.firmware.queues:
                return  # the rest arrived while this command was being handled

    def _act(self, action: Action, data: bytes, life: int) -> None:
        if action.reset:
            self.reboot()
            return
        reply = action.reply
        if action.latch is not None:
            fault = self._next_fault()
            if fault == "late_ack":
                self.line.unplugged.wait(self._timing.late_s)
            with self._state:
                if life != self._life:
                    return
                if fault == "half_line":  # as if the second half had never come
                    for byte in data[: len(data) // 2]:
                        self.firmware.feed(byte)
                    return
                if (action.latch != self.firmware.states).any():
                    self._before_change()
                self.firmware.states = action.latch
            if fault == "lost_ack":
                return
            if fault == "garbled_ack":
                reply = bytes([reply[0] ^ 0x94]) + reply[1:]
        self._answer(reply, life)

    def _answer(self, reply: bytes, life: int) -> None:
        """Each byte arrives when the wire has carried it."""
        began, sent = time.perf_counter(), 0
        while sent < len(reply):
            carried = len(reply)
            if self._byte_s:
                time.sleep(max(began + (sent + 1) * self._byte_s - time.perf_counter(), 0))
                carried = int((time.perf_counter() - began) / self._byte_s)
            with self._state:
                if life != self._life:
                    return
                self.line.send(reply[sent:carried])
            sent = carried

    def _transmit(self, data: bytes) -> None:
        if self._byte_s:
            time.sleep(len(data) * self._byte_s)
