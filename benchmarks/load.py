"""A bench's rate and the time of status calls, beside two simulator jobs and 20 event readers.

python -m benchmarks.load
"""

import multiprocessing
import selectors
import socket
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.emulated import emulated_bench
from tests.running import RunningService

SECONDS = 15
READERS = 20
ENDLESS = {"name": "ds", "size": 2_000_000}


def read_events(port: int, jobs: list[str], received) -> None:
    """Follow the jobs' event streams in turn. The first reader never reads."""
    links = [socket.create_connection(("127.0.0.1", port)) for _ in range(READERS)]
    ready = selectors.DefaultSelector()
    for number, link in enumerate(links):
        job = jobs[number % len(jobs)]
        link.sendall(f"GET /v1/jobs/{job}/events HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        if number:
            ready.register(link, selectors.EVENT_READ)
    deadline = time.monotonic() + SECONDS + 2
    while time.monotonic() < deadline:
        for key, _ in ready.select(0.1):
            received.value += key.fileobj.recv(2**20).count(b"event: measurement")


def watch(service: RunningService, job: str) -> tuple[float, np.ndarray]:
    """The bench's readings per second, and the seconds that each status call took."""
    first, began, waits = service.client.job(job).measurements, time.perf_counter(), []
    while time.perf_counter() - began < SECONDS:
        for path in (f"/v1/jobs/{job}", "/v1/oracles"):
            asked = time.perf_counter()
            service.http.get(path).raise_for_status()
            waits.append(time.perf_counter() - asked)
            time.sleep(0.02)
    taken = service.client.job(job).measurements - first
    return taken / (time.perf_counter() - began), np.array(waits)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        emulated_bench(Path(scratch), "--sweep-s", 0.01, "--wire-s", 0) as config,
        RunningService(scratch, config) as service,
    ):
        bench = service.reach(service.client.submit("bench", ENDLESS), 50).id
        alone, calm = watch(service, bench)
        simulators = [service.client.submit({"kind": "mnt", "seed": s}, ENDLESS) for s in (1, 2)]
        jobs = [service.reach(job, 1).id for job in simulators] + [bench]
        received = multiprocessing.Value("q")
        readers = multiprocessing.Process(target=read_events, args=(service.port, jobs, received))
        readers.start()
        time.sleep(1)
        loaded, waits = watch(service, bench)
        readers.join()
        after = [service.client.job(job) for job in simulators]
    assert all(job.state == "running" for job in after)
    print(f"simulated readings: {[job.measurements for job in after]}; events: {received.value}")
    print(f"bench: {alone:.1f} readings/s alone, {loaded:.1f} under load")
    print(f"rate kept: {100 * loaded / alone:.1f} %")
    p99_ms = [1e3 * np.quantile(each, 0.99) for each in (calm, waits)]
    print(f"status p99: {p99_ms[0]:.1f} ms alone, {p99_ms[1]:.1f} ms under load")


if __name__ == "__main__":
    main()
