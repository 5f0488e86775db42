"""What a job counts its improvement from, and what it leaves on the surface."""

import numpy as np
import pytest

from risctl import InputError, build_oracle, optimize
from risctl.patterns import to_bits
from tests.channels import ROOM, true_s21

POOR = {"name": "ds", "size": 2}


@pytest.fixture
def tuned(shared):
    pattern = optimize(build_oracle(ROOM), "cd", seed=1).pattern
    return shared.client.set_pattern("bench", pattern).pattern


def test_a_job_that_leaves_the_link_worse_says_so(shared, tuned):
    job = shared.client.optimize("bench", POOR, seed=1)
    assert to_bits(shared.bench.pattern) == job.result.pattern != tuned
    assert f"{-job.result.improvement_db:.1f} dB worse" in job.warnings[0]


@pytest.mark.parametrize("keep", ["better", "found"])
def test_a_poor_winner_gives_way_to_the_pattern_found(shared, tuned, keep):
    job = shared.client.optimize("bench", POOR, seed=1, keep=keep, baseline="off")
    assert to_bits(shared.bench.pattern) == tuned != job.result.pattern
    assert (job.result.kept, job.warnings) == ("found", [])


def test_a_better_winner_stays(shared):
    shared.client.set_pattern("bench", "0" * 24)
    result = shared.client.optimize("bench", "cd", seed=1, keep="better").result
    assert (result.kept, result.pattern) == ("winner", to_bits(shared.bench.pattern))


@pytest.mark.parametrize("baseline", ["off", "0xF00F0F", "random"])
def test_a_baseline_is_the_same_whatever_is_in_place(shared, tuned, baseline):
    jobs = [shared.client.optimize("bench", POOR, seed=s, baseline=baseline) for s in (1, 2)]
    checks = shared.http.get(f"/v1/jobs/{jobs[0].id}/checks").json()
    patterns = [check["pattern"] for check in checks["baseline"]]
    expected = {"off": ["0" * 24], "0xF00F0F": [f"{0xF00F0F:b}"]}.get(baseline)
    assert patterns == expected if expected else len(set(patterns)) == 16
    level_db = 10 * np.log10(np.mean(abs(true_s21(patterns)) ** 2))
    assert [job.result.baseline_gain_db for job in jobs] == pytest.approx([level_db] * 2)


def test_the_baseline_does_not_change_a_seeded_search(shared):
    results = [
        shared.client.optimize("noisy", "cd", seed=1, budget=80, baseline=baseline).result
        for baseline in ("current", "random")
    ]
    assert len({(result.pattern, result.gain) for result in results}) == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"baseline": "of"}, 'baseline: use "current"'),
        ({"baseline": "0x1"}, "baseline: the pattern has"),
        ({"keep": "best"}, "keep: should be"),
        ({"budget": True}, "budget: should be a number"),
    ],
)
def test_a_bad_key_is_named(shared, keys, words):
    with pytest.raises(InputError, match=words):
        shared.client.submit("sim", **keys)
