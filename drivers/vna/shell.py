"""The NanoVNA's serial shell: each command is echoed, and each reply ends with a prompt."""

import contextlib
import secrets
import time

from risctl.errors import InstrumentError
from risctl.settings import printable

from ..ris.ports import open_port
from .base import fault

_PROMPT = b"ch> "
_POLL_S = 0.05


class Shell:
    def __init__(self, port: str, timeout_s: float) -> None:
        self.port = port
        self.timeout_s = timeout_s
        #: False once a command was cut short: its reply could pass for that of the next.
        self.in_step = True
        try:
            self._serial = open_port(port, 115_200, _POLL_S, write_timeout_s=timeout_s)
        except (OSError, ValueError) as error:
            raise self._unreachable(error) from None
        try:
            # A reply to an earlier connection may yet arrive. The complaint about a made-up
            # command marks where ours begin.
            word = f"risctl{secrets.token_hex(4)}"
            self._transfer(f"\r{word}", f"{word}?\r\n".encode() + _PROMPT, timeout_s)
        except BaseException:
            self.close()
            raise

    def run(self, command: str, timeout_s: float | None = None) -> list[str]:
        """The lines between the echo and the prompt."""
        reply = self._transfer(command, _PROMPT, timeout_s or self.timeout_s)
        echo, *lines, _ = reply.decode("latin-1").split("\n") if b"\n" in reply else ("", "")
        if echo.strip() != command:
            self.in_step = False
            raise fault(
                self.port,
                f"echoed '{command}' as '{printable(echo)}'; check that nothing else has it open",
            )
        return [line.strip() for line in lines]

    def _transfer(self, command: str, ending: bytes, timeout_s: float) -> bytearray:
        if not self.in_step:
            raise fault(self.port, "is no longer connected; open it again")
        self.in_step = False
        deadline = time.monotonic() + timeout_s
        reply = bytearray()
        try:
            self._serial.write(f"{command}\r".encode())
            while not reply.endswith(ending) and time.monotonic() < deadline:
                reply += self._serial.read(self._serial.in_waiting or 1)
        except OSError as error:
            raise self._unreachable(error) from None
        if not reply.endswith(ending):
            raise fault(
                self.port,
                f"did not answer '{command.strip()}' within {timeout_s:.3g} s; check that it is a "
                "NanoVNA with the text shell (a V2 has none), or raise vna.timeout_s",
            )
        self.in_step = True
        return reply

    def _unreachable(self, error: Exception) -> InstrumentError:
        return fault(
            self.port,
            f"cannot be reached ({printable(error, 200)}); "
            "check that it is plugged in, that nothing else has it open, and vna.resource",
        )

    def close(self) -> None:
        self.in_step = False
        with contextlib.suppress(OSError):
            self._serial.close()
