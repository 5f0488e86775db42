"""Every kind of job, command and mishap, in any order, beside a model of what the manual promises.

After each step the model says which state each job is in and which pattern is on the surface. The
bench must stand still unless the model has a job running. The steps are drawn from a seed,
as a real service is too slow for the thousands of runs that Hypothesis needs to reach each of them.
"""

import json
import random
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pytest

from risctl.patterns import random_patterns, to_bits
from tests.channels import ENDLESS, patient_config, quick_bench, stuck, true_s21
from tests.running import RunningService, until

#: Only the first two stop by themselves.
REQUESTS = {
    "short scan": ("/v1/scans", {"random": 4}),
    "dead recording": ("/v1/recordings", {"timeout_s": 0.1}),
    "recording": ("/v1/recordings", {}),
    "optimization": ("/v1/jobs", {"optimizer": ENDLESS}),
    "scan": ("/v1/scans", {"random": 20, "repeats": 10_000}),
    "track": ("/v1/tracks", {}),
    "calibration": ("/v1/calibrations", {"budget": 50_000}),
    "board check": ("/v1/board-checks", {"budget": 100_000}),
}
KEEPS = ("found", "winner", "better")
WAITING = ("paused", "interrupted")
OFF = "0" * 24
_PATIENCE_S = 30
_STEPS = 130


@dataclass(eq=False)
class ModelJob:
    id: str
    kind: str
    #: None for a recording that is to end on its last pattern.
    keep: str | None
    state: str = "queued"
    label: str = ""
    held_by: set = field(default_factory=set)
    begun: bool = False
    has_winner: bool = False
    #: The pattern to put back, or None if it was not known.
    found: str | None = None
    #: The pattern in place when the job last stopped, and the one that a script measured last.
    left: str | None = None
    last: str | None = None


