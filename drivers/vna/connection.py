"""One VISA connection, which is given up as soon as a reply goes missing."""

import contextlib
from collections.abc import Iterator, Sequence

from risctl.errors import InstrumentError
from risctl.settings import printable

from . import pyvisa_py_session
from .replies import read_answers
from .visa import in_words, resource_manager

# Replies that an earlier connection may have left behind on GPIB, USB or VXI-11.
_LEFTOVER_REPLIES = 3


class NoAnswerError(InstrumentError):
    """A query timed out."""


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
        self.in_step = False
        self._open()

    def _open(self) -> None:
        from pyvisa import resources

        self._visa_timeout_s = self.timeout_s
        try:
            self._visa = resource_manager().open_resource(
                self.resource,
                open_timeout=round(self.timeout_s * 1000),
                timeout=self.timeout_s * 1000,
            )
        except Exception as error:  # pyvisa-py raises plain Exception
            raise self._unreachable(error) from None
        #: True for a raw socket or a serial line, which carry nothing but the commands.
        self.is_stream = isinstance(self._visa, resources.TCPIPSocket | resources.SerialInstrument)
        # VXI-11 and HiSLIP mark a reply's end. A terminator would cost a call per line feed in it.
        self._whole_replies = isinstance(self._visa, resources.TCPIPInstrument)
        if not self._whole_replies:
            self._visa.read_termination = "\n"
        pyvisa_py_session.mend(self._visa)
        if not self.is_stream:
            # Behind an unanswered *OPC? an instrument takes nothing but a device clear.
            with contextlib.suppress(Exception):  # if the link is dead, the first query says so
                self._visa.clear()
        self.in_step = True

    def reopen(self) -> None:
        """Only a new connection is free of late replies."""
        self.close()
        self._open()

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
            line = ";".join(c if c[0] in "*&@" else f":{c}" for c in group)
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
            answers = read_answers(self._read_line, self._visa.read_bytes) if reply else []
        except ValueError as error:
            raise self.fault(
                f"sent a garbled reply to '{printable(line)}' ({error}); check {self.table}.dialect"
            ) from None
        except Exception as error:  # each VISA backend and transport has errors of its own
            if isinstance(error, TimeoutError) or "VI_ERROR_TMO" in str(error):
                raise self.fault(
                    f"did not answer '{printable(line)}' within {timeout_s:.3g} s; "
                    f"check its screen for an error, or raise {self.table}.timeout_s",
                    NoAnswerError,
                ) from None
            raise self._unreachable(error) from None
        self.in_step = True
        return answers

    def _read_line(self) -> bytes:
        line = bytes(self._visa.read_raw())
        return line + b"\n" if self._whole_replies and not line.endswith(b"\n") else line

    def go_to_local(self) -> None:
        """Unlock the instrument's keys, if the transport has a message for that. Never raises."""
        if self.in_step and not self.is_stream:
            with contextlib.suppress(Exception):
                pyvisa_py_session.go_to_local(self._visa)

    def fault(self, what: str, kind: type[InstrumentError] = InstrumentError) -> InstrumentError:
        return kind(f"the {self._noun} at {self.resource} {what}")

    def _unreachable(self, error: Exception) -> InstrumentError:
        return self.fault(
            f"cannot be reached ({printable(in_words(error), 200)}); "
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
        with contextlib.suppress(Exception):
            if not self.in_step:
                pyvisa_py_session.abandon(self._visa)
            self._visa.close()
        self.in_step = False
