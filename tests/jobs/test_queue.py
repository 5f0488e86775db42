"""Hardware moves only when it is told to."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from risctl import NotFoundError
from tests.channels import ENDLESS, slowed
from tests.running import until

SHORT = {"name": "ds", "size": 5}


def assert_still(service):
    sweeps, pattern = service.bench.sweeps, service.bench.pattern.tolist()
    time.sleep(0.4)
    assert (service.bench.sweeps, service.bench.pattern.tolist()) == (sweeps, pattern)


def paused(service, job):
    service.client.pause(job)
    return service.settle(job, "paused")


@pytest.fixture
def verifying(lab):
    """A job that has begun to verify, and has most of it still to do."""
    with slowed(lab.bench, 0.03):
        job = lab.client.submit("bench", SHORT, verify=100)
        until(lambda: lab.client.job(job).progress.stage == "verifying")
        yield job


def test_a_job_paused_while_queued_holds_the_younger_ones(shared):
    client = shared.client
    running, older, middle, younger = (client.submit("bench", o) for o in (ENDLESS, *[SHORT] * 3))
    client.pause(middle)
    client.cancel(running)
    client.wait(older)
    assert_still(shared)
    assert client.job(younger).waiting_for == middle.id
    assert client.wait(client.resume(middle)).finished_at <= client.wait(younger).started_at


def test_a_job_paused_again_behind_another_holds_the_queue(shared):
    client = shared.client
    first = paused(shared, shared.reach(client.submit("bench", ENDLESS), 1))
    second = shared.reach(client.submit("bench", ENDLESS), 1)
    third = client.submit("bench", SHORT)
    client.pause(client.resume(first))
    client.wait(client.cancel(second))
    assert_still(shared)
    client.delete(first)
    assert client.wait(third).state == "succeeded"


def test_a_job_waits_for_every_job_that_holds_it(shared):
    client = shared.client
    first, second, third = (client.submit("bench", each) for each in (ENDLESS, SHORT, SHORT))
    paused(shared, shared.reach(first, 1))
    client.pause(second)
    assert client.job(third).held_by == [first.id, second.id]
    client.wait(client.cancel(first))
    assert_still(shared)
    assert client.wait(client.resume(third)).state == "succeeded"
    client.cancel(second)


@pytest.mark.slow
def test_a_pause_or_a_restart_during_verification_stops_job_and_queue(lab, verifying):
    job, queued = verifying, lab.client.submit("bench", SHORT)
    assert paused(lab, job).result is None
    assert_still(lab)
    lab.client.resume(job)
    until(lambda: lab.client.job(job).progress.stage == "verifying")
    lab.stop()
    client = lab.start().client
    assert_still(lab)
    assert (client.job(job).state, client.job(queued).waiting_for) == ("interrupted", job.id)
    done = client.wait(client.resume(job))
    assert (done.measurements, done.result.verified) == (5, 100)


@pytest.mark.slow
def test_a_job_cancelled_during_a_bench_check_stays_cancelled(lab):
    job = paused(lab, lab.reach(lab.client.submit("bench", ENDLESS), 5))
    with ThreadPoolExecutor() as threads:
        threads.submit(lab.client.doctor, "bench", find_dead=True)
        until(lambda: lab.client.oracle("bench").state == "busy")
        assert lab.client.cancel(job).state == "cancelled"
        lab.kill()
    lab.start()
    assert_still(lab)
    assert lab.client.job(job).measurements == job.measurements


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="sends a POSIX signal")
@pytest.mark.slow
def test_a_cancel_survives_a_kill_and_the_queue_behind_it_is_held(lab, verifying):
    job = verifying
    second, third = (lab.client.submit("bench", SHORT) for _ in range(2))
    with ThreadPoolExecutor() as threads:
        threads.submit(lab.client.cancel, job)
        until(lambda: lab.client.job(job).stop_requested)
        lab.kill()
    client = lab.start().client
    assert_still(lab)
    assert client.job(job).state == "cancelled" and client.job(job).result.pattern
    assert [client.job(each).waiting_for for each in (second, third)] == [second.id] * 2
    client.resume(second)
    assert client.wait(third).state == "succeeded"


@pytest.mark.slow
def test_a_start_without_the_config_says_so_and_the_next_start_moves_nothing(lab):
    job, queued = lab.reach(lab.client.submit("bench", ENDLESS), 1), lab.client.submit("bench")
    lab.kill()
    config = lab.config.rename(lab.folder / "elsewhere.toml")
    assert "'bench' is not in the config" in lab.start().client.job(queued).error
    with pytest.raises(NotFoundError, match="bench"):
        lab.client.resume(queued)
    lab.stop()
    config.rename(lab.config)
    lab.start()
    assert_still(lab)
    assert {lab.client.job(each).state for each in (job, queued)} == {"interrupted"}


@pytest.mark.slow
def test_a_pause_does_not_wait_behind_slow_submissions(lab):
    job = lab.reach(lab.client.submit("bench", ENDLESS), 1)
    room = {"kind": "mnt", "elements": 1500, "coupling": 0.5}
    with ThreadPoolExecutor(60) as threads:
        slow = [threads.submit(lab.client.submit, room, SHORT) for _ in range(60)]
        time.sleep(0.5)
        paused(lab, job)
        assert sum(each.done() for each in slow) < 10 and list(lab.client.jobs())
        assert lab.stop() == 0
