"""A long job under random faults and kills, checked against an undisturbed run."""

import time
from dataclasses import dataclass

import numpy as np

from risctl import build_oracle, optimize
from risctl.patterns import to_bits
from tests.channels import quick_bench, stored_s21
from tests.running import RunningService


@dataclass
class Tally:
    readings: int
    seen_by_client: int
    faults: dict
    retries: int
    kills: int
    wrong: int
    lost: int
    same_winner: bool


def soak(folder, room, readings, kills, fault_rate, seed, **timing):
    rng = np.random.default_rng(seed)
    optimizer = {"name": "ga", "size": readings // 10}
    kill_at = sorted(rng.integers(1, 0.9 * readings, kills).tolist())
    seen, killed = [], 0
    with quick_bench(room, fault_rate=fault_rate, seed=seed, **timing) as bench:
        config = bench.toml(ris={"timeout_s": 0.2}, vna={"timeout_s": 0.3}, backoff_s=0.05)
        with RunningService(folder, config) as service:
            job = service.client.submit("bench", optimizer, seed=seed)
            while len(seen) < readings or job.state != "succeeded":
                job = service.client.job(job)
                assert job.state not in ("failed", "cancelled"), job.error
                page = service.http.get(f"/v1/jobs/{job.id}/measurements?after={len(seen)}")
                seen += page.json()["items"]
                time.sleep(rng.uniform(0, 0.05))  # so that a kill falls anywhere in a reading
                if job.state == "interrupted":
                    service.client.resume(job)
                elif killed < kills and len(seen) >= kill_at[killed]:
                    service.kill()
                    service.start()
                    killed += 1
            stored = list(service.client.measurements(job))
        faults = dict(bench.injected)

    simulator = build_oracle(room)
    patterns = np.array([list(item.pattern) for item in stored], np.uint8)
    error = np.abs(stored_s21(stored) - simulator.measure_many(patterns)[:, 0])
    undisturbed = optimize(simulator, optimizer, seed=seed)
    same_path = [item.pattern for item in stored] == list(map(to_bits, undisturbed.patterns))
    return Tally(
        readings=len(stored),
        seen_by_client=len(seen),
        faults=faults,
        retries=job.retry_count,
        kills=killed,
        wrong=int((error > 1e-9).sum()),
        lost=sum(item != kept for item, kept in zip(seen, stored, strict=True)),
        same_winner=same_path and job.result.pattern == undisturbed.pattern,
    )
