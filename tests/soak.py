"""A long job under random faults and kills, checked against an undisturbed run."""

import math
import time
from dataclasses import dataclass

import numpy as np

from risctl import build_oracle, limits, optimize
from risctl.patterns import random_patterns, to_bits
from tests.channels import quick_bench, stored_s21
from tests.running import RunningService, until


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
    right_pattern_left: bool


def _optimizer(readings, receiver):
    """A radio's samples are rounded, which could turn a near tie and so the path of `ga`."""
    if receiver == "zmq":
        return {"name": "ds", "size": readings}
    generations = 10 * math.ceil(readings / (10 * limits.POPULATION))
    assert readings % generations == 0, f"use a multiple of {generations} readings"
    return {"name": "ga", "size": readings // generations, "generations": generations}


def soak(
    folder,
    room,
    readings,
    kills,
    fault_rate,
    seed,
    kind="optimization",
    receiver="vna",
    report=lambda line: None,
    **timing,
):
    """Faults are drawn from all that can befall the bench, which for `zmq` include stalls."""
    rng = np.random.default_rng(seed)
    optimizer = _optimizer(readings, receiver)
    kill_at = sorted(rng.integers(1, 0.9 * readings, kills).tolist())
    simulator = build_oracle(room)
    if kind == "scan":
        expected = random_patterns(rng, readings, simulator.elements)
        winner = to_bits(expected[abs(simulator.measure_many(expected)).argmax()])
    else:
        undisturbed = optimize(simulator, optimizer, seed=seed)
        expected, winner = undisturbed.patterns, undisturbed.pattern
    found = to_bits(random_patterns(rng, 1, simulator.elements)[0])
    seen, killed = [], 0
    if receiver == "zmq":
        timing["sweep_s"] = 0
    with quick_bench(room, receiver=receiver, fault_rate=fault_rate, seed=seed, **timing) as bench:
        config = bench.toml(ris={"timeout_s": 0.2}, receiver={"timeout_s": 0.3}, backoff_s=0.05)
        with RunningService(folder, config) as service:
            # A fault may strike while the service connects, which is not retried.
            route = "/v1/oracles/bench/pattern"
            until(lambda: service.http.put(route, json={"pattern": found}).is_success)
            if kind == "scan":
                numbered = ({"pattern": p, "tags": {"n": n}} for n, p in enumerate(expected, 1))
                job = service.client.scan("bench", numbered, wait=False)
            else:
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
                    report(f"kill {killed} after {len(seen)} readings")
            stored = list(service.client.measurements(job))
        faults = dict(bench.injected)
        left = to_bits(bench.pattern)

    patterns = np.array([list(item.pattern) for item in stored], np.uint8)
    truth = simulator.measure_many(patterns)[:, 0]
    if receiver == "zmq":  # magnitudes, from samples of single precision
        wrong = ~np.isclose(stored_s21(stored), abs(truth), rtol=1e-4, atol=0)
    else:
        wrong = abs(stored_s21(stored) - truth) > 1e-9
    same_path = np.array_equal(patterns, expected)
    mistagged = sum(item.tags.n != item.index for item in stored) if kind == "scan" else 0
    return Tally(
        readings=len(stored),
        seen_by_client=len(seen),
        faults=faults,
        retries=job.retry_count,
        kills=killed,
        wrong=int(wrong.sum()) + mistagged,
        lost=sum(item != kept for item, kept in zip(seen, stored, strict=True)),
        same_winner=same_path and job.result.pattern == winner,
        right_pattern_left=left == (found if kind == "scan" else winner),
    )
