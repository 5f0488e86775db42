"""A command that is acknowledged is obeyed and stored, and one that is taken back is not."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from risctl import Client, StorageError
from risctl.config import parse_oracle
from risctl.jobs import dispatcher
from risctl.jobs.kinds.scan import ScanRequest
from risctl.jobs.oracles import Lab
from risctl.jobs.service import open_service
from risctl.patterns import to_bits
from tests.channels import ENDLESS, ROOM, slowed
from tests.jobs.test_queue import SHORT, assert_still
from tests.running import RISCTL, clean_environment, until

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="limits another process's files")


@linux_only
@pytest.mark.slow
def test_on_a_full_disk_a_command_is_obeyed_is_said_to_be_unstored_and_is_stored_later(lab):
    client = lab.client
    running = lab.reach(client.submit("bench", ENDLESS), 1)
    skipped, following = (client.submit("bench", SHORT) for _ in range(2))
    with lab.full_disk():
        for command in (
            lambda: client.cancel(skipped),
            lambda: client.cancel(skipped),
            lambda: client.edit(following, label="second try"),
            lambda: client.cancel(running),
        ):
            with pytest.raises(StorageError, match=r"not stored.*free space"):
                command()
        assert lab.settle(following, "interrupted").measurements == 0
        assert_still(lab)
        with pytest.raises(StorageError, match="not stored"):
            client.set_pattern("bench", "1" * 24)
        assert lab.stored(skipped)["state"] == "queued"
    until(lambda: lab.stored(skipped)["state"] == "cancelled")
    lab.kill()
    client = lab.start().client
    assert {client.job(job).state for job in (running, skipped)} == {"cancelled"}
    assert client.job(following).request.label == "second try"


def test_a_pause_after_a_cancel_ends_the_readings_and_holds_the_queue(shared):
    client = shared.client
    found = client.set_pattern("bench", "10" * 12).pattern
    job = shared.reach(client.submit("bench", ENDLESS, verify=100, keep="better"), 3)
    queued = client.submit("bench", SHORT)
    with slowed(shared.bench, 0.2), ThreadPoolExecutor() as threads:
        threads.submit(client.cancel, job)
        until(lambda: client.job(job).progress.stage == "verifying")
        client.pause(job)
        job = shared.settle(job, "cancelled")
    assert (job.result.verified, job.result.kept) == (0, "found")
    assert_still(shared)
    assert (to_bits(shared.bench.pattern), client.job(queued).waiting_for) == (found, queued.id)
    assert client.cancel(queued).state == "cancelled"  # though it waits for itself
    assert_still(shared)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.slow
def test_ctrl_c_while_a_scan_is_being_checked_queues_nothing(lab):
    with subprocess.Popen(
        [*RISCTL, "scan", "bench", "--random", "40000", "--url", lab.url],
        stderr=subprocess.PIPE,
        text=True,
        env=clean_environment(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        file = until(lambda: next(lab.data_dir.glob("jobs/*.sqlite"), None))
        command.send_signal(signal.SIGINT)
        said = command.stderr.read()
    until(lambda: not file.exists() or lab.bench.sweeps, timeout_s=120)
    assert (list(lab.client.jobs()), lab.bench.sweeps) == ([], 0)
    assert "taken back" in said


def test_ctrl_c_pauses_a_job_whose_reply_had_not_arrived(shared, monkeypatch):
    def interrupted(response):
        monkeypatch.undo()
        raise KeyboardInterrupt

    with Client(shared.url) as client:
        monkeypatch.setattr(client._connection, "_parsed", interrupted)
        with pytest.raises(KeyboardInterrupt) as caught:
            client.submit("bench", ENDLESS)
        job = shared.settle(next(client.jobs()), "paused")
        assert job.id in caught.value.__notes__[0]
        client.delete(job)


def test_a_job_is_paused_while_the_readings_of_a_cancelled_one_are_searched(tmp_path, monkeypatch):
    searching, paused = threading.Event(), threading.Event()

    def long_search(*_):
        searching.set()
        assert paused.wait(20), "the pause has waited for the search"
        return None, []

    monkeypatch.setattr(dispatcher, "result_so_far", long_search)
    endless = ScanRequest(oracle="sim", random=2, repeats=10**6)
    with (
        open_service(Lab({"sim": parse_oracle(ROOM)}), tmp_path) as service,
        ThreadPoolExecutor() as threads,
    ):
        running, queued = (service.submit(endless, None).id for _ in range(2))
        cancel = threads.submit(service.stop, queued, "cancelled")
        assert searching.wait(20)
        service.stop(running, "paused")
        until(lambda: service.jobs.get(running).state == "paused")
        assert service.jobs.get(queued).state == "queued"  # it must not start meanwhile
        paused.set()
        cancel.result()
        assert service.jobs.get(queued).state == "cancelled"
