"""One VISA connection, which is given up as soon as a reply goes missing."""

import contextlib
import select
import socket
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from risctl.errors import InstrumentError
from risctl.settings import printable

from .replies import read_answers

# Replies that an earlier connection may have left behind on GPIB, USB or VXI-11.
_LEFTOVER_REPLIES = 3


@cache
def _library() -> Any:
    """The vendor's VISA where a working one is installed, else pyvisa-py. The search is slow."""
    import pyvisa

    try:
        return pyvisa.ResourceManager().visalib
    except (OSError, ValueError, pyvisa.Error):
        return pyvisa.ResourceManager("@py").visalib


def _resource_manager() -> Any:
    import pyvisa

    # pyvisa shares one manager with the rest of the process, so it is never closed here.
    return pyvisa.ResourceManager(_library())


def list_resources() -> list[str]:
    """The VISA resources that announce themselves, which raw sockets do not."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pyvisa-py names each optional package it lacks
            return sorted(_resource_manager().list_resources("?*"))
    except Exception:  # each VISA has its own errors, one of them for "none found"
        return []


class VisaConnection:
    def __init__(
        self, resource: str, timeout_s: float, noun: str = "VNA", table: str = "vna"
    ) -> None:
        """Errors call the instrument `noun`, and its config table `table`."""
        self._noun, self.table = noun, table
        self.resource = resource
        self.timeout_s = timeout_s
        #: Whether several commands may share a line.
        self.chains = False
        #: False once an exchange was cut short: its reply could pass for that of the next.
        self.in_step = True
        self._visa_timeout_s = timeout_s
        try:
            self._visa = _resource_manager().open_resource(
                resource,
                open_timeout=round(timeout_s * 1000),
                timeout=timeout_s * 1000,
                read_termination="\n",
                write_termination="\n",
            )
        except Exception as error:  # pyvisa-py raises plain Exception
            raise self._unreachable(error) from None
        self._socket = self._disable_nagle()

    def _disable_nagle(self) -> socket.socket | None:
        """Spare each write that follows another 40 ms. Returns pyvisa-py's socket, if any."""
        from pyvisa import constants

        with contextlib.suppress(AttributeError, KeyError, OSError):
            # pyvisa-py refuses the VISA attribute, so reach for its private socket.
            interface = self._visa.visalib.sessions[self._visa.session].interface
            if isinstance(interface, socket.socket):
                interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return interface
        with contextlib.suppress(Exception):  # only TCP resources have the attribute
            self._visa.set_visa_attribute(constants.VI_ATTR_TCPIP_NODELAY, constants.VI_TRUE)
        return None

    def identify(self) -> str:
        self.exchange(["*CLS"])
        idn = self.ask("*IDN?")
        for _ in range(_LEFTOVER_REPLIES):
            if idn.count(",") >= 3 and idn[0].isalpha():
                return idn
            with contextlib.suppress(InstrumentError):
                idn = self._transfer("", True, self.timeout_s)[0].decode("latin-1")
        raise self.fault(f"answers *IDN? with '{printable(idn)}'; check {self.table}.resource")

    def ask(self, query: str) -> str:
        return self.exchange([query])[0].decode("latin-1")

    def exchange(self, commands: Sequence[str], timeout_s: float | None = None) -> list[bytes]:
        """Send the commands in as few lines as possible, and return an answer per query."""
        answers: list[bytes] = []
        for group in [commands] if self.chains else [[command] for command in commands]:
            line = ";".join(c if c[0] == "*" else f":{c}" for c in group)
            queries = sum(c.partition(" ")[0].endswith("?") for c in group)
            got = self._transfer(line, queries > 0, timeout_s or self.timeout_s)
            if len(got) != queries:
                self.in_step = False
                raise self.fault(
                    f"gave {len(got)} answers to the {queries} queries in '{printable(line)}', "
                    f"the last being {printable(got[-1])}; check that nothing else controls it"
                )
            answers += got
        return answers

    def _transfer(self, line: str, reply: bool, timeout_s: float) -> list[bytes]:
        if not self.in_step:
            raise self.fault("is no longer connected; open it again")
        self.in_step = False
        try:
            if timeout_s != self._visa_timeout_s:
                self._visa.timeout, self._visa_timeout_s = timeout_s * 1000, timeout_s
            if line:
                self._visa.write_raw(line.encode("latin-1") + b"\n")
                if reply:
                    self._await_reply(timeout_s)
            answers = read_answers(self._visa.read_raw, self._visa.read_bytes) if reply else []
        except ValueError as error:
            raise self.fault(
                f"sent a garbled reply to '{printable(line)}' ({error}); check {self.table}.dialect"
            ) from None
        except Exception as error:  # each VISA backend and transport has errors of its own
            if isinstance(error, TimeoutError) or "VI_ERROR_TMO" in str(error):
                raise self.fault(
                    f"did not answer '{printable(line)}' within {timeout_s:.3g} s; "
                    f"check its screen for an error, or raise {self.table}.timeout_s"
                ) from None
            raise self._unreachable(error) from None
        self.in_step = True
        return answers

    def _await_reply(self, timeout_s: float) -> None:
        """pyvisa-py would spin on a closed socket until the timeout, and then blame that."""
        if self._socket is None:
            return
        if not select.select([self._socket], [], [], timeout_s)[0]:
            raise TimeoutError
        if not self._socket.recv(1, socket.MSG_PEEK):
            raise ConnectionError("it closed the connection")

    def fault(self, what: str) -> InstrumentError:
        return InstrumentError(f"the {self._noun} at {self.resource} {what}")

    def _unreachable(self, error: Exception) -> InstrumentError:
        return self.fault(
            f"cannot be reached ({printable(' '.join(str(error).split()), 200)}); "
            f"check that it is on, that its remote interface is enabled, and {self.table}.resource"
        )

    @contextlib.contextmanager
    def closed_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        # No clear(): it does not reach a socket's instrument, and never ends on a closed one.
        self.in_step = False
        with contextlib.suppress(Exception):
            self._visa.close()
