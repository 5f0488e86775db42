"""A result's figures say no more than its readings do."""

from unittest.mock import patch

import numpy as np
import pytest

from risctl.jobs.judge import Judge
from risctl.search.outline import Outline
from risctl.store.readings import Readings
from tests.channels import ROOM, true_s21
from tests.running import risctl

JUDGE = Judge.of("max_gain", Outline(elements=1, rows=1, columns=1, frequencies_hz=[]))


def unsupported(warnings):
    return any("do not support" in warning for warning in warnings)


def readings(values):
    count = len(values)
    return Readings(1, np.zeros(count), np.zeros((count, 1), np.uint8), values[:, None])


def noisy(rng, values, deviation):
    return values + deviation * rng.standard_normal(2 * len(values)).view(complex) / 2**0.5


def spoilt(bench, factors):
    """Multiplies the first sweep of some patterns, which count from 0 as they come."""
    measure, seen = bench.channel.measure, set()

    def measure_and_spoil(pattern):
        factor = 1 if pattern.tobytes() in seen else factors.get(len(seen), 1)
        seen.add(pattern.tobytes())
        return factor * measure(pattern)

    return patch.object(bench.channel, "measure", measure_and_spoil)


@pytest.mark.parametrize(("signal", "least", "most"), [(0, 0.93, 1), (1, 0, 0.03)])
def test_the_best_of_a_scan_is_doubted_if_it_is_noise_and_not_if_it_is_signal(signal, least, most):
    rng, doubted = np.random.default_rng(1), []
    for _ in range(200):
        channel = noisy(rng, np.zeros(301), signal)
        repeats = readings(noisy(rng, np.full(9, channel[0]), 0.05))
        scanned = noisy(rng, channel[1:], 0.05)
        best = readings(scanned[[np.abs(scanned).argmax()]])
        doubted.append(
            unsupported(JUDGE.improvement(repeats.rows([0]), repeats, best, 300).warnings)
        )
    assert least <= np.mean(doubted) <= most


@pytest.mark.parametrize(("deviation", "scatter_db"), [(0.1, 0), (0, 2)])
def test_the_error_of_an_improvement_matches_its_scatter(deviation, scatter_db):
    rng, found = np.random.default_rng(2), []
    for _ in range(300):
        values = noisy(rng, np.repeat([1, 8], [3, 5]), deviation)
        values *= 10 ** (rng.normal(0, scatter_db, 8) / 20)
        repeats = readings(values[:3])
        found.append(JUDGE.improvement(repeats.rows([0]), repeats, readings(values[3:]), 1))
    typical = np.sqrt(np.mean([each.error_db**2 for each in found]))
    assert typical == pytest.approx(np.std([each.db for each in found]), rel=0.35)


def test_a_scan_of_noise_is_warned_of_and_a_healthy_one_is_not(shared):
    noise, healthy = (
        shared.client.scan(ROOM | {"snr_db": snr_db}, random=300, seed=1) for snr_db in (-40, 25)
    )
    assert unsupported(noise.warnings) and healthy.warnings == []
    assert noise.result.improvement_db < 2 * noise.result.improvement_error_db
    assert healthy.result.improvement_db > 3 * healthy.result.improvement_error_db > 0


def test_a_scan_behind_a_tuned_pattern_says_why_its_improvement_is_negative(shared):
    shared.client.optimize("bench", "cd", seed=1)
    job = shared.client.scan("bench", random=5, seed=1)
    assert job.result.improvement_db < -1
    assert ["pattern found in place" in warning for warning in job.warnings] == [True]


@pytest.mark.parametrize(
    ("baseline", "factors"),
    [("random", {5: 30}), ("random", {3: 30, 9: 20}), ("off", {1: 1.3e-19}), ("off", {1: 10})],
)
@pytest.mark.slow
def test_a_burst_or_a_zero_in_the_baseline_does_not_move_the_improvement(lab, baseline, factors):
    request = {"budget": 30, "seed": 1, "baseline": baseline}
    sound = lab.client.optimize("bench", "cd", **request)
    with spoilt(lab.bench, factors):
        job = lab.client.optimize("bench", "cd", **request)
    assert job.result.improvement_db == pytest.approx(sound.result.improvement_db, abs=0.01)
    assert not unsupported(job.warnings) and not any("baseline" in w for w in sound.warnings)
    assert any("baseline" in warning for warning in job.warnings)


def test_a_baseline_that_stays_zero_gives_no_improvement():
    zeros = readings(np.zeros(3, complex))
    found = JUDGE.improvement(zeros.rows([0]), zeros, readings(np.ones(2, complex)), 1)
    assert found.db is None and "exactly zero" in found.warnings[0]


def test_a_contrast_is_the_distance_between_its_links_gains(shared):
    objective = {"name": "max_contrast", "pass_band": {"link": "S21"}, "stop_band": {"link": "S31"}}
    room = ROOM | {"receivers": 2, "snr_db": 20}
    result = shared.client.optimize(room, objective=objective, budget=80, seed=1).result
    gains = result.link_gains_db
    assert result.objective_db == pytest.approx(gains["S21"] - gains["S31"])


def test_a_turntables_best_gain_is_its_peak(lab):
    pattern = "110" * 8
    with lab.client.record("bench") as recording:
        for angle_deg, factor in {-10: 0.1, 0: 1, 10: 0.01}.items():
            with spoilt(lab.bench, {0: factor}):
                recording.measure(pattern, angle_deg=angle_deg)
    assert recording.job.result.gain == pytest.approx(abs(true_s21(pattern).item()) ** 2, rel=1e-4)


@pytest.mark.slow
def test_a_track_that_is_finished_after_an_interruption_has_its_findings(lab):
    job = lab.reach(lab.client.track("noisy", seed=1), 50)
    lab.kill()
    client = lab.start().client
    findings = lab.settle(client.finish(job), "succeeded").result.findings
    gains = [item.gain for item in client.measurements(job)]
    assert findings.mean_gain_db == pytest.approx(10 * np.log10(np.mean(gains)))
    assert findings.state in ("acquiring", "following", "lost")


def test_the_command_stops_within_a_headroom_and_shows_it(shared):
    room = '{"kind": "geometric", "coupling": 0, "rician_db": 30, "snr_db": 30}'
    lines = risctl(
        "run", room, "--within-db", 1, "--seed", 1, "--url", shared.url
    ).stdout.splitlines()
    (headroom,) = (line.split()[1] for line in lines if line.startswith("Headroom:"))
    assert float(headroom) <= 1 and int(lines[0].split()[4]) < 100
