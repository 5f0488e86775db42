"""What differs on Windows and macOS, as far as it can be brought about on any system."""

import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from risctl import StorageError
from risctl.store.data_directory import DataDirectory
from risctl.store.database import connect
from tests.running import RunningService, risctl


def in_use(*_):
    raise PermissionError(13, "Access is denied")


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with RunningService(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.mark.slow
def test_a_label_is_listed_though_the_output_has_no_such_letter(service):
    service.client.optimize("sim", "ds", budget=4, label="θ = 30")
    listed = risctl("jobs", RISCTL_URL=service.url, PYTHONIOENCODING="cp1252")
    assert (listed.returncode, listed.stderr) == (0, "")
    assert r"\u03b8 = 30" in listed.stdout


@pytest.mark.slow
def test_a_download_onto_an_open_file_names_that_cause(service, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "replace", in_use)
    with pytest.raises(StorageError, match="no other program has it open"):
        service.client.export_touchstone("sim", tmp_path / "room.s102p")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="another signal stands in for Ctrl-Break")
def test_ctrl_break_stops_the_service_in_good_order(tmp_path):
    start = "import signal; signal.SIGBREAK = signal.SIGUSR1; from risctl.cli import main; main()"
    command = [sys.executable, "-c", start, "serve", "--port", "0", "--data-dir", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=tmp_path) as process:
        process.stdout.readline()
        time.sleep(0.5)  # until it waits
        process.send_signal(signal.SIGUSR1)
    assert process.returncode == 0


def test_a_network_share_is_refused_for_what_it_is():
    class Share(PureWindowsPath):
        def absolute(self):
            return self

    with pytest.raises(StorageError, match="is on a network share"):
        DataDirectory(Share(r"\\server\lab\data"))


def test_a_deleted_jobs_open_file_goes_at_the_next_start(tmp_path, monkeypatch):
    with closing(DataDirectory(tmp_path)) as data, monkeypatch.context() as patch:
        for name in ("deleted", "kept"):
            data.job_path(name).touch()
        patch.setattr(Path, "unlink", in_use)
        data.delete_job_files("deleted")
    with closing(DataDirectory(tmp_path)) as data:
        assert list(data.jobs.iterdir()) == [data.job_path("kept")]
        assert not list(data.scratch.iterdir())


def test_a_commit_asks_for_the_full_flush_that_macos_needs(tmp_path):
    with closing(connect(tmp_path / "new.sqlite", [[]], create=True)) as connection:
        assert connection.execute("PRAGMA fullfsync").fetchone() == (1,)
