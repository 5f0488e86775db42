import json

import numpy as np
import pytest

from risctl import Codebook, InputError
from risctl.patterns import random_patterns, to_bits, to_hex
from tests.channels import stored_s21, true_s21
from tests.running import risctl

PATTERNS = random_patterns(np.random.default_rng(1), 500, 24)
BITS = list(map(to_bits, PATTERNS))
HALL = {"kind": "geometric", "rows": 8, "columns": 8, "rx": {"azimuth_deg": 20}, "rician_db": 30}


def test_a_file_of_500_patterns_is_one_command_and_leaves_what_it_found(shared, tmp_path):
    (tmp_path / "list.txt").write_text("\n".join(map(to_hex, PATTERNS)))
    shared.client.set_pattern("bench", "10" * 12)
    options = [
        "--tag",
        "room=B2",
        "--tag",
        "take=3",
        "--label",
        "123",
        "--json",
        "--url",
        shared.url,
    ]
    job = json.loads(risctl("scan", "bench", tmp_path / "list.txt", *options).stdout)
    items, truth = list(shared.client.measurements(job)), true_s21(BITS)
    assert [item.pattern for item in items] == BITS
    np.testing.assert_allclose(stored_s21(items), truth)
    assert job["result"]["pattern"] == BITS[abs(truth).argmax()]
    assert to_bits(shared.bench.pattern) == "10" * 12
    assert (job["tags"], job["request"]["label"]) == ({"room": "B2", "take": 3}, "123")


def test_names_and_tags_stay_with_their_repeats_through_a_pause_and_faults(shared):
    listed = [{"pattern": b, "name": f"p{n}", "tags": {"n": n}} for n, b in enumerate(BITS[:70])]
    job = shared.reach(shared.client.scan("bench", listed, repeats=7, wait=False), 10)
    shared.client.pause(job)
    shared.bench.inject("nan")
    job = shared.client.wait(shared.client.resume(shared.settle(job, "paused")))
    expected = [(BITS[n], {"name": f"p{n}", "n": n}) for n in range(70) for _ in range(7)]
    assert [(item.pattern, item.tags) for item in shared.client.measurements(job)] == expected
    assert job.measurement_tags == {"name": "text", "n": "number"} and job.retry_count == 1


def test_the_best_pattern_is_judged_by_the_mean_of_its_repeats(shared):
    job = shared.client.scan("noisy", random=40, repeats=5, seed=1, objective="min_gain")
    items = list(shared.client.measurements(job))
    means = np.reshape([item.gain for item in items], (40, 5)).mean(axis=1)
    assert job.result.pattern == items[5 * means.argmin()].pattern
    assert job.result.gain == pytest.approx(means.min())


def test_a_codebook_peaks_at_the_receiver_and_starts_a_search(shared):
    client = shared.client
    client.create_oracle("hall", **HALL)
    job = client.scan("hall", codebook=Codebook(azimuth_deg="-60:60:10"))
    curve = shared.http.get(f"/v1/jobs/{job.id}/by-tag?tag=azimuth_deg").json()
    assert curve["values"] == list(range(-60, 61, 10))
    assert curve["values"][np.argmax(curve["links"]["S21"]["mean_db"])] == 20
    warm = client.optimize("hall", budget=20, warm_start=job.id, seed=1)
    assert warm.result.gain >= 0.95 * job.result.gain
    client.delete_oracle("hall")


@pytest.mark.slow
def test_a_list_too_long_for_a_request_goes_as_a_file(shared):
    many = random_patterns(np.random.default_rng(2), 20_000, 24)
    listed = ({"pattern": p, "tags": {"n": n, "code": "007"}} for n, p in enumerate(many))
    job = shared.client.scan("sim", listed)
    last = shared.http.get(f"/v1/jobs/{job.id}/measurements?after=19999").json()["items"]
    assert [(i["pattern"], i["tags"]) for i in last] == [
        (to_bits(many[-1]), {"n": 19_999, "code": "007"})
    ]


def test_a_cancelled_scan_reports_its_best_and_puts_the_pattern_back(shared):
    shared.client.set_pattern("bench", "01" * 12)
    job = shared.reach(shared.client.scan("bench", random=5000, wait=False), 10)
    job = shared.client.wait(shared.client.cancel(job))
    best = max(shared.client.measurements(job), key=lambda item: item.gain)
    assert (job.state, job.result.pattern) == ("cancelled", best.pattern)
    assert to_bits(shared.bench.pattern) == "01" * 12


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"patterns": [BITS[0], "0x1"]}, "patterns.entry 2: the pattern has 1 hex"),
        ({"patterns": []}, "the list is empty"),
        ({}, "exactly one of"),
        ({"random": 3, "patterns": BITS[:1]}, "exactly one of"),
        ({"random": 3, "repeats": 10**6}, "lower `repeats`"),
        ({"codebook": {}}, "pitch"),
        ({"patterns": [{"pattern": BITS[0], "tags": {f"t{n}": 1}} for n in range(33)]}, "32 tags"),
    ],
)
def test_a_bad_scan_is_refused_whole_and_moves_nothing(shared, keys, words):
    files, sweeps = set(shared.data_dir.glob("jobs/*.sqlite")), shared.bench.sweeps
    with pytest.raises(InputError, match=words):
        shared.client.scan("bench", **keys)
    assert (set(shared.data_dir.glob("jobs/*.sqlite")), shared.bench.sweeps) == (files, sweeps)
