"""The commands that list and steer jobs."""

import json
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import Annotated

import typer

from risctl.cli.options import (
    AsJson,
    JobId,
    Label,
    Notes,
    OptionalJobId,
    Url,
    WithTag,
    job_id,
    parse_tags,
)
from risctl.cli.summary import print_details, print_job, print_table
from risctl.cli.watching import watching
from risctl.client import Client
from risctl.client.connection import Reply
from risctl.client.display import method_of, tags_text
from risctl.errors import ConflictError, InputError
from risctl.settings import printable


def jobs(
    state: Annotated[str | None, typer.Option(help="Only jobs in this state.")] = None,
    oracle: Annotated[str | None, typer.Option(help="Only jobs on this oracle.")] = None,
    kind: Annotated[str | None, typer.Option(help="Only jobs of this kind, such as scan.")] = None,
    tag: Annotated[
        list[str] | None, typer.Option(help="Only jobs with this NAME or NAME=VALUE.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many to list.")] = 20,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """List jobs, newest first."""
    with Client(url) as client:
        listed = client.jobs(state=state, oracle=oracle, kind=kind, tags=parse_tags(tag, bare=True))
        found = list(islice(listed, limit))
    if as_json:
        print(json.dumps(found, indent=2))
    elif not found:
        filtered = state or oracle or kind or tag
        print("No job matches." if filtered else "No jobs. Start one with `risctl run`.")
    else:
        header = ["id", "created", "oracle", "method", "state", "readings", "gain", "label", "tags"]
        print_table([header, *map(_row, found)])


def _row(job: Reply) -> list[str]:
    gain_db = job.result and job.result.get("gain_db")
    return [
        job.id,
        f"{datetime.fromisoformat(job.created_at).astimezone():%Y-%m-%d %H:%M}",
        job.oracle or "-",
        method_of(job),
        "held" if job.waiting_for else job.state,
        str(job.measurements),
        "-" if gain_db is None else f"{gain_db:.2f} {job.surface.unit}",
        printable(job.request.label),
        tags_text(job),
    ]


def job(
    job: JobId,
    wait: Annotated[bool, typer.Option("--wait", help="Watch it to its end first.")] = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Show one job."""
    with Client(url) as client:
        found = (client.wait if wait else client.job)(job_id(client, job))
    print_job(found, as_json)
    if not as_json:
        print_details(found)


def pause(job: JobId, url: Url = None) -> None:
    """Pause a job, and free its oracle."""
    with Client(url) as client:
        print_job(client.pause(job_id(client, job)))


def resume(job: JobId, url: Url = None) -> None:
    """Go on with a paused, interrupted or held job, and watch it. Ctrl-C pauses it again."""
    with watching(url) as client:
        print_job(client.watch(client.resume(job_id(client, job))))


def cancel(
    job: OptionalJobId = None,
    tag: WithTag = None,
    url: Url = None,
) -> None:
    """End a job early, or all jobs with a tag. A job keeps its readings and its best pattern."""
    if bool(job) == bool(tag):
        raise InputError("name a job, as in `risctl cancel last`, or give --tag NAME=VALUE")
    with Client(url) as client:
        if job:
            print_job(client.wait(client.cancel(job_id(client, job))))
            return
        cancelled = 0
        # Newest first, so that no queued job starts when the one before it ends.
        for tagged in list(client.jobs(tags=parse_tags(tag, bare=True))):
            if not tagged.finished_at:
                with suppress(ConflictError):  # it has just ended
                    client.cancel(tagged)
                    cancelled += 1
    print(f"Cancelled {cancelled} job(s)")


def finish(job: JobId, url: Url = None) -> None:
    """End a track or a recording."""
    with Client(url) as client:
        print_job(client.wait(client.finish(job_id(client, job))))


def edit(
    job: JobId,
    label: Label = None,
    notes: Notes = None,
    tag: Annotated[
        list[str] | None, typer.Option(help="NAME=VALUE sets a tag, and NAME removes it.")
    ] = None,
    url: Url = None,
) -> None:
    """Change a job's label, notes or tags."""
    if label is None and notes is None and not tag:
        raise InputError("say what to change, with --label, --notes or --tag")
    with Client(url) as client:
        tags = parse_tags(tag, bare=True)
        print_details(client.edit(job_id(client, job), label=label, notes=notes, tags=tags))


def delete(
    job: OptionalJobId = None,
    oracle: Annotated[
        str | None, typer.Option(help="Delete this twin or stored oracle instead. Its jobs stay.")
    ] = None,
    url: Url = None,
) -> None:
    """Delete a job with all its readings, for good."""
    with Client(url) as client:
        if job and not oracle:
            client.delete(id := job_id(client, job))
            print(f"Deleted job {id}")
        elif oracle and not job:
            client.delete_oracle(oracle)
            print(f"Deleted oracle {oracle}")
        else:
            raise InputError("name a job, as in `risctl delete last`, or give --oracle NAME")
