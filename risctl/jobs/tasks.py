"""Everything that the service asks a worker to do."""

from pathlib import Path

from risctl.config import parse_oracle
from risctl.doctor import Diagnosis, examine
from risctl.errors import ConflictError, InstrumentError, RisctlError, StorageError
from risctl.files.touchstone import write_touchstone
from risctl.jobs import calibration
from risctl.jobs.assignment import Assignment, Outcome
from risctl.jobs.checks import pattern_in_place, take
from risctl.jobs.model import OracleStatus, Status
from risctl.jobs.optimization import optimize
from risctl.jobs.recorder import Journal
from risctl.jobs.requests import TableRequest
from risctl.jobs.worker import Host, status_of, unexpected
from risctl.oracle import OracleSettings
from risctl.patterns import Pattern
from risctl.search.search import Stop
from risctl.store.database import storing
from risctl.store.record import Readings

SHUTDOWN = "the service stopped while this job ran; resume it to go on"


def build(host: Host) -> None:
    _ = host.oracle


def connect(host: Host) -> None:
    host.connected()


def set_pattern(host: Host, pattern: Pattern) -> None:
    host.connected().apply(pattern)


def measure(host: Host, pattern: Pattern | None) -> Readings:
    oracle = host.connected()
    pattern = pattern_in_place(oracle) if pattern is None else pattern
    readings = take(oracle, pattern)
    oracle.pattern = pattern
    return readings


def doctor(host: Host, find_dead: bool) -> Diagnosis:
    return examine(host.connected(), find_dead)


def inspect(_: Host, settings: OracleSettings) -> OracleStatus:
    return status_of(settings.build())


def import_table(_: Host, upload: Path, request: TableRequest, record_path: Path) -> Status:
    return calibration.import_table(upload, request, record_path)


def export_touchstone(_: Host, settings: OracleSettings, comment: str, path: Path) -> None:
    oracle = settings.build()
    with storing(path), path.open("w", encoding="ascii", errors="replace") as file:
        file.writelines(write_touchstone(oracle.models, oracle.frequencies_hz, comment))


def run_job(host: Host, assignment: Assignment) -> Outcome:
    def stop_reason() -> str | None:
        turn, reason = host.stop
        return reason if turn == assignment.turn else None

    job = assignment.source.job
    with assignment.source.open() as record:
        journal = Journal(record, job.status, host.report, stop_reason)
        journal.show(stage="starting")
        try:
            outcome = _run(host, journal, assignment)
        except Stop as stop:
            outcome = {
                "cancelled": Outcome("cancelled"),
                "paused": Outcome("paused"),
                "shutdown": Outcome("interrupted", error=SHUTDOWN),
            }[stop.reason]
        except (InstrumentError, StorageError, ConflictError) as error:
            if isinstance(error, InstrumentError):
                host.fault = str(error)
            outcome = Outcome("interrupted", error=f"{error}. The job can be resumed.")
        except RisctlError as error:
            outcome = Outcome("failed", error=str(error))
        except Exception as error:
            outcome = Outcome("failed", error=unexpected(error))
        finally:
            if job.oracle is not None:
                host.oracle.on_retry = None
        journal.commit()
        return outcome


def _run(host: Host, journal: Journal, assignment: Assignment) -> Outcome:
    job = assignment.source.job
    oracle = None if job.oracle is None else host.connected()
    if job.kind == "calibration":
        return calibration.calibrate(oracle, journal, assignment)
    return optimize(oracle or parse_oracle(job.request["oracle"]).build(), journal, assignment)
