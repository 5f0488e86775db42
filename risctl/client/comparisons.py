"""The client's calls that run a comparison.

A comparison is only its jobs, which share a tag. Each is submitted under an idempotency key made
of the comparison's name, the optimizer and the seed, so a second call adds only what is missing.
"""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from typing import Any

from risctl import limits
from risctl.client.calls import NameOrSimulator, job_path, oracle_path
from risctl.client.comparison import ComparisonReply
from risctl.client.comparison_plan import Optimizers, Run, digest, interleaved, labelled
from risctl.client.job_reply import JobReply
from risctl.client.jobs import JobCalls
from risctl.errors import (
    ConflictError,
    InputError,
    InstrumentError,
    NotFoundError,
    RisctlError,
    ServiceError,
)
from risctl.settings import field_error, printable
from risctl.tags import check_tags

_FINAL = ("succeeded", "cancelled", "failed")
_AGAIN = "run the same comparison again to go on"
Say = Callable[[str], None]


class ComparisonCalls(JobCalls):
    def compare(
        self,
        oracle: NameOrSimulator,
        optimizers: Optimizers,
        seeds: int | Iterable[int] = 10,
        *,
        name: str | None = None,
        wait: bool = True,
        progress: bool = True,
        **request: Any,
    ) -> ComparisonReply:
        """Run each optimizer once with each seed, interleaved. Ctrl-C pauses them all.

        `request` takes a job's other keys, such as `budget`. The same call again goes on with a
        comparison that is unfinished.
        """

        def say(line: str) -> None:
            if progress:
                print(printable(line, 1000), file=sys.stderr)

        chosen = labelled(optimizers)
        runs = interleaved(list(chosen), seeds)
        tags = check_tags(request.get("tags") or {})
        if ours := {"comparison", "optimizer", "seed"} & {*request, *tags}:
            raise field_error(min(ours), "is set by the comparison itself; leave it out")
        request = {"oracle": oracle, "baseline": "random", "keep": "found", **request}
        requests = {
            label: self._with_patterns(request | {"optimizer": optimizer})
            for label, optimizer in chosen.items()
        }
        if name is None:
            stem = f"{oracle if isinstance(oracle, str) else 'inline'}-{digest(requests, runs)[:6]}"
            name = self._free_name(stem, len(runs), say)
        elif not (isinstance(name, str) and name.strip()):
            raise field_error("name", "give a text, or leave it out")
        earlier = self._jobs_of(name)
        if isinstance(oracle, str) and str(request["baseline"]) == "current":
            # The pattern in place at the start, whatever the jobs or a restart leave there.
            found = self._one("GET", oracle_path(oracle)).pattern or "off"
            pinned = {"baseline": earlier[0].request.baseline if earlier else found}
            requests = {label: each | pinned for label, each in requests.items()}
        plan = {
            (label, seed): requests[label]
            | {"seed": seed, "tags": {"comparison": name, "optimizer": label, "seed": seed, **tags}}
            for label, seed in runs
        }
        missing = self._missing(name, plan, earlier)
        say(f"Comparison {name}: {len(plan)} job(s), {len(missing)} of them new")
        try:
            self._resume_all(earlier)  # first, or the new jobs would overtake these
            for run in missing:
                self._submit("/v1/jobs", plan[run], key=digest(name, run))
            if wait:
                self._wait_for_all(self._jobs_of(name), say, progress)
        except KeyboardInterrupt as interrupt:
            with suppress(RisctlError):
                self._pause_all(name)
                interrupt.add_note(f"the comparison {printable(name, 200)} is paused; {_AGAIN}")
            raise
        return self.comparison(name)

    def comparison(self, name: str) -> ComparisonReply:
        """A comparison as it stands, by its name. This runs nothing."""
        if jobs := self._jobs_of(name):
            return ComparisonReply(name, jobs, self._connection.address)
        raise NotFoundError(
            f"there is no comparison '{printable(name)}'; its jobs carry its name as a tag"
        )

    def _jobs_of(self, name: str) -> list[JobReply]:
        tags = {"comparison": name, "optimizer": None, "seed": None}
        return list(self.jobs(kind="optimization", tags=tags))[::-1]

    def _free_name(self, stem: str, size: int, say: Say) -> str:
        """The name of the unfinished comparison with these settings, or else a new one."""
        for number in count(1):
            states = [job.state for job in self._jobs_of(f"{stem}-{number}")]
            given_up = states[-1:] == ["cancelled"]
            if not (all(state in _FINAL for state in states) and (given_up or len(states) >= size)):
                break
        if number > 1 and not states:
            say(f"note: the comparison {stem}-{number - 1} had the same settings, and has ended")
        return f"{stem}-{number}"

    def _missing(self, name: str, plan: dict[Run, Any], earlier: list[JobReply]) -> list[Run]:
        """The runs that have no job yet. Raises unless all of them can be queued."""
        for label, request in {label: request for (label, _), request in plan.items()}.items():
            try:
                self._call("POST", "/v1/jobs/check", json=request)
            except InputError as error:
                about = (
                    f"{printable(label)}: " if str(error).startswith(("optimizer", "twin")) else ""
                )
                raise InputError(f"{about}{error}") from None
        done = [(job.tags["optimizer"], job.tags["seed"]) for job in earlier]
        other_settings = ConflictError(
            f"the comparison '{printable(name)}' exists with other settings; repeat those, or "
            "choose another name"
        )
        if not plan.keys() >= set(done):
            raise other_settings
        for label, seed in dict(done).items():
            try:  # the service answers with the earlier job, if the request is the same
                self._submit("/v1/jobs", plan[label, seed], key=digest(name, (label, seed)))
            except ConflictError:
                raise other_settings from None
        missing = [run for run in plan if run not in done]
        if len(missing) + len(list(self.jobs(state="queued"))) > limits.QUEUED_JOBS:
            raise ConflictError(
                f"the queue has no room for {len(missing)} more jobs; wait for some"
            )
        return missing

    def _resume_all(self, jobs: list[JobReply]) -> None:
        """A job that waits for somebody else's paused job goes on waiting."""
        for job in jobs:
            if job.stop_requested == "paused":  # it obeys after its present reading
                job = self._await_stop(job)
            if job.state in ("paused", "interrupted") or job.id in job.held_by:
                self.resume(job)

    def _await_stop(self, job: JobReply) -> JobReply:
        while job.stop_requested:
            job = self._job("GET", job_path(job), params={"wait": 0.1})
        return job

    def _wait_for_all(self, jobs: list[JobReply], say: Say, progress: bool) -> None:
        for number, job in enumerate(jobs, 1):
            try:
                job = self.wait(job, progress=progress)
            except InstrumentError as error:
                raise InstrumentError(
                    f"the comparison stopped; {_AGAIN}. The cause: {error}"
                ) from None
            except ServiceError:
                if (job := self.job(job)).state != "failed":
                    raise
            gained = job.result.improvement_db if job.state == "succeeded" else None
            outcome = job.error or job.state if gained is None else f"{gained:+.2f} dB"
            say(f"{number}/{len(jobs)} {job.tags['optimizer']}, seed {job.tags['seed']}: {outcome}")

    def _pause_all(self, name: str) -> None:
        """On a bench, the first job holds those behind it. A simulator's queue would move on."""
        while moving := _free_to_run(self._jobs_of(name)):
            for job in moving[:1] if moving[0].hardware else moving[::-1]:
                with suppress(ConflictError):  # it has just ended
                    self.pause(job)


def _free_to_run(jobs: list[JobReply]) -> list[JobReply]:
    """Those that run, or could start without one of these jobs being resumed."""
    ids = {job.id for job in jobs}
    return [j for j in jobs if j.state in ("running", "queued") and ids.isdisjoint(j.held_by)]
