"""Submit, pause, resume, cancel, delete, SIGTERM, kill and restart, in any order.

Each job holds the first elements at its own number, so every pattern tells which job set it.
"""

import signal
import tempfile
import time
from contextlib import ExitStack, suppress

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from risctl import ConflictError
from risctl.patterns import to_bits
from tests.channels import quick_bench, quick_config
from tests.running import RunningService, until

DIGITS = 6
ANY_JOB = st.integers(0, 100)


class AnyOrder(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack, self.seen = ExitStack(), []
        self.bench = self.stack.enter_context(quick_bench(sweep_s=0.004))
        folder = self.stack.enter_context(tempfile.TemporaryDirectory())
        self.service = self.stack.enter_context(RunningService(folder, quick_config(self.bench)))
        measure = self.bench.channel.measure
        self.bench.channel.measure = lambda p: self.seen.append(to_bits(p)) or measure(p)
        self.in_place = to_bits(self.bench.pattern)
        self.ids = {}
        #: For each job that may yet run, why the user has not allowed that now.
        self.barriers = {}
        self.allowed = set()

    def teardown(self):
        self.stack.close()

    def pick(self, choice):
        return sorted(self.barriers)[choice % len(self.barriers)]

    def job(self, number):
        return self.service.client.job(self.ids[number])

    def lift(self, number):
        for barriers in self.barriers.values():
            barriers -= {number}
            if ("restart", number) in barriers:  # dealing with a job from before a restart
                barriers -= {each for each in barriers if isinstance(each, tuple)}

    @initialize()
    def fill_the_queue(self):
        for size in (10**6, 15, 15):
            self.submit(size)

    @rule(size=st.sampled_from([15, 10**6]))
    def submit(self, size):
        number = len(self.ids) + 1
        frozen = dict(enumerate(map(int, f"{number:0{DIGITS}b}"), 1))
        request = {"frozen": frozen, "verify": 40, "seed": number}
        self.ids[number] = self.service.client.submit("bench", "ds", budget=size, **request).id
        self.barriers[number] = set()

    @precondition(lambda self: self.barriers)
    @rule(choice=ANY_JOB)
    def pause(self, choice):
        number = self.pick(choice)
        if (before := self.job(number).state) not in ("queued", "running"):
            return
        with suppress(ConflictError):
            self.service.client.pause(self.ids[number])
        if until(lambda: not (job := self.job(number)).stop_requested and job).state == "paused":
            for other, barriers in self.barriers.items():
                # Pausing a job that waits does not stop the one that runs.
                goes_on = before == "queued" and self.job(other).state == "running"
                if other >= number and not goes_on:
                    barriers.add(number)

    @precondition(lambda self: self.barriers)
    @rule(choice=ANY_JOB)
    def resume(self, choice):
        with suppress(ConflictError):
            self.service.client.resume(self.ids[number := self.pick(choice)])
            self.lift(number)
            self.barriers[number].clear()

    @precondition(lambda self: self.barriers)
    @rule(choice=ANY_JOB, how=st.sampled_from(["cancel", "delete"]))
    def end(self, choice, how):
        with suppress(ConflictError):
            getattr(self.service.client, how)(self.ids[number := self.pick(choice)])
            if how == "cancel":  # which leaves the job's best pattern in place
                self.service.client.wait(self.ids[number], progress=False)
                self.allowed.add(number)
            self.lift(number)
            del self.barriers[number]

    @rule(how=st.sampled_from([signal.SIGTERM, signal.SIGKILL]))
    def restart(self, how):
        self.service.stop(how)
        time.sleep(0.1)
        self.only_allowed_jobs_have_set_patterns()
        for barriers in self.barriers.values():
            barriers |= {("restart", number) for number in self.barriers}
        self.allowed = set()
        self.service.start()

    @rule()
    def wait(self):
        time.sleep(0.2)

    @invariant()
    def only_allowed_jobs_have_set_patterns(self):
        time.sleep(0.05)
        free = {number for number, barriers in self.barriers.items() if not barriers}
        seen, self.seen = self.seen, []
        for pattern in [*seen, to_bits(self.bench.pattern)]:
            if pattern != self.in_place:
                allowed = self.allowed | free
                assert int(pattern[:DIGITS], 2) in allowed or self.found_by(allowed, pattern)
            self.in_place = pattern
        self.allowed = free

    def found_by(self, numbers, pattern):
        """A job that resumes before its first reading checks the pattern that it had found."""
        replies = (self.service.http.get(f"/v1/jobs/{self.ids[n]}/checks") for n in numbers)
        checks = (check for reply in replies for check in reply.json().get("baseline", []))
        return pattern in [check["pattern"] for check in checks]


AnyOrder.TestCase.settings = settings(
    max_examples=6,
    stateful_step_count=30,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
TestAnyOrder = pytest.mark.slow(pytest.mark.timeout(900)(AnyOrder.TestCase))


@pytest.mark.slow
def test_pausing_the_running_job_first_which_random_orders_seldom_do():
    machine = AnyOrder()
    try:
        machine.fill_the_queue()
        machine.service.reach(machine.ids[1], 1)
        for step in (machine.wait, lambda: machine.pause(0), machine.wait, machine.wait):
            step()
            machine.only_allowed_jobs_have_set_patterns()
    finally:
        machine.teardown()