class AnyOrder:
    def __init__(self, service, bench, threads, read_back, seed):
        self.service = service
        self.bench = bench
        self.threads = threads
        self.read_back = read_back
        self.choose = random.Random(seed).choice
        self.rng = np.random.default_rng(seed)
        self.jobs = []
        #: What the surface holds between jobs, whether the service can know that, and whether
        #: somebody set it to stay.
        self.surface = OFF
        self.known = read_back
        self.chosen = False
        self.disk_is_full = False

    # The model.

    def those(self, *states):
        return [job for job in self.jobs if job.state in states]

    @property
    def running(self):
        return next(iter(self.those("running")), None)

    @property
    def unfinished(self):
        return self.those("queued", "running", *WAITING)

    @property
    def resumable(self):
        return [job for job in self.jobs if job.state in WAITING or job.held_by]

    def release(self, job):
        for other in self.jobs:
            other.held_by.discard(job)
        job.held_by.clear()

    def hold_behind_the_oldest(self):
        free = [job for job in self.those("queued") if not job.held_by]
        for job in free:
            job.held_by.add(free[0])

    def now_holds(self, pattern, chosen):
        if pattern != self.surface or not self.known:
            self.chosen = chosen
        self.surface = pattern
        self.known = True

    def takes_the_bench(self, job):
        job.state = "running"
        if not job.begun:
            job.found = self.surface if self.known else None
        elif self.chosen and self.surface != job.left:
            job.found = self.surface
        job.begun = True

    def waits(self, job, state):
        """The running job has stopped, on whichever pattern it had got to."""
        self.reaches(job, state)
        job.left = to_bits(self.bench.pattern)
        self.now_holds(job.left, chosen=False)
        for queued in self.those("queued"):
            queued.held_by.add(job)

    def ends(self, job, state, with_bench=True, hurried=False):
        result = self.reaches(job, state).result
        self.release(job)
        if not with_bench:
            assert not result or (result.kept, result.verified) == (None, 0)
            return
        found = job.found or OFF
        kept, pattern = "found" if job.found else "off", found
        if job.has_winner:
            better = not hurried and gain(result.pattern) >= gain(found)
            if job.keep == "winner" or (job.keep == "better" and better):
                kept, pattern = "winner", result.pattern
            elif job.keep is None:
                kept, pattern = "last", job.last
            assert (result.kept, result.verified == 0) == (kept, hurried)
        self.now_holds(pattern, chosen=kept != "off")

    def advance(self):
        """Follow the queue until a job stays running, or none may start."""
        while not self.running and (free := [j for j in self.those("queued") if not j.held_by]):
            job = free[0]
            if self.disk_is_full:
                self.reaches(job, "interrupted")
                for queued in self.those("queued"):
                    queued.held_by.add(job)
                continue
            self.takes_the_bench(job)
            if job.kind == "short scan":
                job.has_winner = True
                self.ends(job, "succeeded")
            elif job.kind == "dead recording":
                self.waits(job, "interrupted")
            else:
                self.gets_going(job)

    # The service.

    def served(self, job):
        return self.service.client.job(job.id)

    def reaches(self, job, state):
        job.state = state
        return until(lambda: (now := self.served(job)).state == state and now, _PATIENCE_S)

    def gets_going(self, job):
        if job.kind == "recording":
            best, job.last = sorted((self.any_pattern() for _ in range(2)), key=gain, reverse=True)
            self.post(job, "measure", patterns=[best, job.last]).raise_for_status()
        else:
            count = self.served(job).measurements
            until(lambda: self.served(job).measurements > count, _PATIENCE_S)
        job.has_winner = job.kind not in ("calibration", "board check")

    def any_pattern(self):
        return to_bits(random_patterns(self.rng, 1, 24)[0])

    def post(self, job, command, **body):
        return self.service.http.post(f"/v1/jobs/{job.id}/{command}", json=body or None)

    def command(self, job, command):
        assert self.post(job, command).status_code == (507 if self.disk_is_full else 200)

    def begin_command(self, job, command):
        """Return once the job has been told, though its reading is stuck."""
        reply = self.threads.submit(self.command, job, command)
        until(lambda: self.served(job).stop_requested, _PATIENCE_S)
        return reply

    def queue(self, kind, keep, **keys):
        path, request = REQUESTS[kind]
        number = len(self.jobs)
        if kind == "calibration":
            keep = "found"
            keys = {"name": f"twin{number}"}
        elif kind == "board check":
            keep = "found"
        else:
            keep = None if "recording" in kind and keep != "found" else keep
            keys = {"keep": keep, "verify": 10, "baseline": "off"} | keys
        body = {"oracle": "bench", "seed": number, **request, **keys}
        reply = self.service.http.post(path, json=body).raise_for_status()
        self.jobs.append(ModelJob(reply.json()["id"], kind, keep))
        return self.jobs[-1]

    def make_way(self):
        if job := self.running:
            self.command(job, "pause")
            self.waits(job, "paused")

    # The steps.

    def step(self):
        """Take one of the steps that are possible now."""
        running = self.running
        quick = {
            self.submit: len(self.unfinished) < 6,
            self.submit_at_once: len(self.unfinished) < 6,
            self.pause: self.those("queued", "running"),
            self.resume: self.resumable,
            self.end: self.unfinished,
            self.end_a_waiting_job: self.those(*WAITING),
        }
        others = {
            self.set_pattern: True,
            self.delete: self.those("queued", *WAITING),
            self.stop_during_a_baseline: True,
            self.cancel_and_then_pause: running and running.has_winner,
            self.give_up_a_submission: True,
            self.reload: True,
            self.restart: True,
            self.fill_the_disk_with_readings: running and running.kind != "recording",
            self.command_on_a_full_disk: self.unfinished,
        }
        steps = [*quick.items()] * 3 + [*others.items()]
        step = self.choose([step for step, possible in steps if possible])
        if len(self.unfinished) < 2:
            step = self.submit
        print(step.__name__, [(job.kind, job.keep, job.state) for job in self.unfinished])
        step()
        self.compare_with_the_model()

    def submit(self):
        self.queue(self.choose(list(REQUESTS)), self.choose(KEEPS))
        self.advance()

    def submit_at_once(self):
        self.make_way()
        self.submit()

    def set_pattern(self):
        self.make_way()
        pattern = self.any_pattern()
        self.service.client.set_pattern("bench", pattern)
        self.now_holds(pattern, chosen=True)

    def pause(self):
        job = self.choose(self.those("queued", "running"))
        self.command(job, "pause")
        if job is self.running:
            self.waits(job, "paused")
            return
        job.state = "paused"
        job.held_by.clear()
        for younger in self.jobs[self.jobs.index(job) :]:
            if younger.state == "queued":
                younger.held_by.add(job)

    def resume(self):
        job = self.choose(self.resumable)
        self.command(job, "resume")
        job.state = "queued"
        self.release(job)
        self.advance()

    def end_a_waiting_job(self):
        self.make_way()
        self.end(self.choose(self.those(*WAITING)))

    def end(self, job=None):
        job = job or self.running or self.choose(self.unfinished)
        finish = self.choose([True, False]) and job.kind in ("recording", "dead recording", "track")
        may_conclude = job.state == "paused" or (job.state in WAITING and "recording" in job.kind)
        unchanged = self.known and self.surface == job.left
        free = not (self.running or self.disk_is_full)
        with_bench = job is self.running or (may_conclude and unchanged and free)
        self.command(job, "finish" if finish else "cancel")
        self.ends(job, "succeeded" if finish else "cancelled", with_bench)
        self.advance()

    def delete(self):
        job = self.choose(self.those("queued", *WAITING))
        self.service.client.delete(job.id)
        job.state = "deleted"
        self.release(job)
        self.advance()

    def stop_during_a_baseline(self):
        kind = self.choose(["optimization", "scan", "recording", "track"])
        command = self.choose(["cancel", "pause"])
        self.make_way()
        with stuck(self.bench, after=3) as reached:
            job = self.queue(kind, self.choose(KEEPS), baseline="random")
            self.takes_the_bench(job)
            assert reached.wait(_PATIENCE_S)
            reply = self.begin_command(job, command)
            time.sleep(0.1)  # for the order to reach the worker, which has 13 more readings' time
        reply.result()
        if command == "pause":
            self.waits(job, "paused")
        else:
            self.ends(job, "cancelled")

    def cancel_and_then_pause(self):
        job = self.running
        with stuck(self.bench):
            reply = self.begin_command(job, "cancel")
            self.command(job, "pause")
        reply.result()
        self.ends(job, "cancelled", hurried=True)
        self.hold_behind_the_oldest()

    def give_up_a_submission(self):
        body = json.dumps({"oracle": "bench", "random": 20_000})
        head = f"POST /v1/scans HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}"
        folder = self.service.data_dir / "jobs"
        files = set(folder.glob("*.sqlite"))
        with socket.create_connection(("127.0.0.1", self.service.port)) as connection:
            connection.sendall(f"{head}\r\n\r\n{body}".encode())
            (file,) = until(lambda: set(folder.glob("*.sqlite")) - files, _PATIENCE_S)
        until(lambda: not file.exists(), _PATIENCE_S)

    def reload(self):
        self.make_way()
        self.service.client.reload("bench")

    def restart(self):
        how = self.choose([signal.SIGKILL, signal.SIGTERM])
        self.service.stop(how)
        self.service.start()
        if job := self.running:
            self.waits(job, "interrupted")
            self.known = self.read_back or how == signal.SIGTERM or job.kind == "recording"
        self.hold_behind_the_oldest()

    def fill_the_disk_with_readings(self):
        with self.service.full_disk(workers=True):
            self.waits(self.running, "interrupted")

    def command_on_a_full_disk(self):
        job = self.choose(self.unfinished)
        self.disk_is_full = True
        with self.service.full_disk():
            if self.choose([True, False]):
                self.end(job)
            else:
                job.label += "x"
                reply = self.service.http.patch(f"/v1/jobs/{job.id}", json={"label": job.label})
                assert reply.status_code == 507
        self.disk_is_full = False
        until(lambda: self.is_stored(job), _PATIENCE_S)

    def is_stored(self, job):
        stored = self.service.stored({"id": job.id})
        return (stored["state"], stored["request"]["label"]) == (job.state, job.label)

    def compare_with_the_model(self):
        sweeps = self.bench.sweeps
        time.sleep(0.05)
        served = {job.id: (job.state, set(job.held_by)) for job in self.service.client.jobs()}
        assert served == {
            job.id: (job.state, {other.id for other in job.held_by})
            for job in self.jobs
            if job.state != "deleted"
        }
        assert all(map(self.is_stored, self.unfinished))
        if not self.running:
            assert (self.bench.sweeps, to_bits(self.bench.pattern)) == (sweeps, self.surface)
            reported = self.service.client.oracle("bench").pattern
            assert reported == (self.surface if self.known else None)


def gain(bits):
    return abs(true_s21(bits).item()) ** 2


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's files")
@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize(("read_back", "seed"), [(True, 1), (False, 2)])
def test_any_order_of_commands_and_mishaps(tmp_path, read_back, seed):
    with (
        quick_bench(protocol="generic", sweep_s=0.002) as bench,
        RunningService(tmp_path, patient_config(bench, read_back)) as service,
        ThreadPoolExecutor() as threads,
    ):
        machine = AnyOrder(service, bench, threads, read_back, seed)
        for _ in range(_STEPS):
            machine.step()
    assert "Traceback" not in service.log.read_text()
