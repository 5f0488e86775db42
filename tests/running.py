"""A real `risctl serve` process, for tests and benchmarks."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from risctl import Client

RISCTL = [sys.executable, "-m", "risctl"]


def clean_environment(**extra):
    return {k: v for k, v in os.environ.items() if not k.startswith("RISCTL_")} | extra


def risctl(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*RISCTL, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=clean_environment(**environment),
    )


def until(condition, timeout_s=60):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


class RunningService:
    """`start` after `stop` or `kill` comes back on the same port and data directory."""

    def __init__(self, folder, config=None, token=None):
        self.folder, self.token, self.port = Path(folder), token, 0
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir, self.config = self.folder / "data", self.folder / "risctl.toml"
        self.log = self.folder / "service.log"
        if config:
            self.config.write_text(config)

    def start(self):
        command = [*RISCTL, "serve", "--port", str(self.port), "--data-dir", str(self.data_dir)]
        command += ["--config", str(self.config)] if self.config.exists() else []
        environment = clean_environment(**({"RISCTL_TOKEN": self.token} if self.token else {}))
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment
            )
        with self.process.stdout as output:
            announced = re.search(r"http://127\.0\.0\.1:(\d+)", output.readline())
        assert announced, self.log.read_text()
        self.url, self.port = announced[0], int(announced[1])
        self.client = Client(self.url, self.token)
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        self.client.close()
        self.http.close()
        return self.process.wait(60)

    def kill(self):
        self.stop(signal.SIGKILL)

    @contextmanager
    def full_disk(self, workers=False):
        """No write of the service succeeds, or else none of its workers. Linux only."""
        service = psutil.Process(self.process.pid)
        processes = service.children(recursive=True) if workers else [service]

        def limit_files(size):
            for process in processes:
                with suppress(psutil.NoSuchProcess):  # an idle worker may end at any time
                    process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

        limit_files(1)
        try:
            yield
        finally:
            limit_files(psutil.RLIM_INFINITY)

    def stored(self, job):
        """The job as a restart would find it."""
        with closing(sqlite3.connect(self.data_dir / "risctl.sqlite")) as database:
            rows = database.execute("SELECT document FROM jobs WHERE id = ?", [job["id"]])
            return json.loads(rows.fetchone()[0])

    def reach(self, job, readings):
        """Wait until the job has stored that many readings."""
        return until(lambda: (now := self.client.job(job)).measurements >= readings and now)

    def settle(self, job, *states):
        return until(lambda: (now := self.client.job(job)).state in states and now)

    __enter__ = start

    def __exit__(self, *_):
        self.stop()
