"""A download that stalls or is given up holds nothing of a job's file."""

import socket
import sqlite3
from contextlib import closing, contextmanager

import httpx
import psutil
import pytest

from risctl import ConflictError, limits
from risctl.exports.export import Export
from risctl.jobs.model import Job, timestamp
from risctl.store.job_database import JobDatabase
from tests.running import until
from tests.store.test_job_database import OUTLINE, add

WIDE = {"kind": "heidelberg", "elements": 4, "start_hz": 5e9, "stop_hz": 6e9, "points": 200}


@pytest.fixture
def large(shared):
    """A job whose text is far more than a connection's buffers hold."""
    return shared.client.scan(WIDE, random=30, repeats=100, progress=False)


@contextmanager
def stalled(service, job, format):
    with socket.create_connection(("127.0.0.1", service.port)) as connection:
        request = (
            f"GET /v1/jobs/{job.id}/export?format={format} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"
        )
        connection.sendall(request.encode())
        assert b"200 OK" in connection.makefile("rb").read(100_000)
        yield


def has_open(service, job):
    return any(job.id in file.path for file in psutil.Process(service.process.pid).open_files())


@pytest.mark.parametrize("format", ["csv", "json"])
def test_a_stalled_download_lets_the_write_ahead_log_be_emptied(shared, large, format):
    path = shared.data_dir / "jobs" / f"{large.id}.sqlite"
    with stalled(shared, large, format), closing(sqlite3.connect(path, timeout=10)) as writer:
        with writer:
            writer.execute("INSERT INTO bookmarks VALUES ('as if it ran', '1')")
        busy, *_ = writer.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
        assert not busy
        until(lambda: not has_open(shared, large))
    assert not has_open(shared, large)


def test_a_download_of_a_job_that_is_deleted_meanwhile_does_not_pass_for_whole(shared, large):
    with shared.http.stream("GET", f"/v1/jobs/{large.id}/export") as reply:
        shared.client.delete(large)
        with pytest.raises(httpx.RemoteProtocolError):
            reply.read()


@pytest.mark.parametrize("stored", [2, 3])
def test_a_track_that_drops_readings_during_its_export_leaves_no_gap(tmp_path, monkeypatch, stored):
    monkeypatch.setattr(limits, "READINGS", 4)
    path = tmp_path / "job.sqlite"
    track = Job(
        id="j1",
        kind="track",
        state="running",
        oracle="sim",
        request={},
        created_at=timestamp(),
        surface=OUTLINE,
        measurements=stored,
    )
    with JobDatabase(path, OUTLINE, create=True) as database:
        add(database, stored, track.status.model_dump_json())
        with Export([track], lambda _: JobDatabase(path, OUTLINE), many=False) as export:
            add(database, 3)
            assert export.holds_snapshot == (stored == 3)
            if export.holds_snapshot:
                assert [(page.first, page.last) for page in export.pages_of(track)] == [(1, 3)]
            else:
                with pytest.raises(ConflictError, match="no longer holds reading 1"):
                    list(export.pages_of(track))
