"""Everything that the service asks a worker to do."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

from risctl.config import parse_oracle
from risctl.doctor import Diagnosis, examine
from risctl.errors import ConflictError, InstrumentError, RisctlError, StorageError
from risctl.files.allowance import enforced
from risctl.files.pattern_file import read_pattern
from risctl.files.touchstone import write_touchstone
from risctl.jobs.assignment import Assignment, Outcome, RunningJob
from risctl.jobs.checks import take
from risctl.jobs.conclusion import cut_short, leave_alone
from risctl.jobs.kinds import RUN
from risctl.jobs.model import FINAL
from risctl.jobs.oracle_status import OracleStatus, status_of
from risctl.jobs.provenance import note_settings
from risctl.jobs.surface import has_changed, is_stand_in, leave_surface, note_left
from risctl.jobs.worker_process import Orders, WorkerProcess, unexpected
from risctl.jobs.writer import JobWriter
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.places import Place
from risctl.search.outline import Outline
from risctl.search.run import pattern_in_place
from risctl.search.search import Stop
from risctl.store.database import storing
from risctl.store.readings import Readings

T = TypeVar("T")

SHUTDOWN = "the service stopped while this job ran; resume it to go on"
_INTERRUPTIONS = (InstrumentError, StorageError, ConflictError)


def compute(_: WorkerProcess, function: Callable[[], T]) -> T:
    with enforced():
        return function()


def build(worker: WorkerProcess) -> None:
    _ = worker.oracle


def connect(worker: WorkerProcess) -> None:
    worker.connected()


def wake(worker: WorkerProcess, pattern: str | None, naps: int) -> None:
    """Put a simulator back as it was when its idle process was ended."""
    oracle = worker.connected()
    oracle.restart_noise(2**32 + naps)  # or each waking would bring the same noise
    if pattern and len(pattern) == oracle.elements:
        oracle.apply(parse_pattern(pattern, oracle.elements))


def move_antennas(worker: WorkerProcess, tx: Place | None, rx: Place | None) -> None:
    worker.connected().move_antennas(tx, rx)


def set_pattern(worker: WorkerProcess, pattern: Pattern) -> None:
    worker.connected().apply(pattern)


def measure(worker: WorkerProcess, pattern: Pattern | None) -> Readings:
    oracle = worker.connected()
    pattern = pattern_in_place(oracle) if pattern is None else pattern
    readings = take(oracle, pattern[None])
    oracle.pattern = pattern
    return readings


def doctor(worker: WorkerProcess, find_dead: bool) -> Diagnosis:
    oracle = worker.connected()
    known = oracle.pattern
    oracle.open()  # as the doctor will, which forgets a pattern that only the service knew
    if known is not None and oracle.pattern is None:
        oracle.apply(known)
    return examine(oracle, find_dead)


def inspect(settings: OracleSettings) -> OracleStatus:
    return status_of(settings.build())


def export_touchstone(settings: OracleSettings, orders: Orders, comment: str, path: Path) -> int:
    """Returns the number of ports."""
    oracle = settings.build()
    if orders.tx or orders.rx:
        oracle.move_antennas(orders.tx, orders.rx)
    if len({model.loads for model in oracle.models}) > 1:
        raise ConflictError(
            "the loads depend on frequency, and a Touchstone export notes only one pair; export "
            "the simulator with one pair of loads, and give the table to the oracle that reads it"
        )
    with storing(path), path.open("w", encoding="ascii", errors="replace") as file:
        file.writelines(write_touchstone(oracle.models, oracle.frequencies_hz, comment))
    return oracle.elements + sum(oracle.models[0].s_rt.shape)


def read_bits(path: Path, outline: Outline) -> str:
    return to_bits(read_pattern(path.read_bytes(), outline.elements, outline.shape))


def run_job(worker: WorkerProcess, assignment: Assignment) -> Outcome:
    job = assignment.job
    running: RunningJob | None = None

    def orders() -> Orders:
        latest = worker.orders
        return latest if latest.turn == assignment.turn else Orders()

    def stop_reason() -> str | None:
        if running and job.oracle and worker.move_antennas():
            note_settings(running)
        latest = orders()
        return "paused" if latest.hurried else job.stop_requested or latest.stop_reason

    worker.questions = assignment.turn, SimpleQueue()
    report = partial(worker.send, "update")
    with (
        assignment.open() as database,
        assignment.open() as for_writing,
        JobWriter(for_writing, job.status, report, stop_reason) as writer,
    ):
        writer.show(stage="starting")
        try:
            settings, oracle = _oracle_of(worker, assignment)
            running = RunningJob(
                assignment, database, writer, worker.questions[1], settings, oracle
            )
            return _run_kind(running, lambda: job.stop_requested or orders().stop_reason)
        except (Stop, Exception) as error:
            if isinstance(error, InstrumentError):
                worker.fault = str(error)
            return _outcome_of(error)
        finally:
            if running and running.connected:
                running.connected.on_retry = None


def _run_kind(running: RunningJob, told: Callable[[], str | None]) -> Outcome:
    """Run the job, and see to the surface wherever the job's own code does not get that far."""
    job = running.assignment.job
    if job.stop_requested and running.connected and has_changed(running):
        return leave_alone(running, job.stop_requested)
    try:
        outcome = RUN[job.kind](running)
    except Stop as stop:
        reason = told()
        outcome = cut_short(running, reason) if reason and reason in FINAL else _outcome_of(stop)
    except _INTERRUPTIONS:
        raise
    except Exception:
        with suppress(RisctlError):  # the first error says more
            leave_surface(running)
        raise
    if running.connected is None:
        return outcome
    note_left(running)
    return replace(outcome, chosen=outcome.state in FINAL.values() and not is_stand_in(running))


def _oracle_of(
    worker: WorkerProcess, assignment: Assignment
) -> tuple[OracleSettings | None, ChannelOracle | None]:
    if assignment.job.oracle is not None:
        return worker.settings, worker.connected()
    if table := assignment.job.request.get("oracle"):
        settings = parse_oracle(table)
        return settings, settings.build()
    return None, None


def _outcome_of(error: Stop | Exception) -> Outcome:
    if isinstance(error, Stop):
        if error.reason == "shutdown":
            return Outcome("interrupted", error=SHUTDOWN)
        return Outcome(FINAL.get(error.reason, "paused"))
    if isinstance(error, _INTERRUPTIONS):
        return Outcome("interrupted", error=f"{error}. The job can be resumed.")
    if isinstance(error, RisctlError):
        return Outcome("failed", error=str(error))
    return Outcome("failed", error=unexpected(error))
