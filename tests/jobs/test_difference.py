"""Scans that read each pattern with its inverse."""

import hashlib
import json

import numpy as np
import pytest

from risctl import InputError
from risctl.jobs.kinds.scan import ScanRequest
from risctl.jobs.model import Job
from risctl.jobs.provenance import risctl_version
from risctl.jobs.repeats import fingerprint, is_repeat
from risctl.patterns import to_bits
from tests.channels import stored_s21, stuck, true_s21
from tests.running import risctl

INVERT = str.maketrans("01", "10")


def assert_differences(items):
    bits = [item.pattern for item in items]
    expected = (true_s21(bits) - true_s21([each.translate(INVERT) for each in bits])) / 2
    np.testing.assert_allclose(stored_s21(items), expected, atol=1e-7)


def test_a_scan_stores_half_the_difference_and_claims_nothing_of_the_link(shared):
    shared.client.set_pattern("bench", "10" * 12)
    sweeps = shared.bench.sweeps
    job = shared.client.scan("bench", random=6, repeats=2, difference=True)
    items = list(shared.client.measurements(job))
    assert_differences(items)
    assert (len(items), shared.bench.sweeps - sweeps) == (12, 24)
    assert job.result.gain == pytest.approx(max(item.gain for item in items))
    assert (job.result.baseline_gain_db, job.result.improvement_db) == (None, None)
    assert to_bits(shared.bench.pattern) == "10" * 12


def test_nothing_is_built_on_differences(shared):
    job = shared.client.scan("sim", random=50, difference=True)
    with pytest.raises(InputError, match=r"warm_start: job \w+ holds differences"):
        shared.client.optimize("sim", warm_start=job.id)
    reply = shared.http.post("/v1/calibrations", json={"name": "twin", "jobs": [job.id]})
    assert reply.status_code == 422 and "holds differences" in reply.text


@pytest.mark.parametrize("keys", [{"baseline": "random"}, {"verify": 1}, {"keep": "winner"}])
def test_keys_that_judge_the_link_are_refused(shared, keys):
    with pytest.raises(InputError, match=f"{next(iter(keys))}: does not go with `difference`"):
        shared.client.scan("sim", random=1, difference=True, **keys)


@pytest.mark.slow
def test_a_receiver_without_phase_is_refused(shared):
    with pytest.raises(InputError, match="difference: the readings have no phase"):
        shared.client.scan({"kind": "mnt", "magnitude_only": True}, random=1, difference=True)


@pytest.mark.slow
def test_the_command_finds_a_beam_under_a_strong_direct_path(shared):
    hall = {"kind": "geometric", "rows": 8, "columns": 8, "direct_path_db": 40, "rician_db": 30}
    command = ["scan", json.dumps(hall), "--azimuth=-30:30:2", "--url", shared.url]
    assert "no beam" in risctl(*command).stdout
    (line,) = [x for x in risctl(*command, "--difference").stdout.splitlines() if "Peak:" in x]
    assert float(line.split()[-1].rstrip("°")) == pytest.approx(10, abs=2)


@pytest.mark.slow
def test_a_kill_between_a_pattern_and_its_inverse_spoils_no_pair(lab, tmp_path):
    lab.client.set_pattern("bench", "10" * 12)
    bits = [f"{number:024b}" for number in range(1, 201)]
    (tmp_path / "list.txt").write_text("\n".join(bits))
    with stuck(lab.bench, after=301) as reached:
        job = lab.client.scan("bench", tmp_path / "list.txt", difference=True, wait=False)
        assert reached.wait(60)
        lab.kill()
    lab.start()
    assert 0 < lab.settle(job, "interrupted").measurements <= 150
    job = lab.client.wait(lab.client.resume(job))
    items = list(lab.client.measurements(job))
    assert [item.pattern for item in items] == bits
    assert_differences(items)
    assert (to_bits(lab.bench.pattern), job.warnings) == ("10" * 12, [])


@pytest.mark.slow
def test_a_simulators_noise_goes_on_where_it_paused(shared):
    request = {"random": 1000, "repeats": 30, "seed": 1, "difference": True}
    job = shared.reach(shared.client.scan("noisy", wait=False, **request), 1)
    shared.client.pause(job)
    resumed = shared.client.wait(shared.client.resume(shared.settle(job, "paused")))
    whole = shared.client.scan("noisy", **request)
    np.testing.assert_allclose(resumed.readings().s21, whole.readings().s21, atol=1e-6)


@pytest.mark.parametrize("release", ["0.2.0", risctl_version()])
def test_a_key_stored_before_scans_had_this_switch_still_matches(shared, release):
    then = ScanRequest(oracle="sim", random=2).model_dump_json().replace(',"difference":false', "")
    theirs = f"{release} {hashlib.sha256(then.encode()).hexdigest()}"
    job = Job.model_validate(shared.client.scan("sim", random=2))
    del job.request["difference"]
    for keys, matches in (({}, True), ({"difference": False}, True), ({"difference": True}, False)):
        request = ScanRequest(oracle="sim", random=2, **keys)
        assert is_repeat(request, fingerprint(request, None), job, theirs) == matches
