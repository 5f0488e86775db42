"""A job's progress, warnings and retries on the terminal's error stream."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from risctl.client.calls import JobOrId
from risctl.client.connection import Reply
from risctl.settings import printable


@contextmanager
def job_progress(visible: bool, known: JobOrId) -> Iterator[Callable[[Reply], None]]:
    """Yields a function to call with each new view of the job. Its `known` retries are no news."""
    console = Console(stderr=True, quiet=not visible, markup=False, highlight=False)
    columns = (TextColumn("{task.description}"), BarColumn(), TextColumn("{task.fields[facts]}"))
    told: set[str] = set()
    retries_seen = None if isinstance(known, str) else known.get("retry_count")
    live = visible and (console.is_terminal or console.is_jupyter)
    with Progress(*columns, console=console, transient=True, disable=not live) as bar:
        task = bar.add_task("", total=1, facts="")

        def show(job: Reply) -> None:
            nonlocal retries_seen
            new = 0 if retries_seen is None else job.retry_count - retries_seen
            retries, retries_seen = job.retries[-new:] if new > 0 else [], job.retry_count
            news = [f"warning: {warning}" for warning in job.warnings]
            news += [f"reading {retry.index} repeated: {retry.cause}" for retry in retries]
            if job.waiting_for:
                news.append(f"waiting until job {job.waiting_for} is resumed or cancelled")
            for line in news:
                if line not in told:
                    console.print(printable(line, 1000), soft_wrap=True)
                    told.add(line)
            doing = job.progress.stage if job.state == "running" else job.state
            done = job.progress.fraction or 0
            bar.update(task, description=f"{job.id} {doing}", completed=done, facts=_facts(job))

        yield show


def _facts(job: Reply) -> str:
    facts = [f"{job.measurements} readings"]
    if job.progress.gain_db is not None:
        facts.append(f"{job.progress.gain_db:.1f} {job.surface.unit}")
    if state := job.progress.findings.get("state"):
        facts.append(state)
    if job.progress.remaining_s is not None:
        facts.append(f"{timedelta(seconds=round(job.progress.remaining_s))} left")
    return ", ".join(facts)
