import numpy as np
import pytest

from risctl import InputError, MntModel, build_oracle
from risctl.oracle import mean_gain
from risctl.patterns import random_patterns
from risctl.simulators.impairments import with_direct_path
from risctl.simulators.noise import rounded

PATTERNS = random_patterns(np.random.default_rng(5), 2000, 16)


def simulator(**keys):
    return build_oracle({"kind": "mnt", "elements": 16, "seed": 3} | keys)


@pytest.fixture(scope="module")
def exact():
    return simulator().measure_many(PATTERNS)


@pytest.mark.parametrize("snr_db", [0, 20])
def test_snr_is_the_mean_gain_over_the_variance_of_circular_noise(exact, snr_db):
    noise = simulator(snr_db=snr_db).measure_many(PATTERNS) - exact
    assert 10 * np.log10(mean_gain(exact) / mean_gain(noise)) == pytest.approx(snr_db, abs=0.5)
    assert noise.real.var() == pytest.approx(noise.imag.var(), rel=0.15)


def test_magnitude_only_drops_the_phase_after_the_noise():
    whole = simulator(snr_db=10).measure_many(PATTERNS[:9])
    bare = simulator(snr_db=10, magnitude_only=True).measure_many(PATTERNS[:9])
    assert np.array_equal(bare, np.abs(whole))


def test_scatter_is_one_gain_on_a_whole_reading_and_its_noise():
    steady = simulator(snr_db=10, receivers=2).measure_many(PATTERNS)
    gains = simulator(snr_db=10, receivers=2, scatter_db=2.4).measure_many(PATTERNS) / steady
    assert np.allclose(gains, abs(gains[:, :1]))
    gains_db = 20 * np.log10(abs(gains[:, 0]))
    assert gains_db.std() == pytest.approx(2.4, rel=0.05)
    assert gains_db.mean() == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize("kind", ["mnt", "heidelberg"])
@pytest.mark.parametrize("keys", [{}, {"snr_db": 10, "scatter_db": 1}, {"magnitude_only": True}])
def test_rounding_comes_last_and_keeps_the_phase(kind, keys):
    fine = simulator(kind=kind, **keys).measure_many(PATTERNS[:50])
    oracle = simulator(kind=kind, step_db=0.5, **keys)
    coarse = np.array([oracle.measure(pattern) for pattern in PATTERNS[:50]])
    assert np.allclose(20 * np.log10(abs(coarse)), np.round(40 * np.log10(abs(fine))) / 2)
    assert np.allclose(np.angle(coarse / fine), 0)


def test_a_zero_stays_zero_when_it_is_rounded():
    assert rounded(np.zeros(1, complex), 1) == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": 10, "drift_deg": 900, "drift_db": 3},
        {"scatter_db": 2},
        {"snr_db": 10, "scatter_db": 2, "step_db": 1, "receivers": 2},
    ],
)
def test_a_run_resumes_in_its_middle_batched_or_not(keys):
    oracle = simulator(**keys)
    oracle.restart_noise(7)
    whole = oracle.measure_many(PATTERNS[:20])
    oracle.restart_noise(7, skip=12)
    assert np.allclose([oracle.measure(pattern) for pattern in PATTERNS[12:20]], whole[12:])


def test_drift_is_counted_in_readings(exact):
    factor = (simulator(drift_deg=30, drift_db=-2).measure_many(PATTERNS) / exact).ravel()
    assert factor[0] == pytest.approx(1)
    assert np.angle(factor[[500, 1000]], deg=True) == pytest.approx([15, 30])
    assert 20 * np.log10(abs(factor[[1000, 1999]])) == pytest.approx([-2, 0], abs=0.01)


def test_dead_elements_stay_in_state_0_in_the_readings_and_in_the_model():
    stuck = PATTERNS[:30].copy()
    stuck[:, [0, 15]] = 0
    expected = simulator().measure_many(stuck)
    oracle = simulator(dead_elements=[1, 16, 16])
    assert np.allclose(oracle.measure_many(PATTERNS[:30]), expected)
    assert np.allclose(oracle.models[0].channels(PATTERNS[:30])[:, 0], expected)


@pytest.mark.parametrize("antennas", [{}, {"receivers": 3, "transmitters": 2}])
def test_a_direct_path_is_that_much_stronger_than_all_others(antennas):
    exact = simulator(**antennas).measure_many(PATTERNS)
    readings = simulator(direct_path_db=20, **antennas).measure_many(PATTERNS)
    scale, bypass = np.polyfit(exact.ravel(), readings.ravel(), 1)
    assert np.allclose(readings, bypass + scale * exact)
    assert 10 * np.log10(abs(bypass) ** 2 / mean_gain(scale * exact)) == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize("gain", [0.01, 1, 1e4])
@pytest.mark.parametrize("ports", [([0], [1]), ([0, 1], [2, 3])])
def test_a_direct_path_creates_no_power_even_in_a_lossless_room(gain, ports):
    lossless = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 12)).view(complex))[0]
    model = with_direct_path(MntModel.from_scattering(lossless @ lossless.T, *ports), gain)
    whole = np.block([[model.s_ss, model.s_st], [model.s_rs, model.s_rt]])
    assert np.linalg.norm(whole, 2) <= 1 + 1e-12


def test_lossy_loads_less_than_180_degrees_apart_follow_the_mnt_equation():
    oracle = simulator(loads=[[0.8, 0], [-0.2, 0.6]])
    model, pattern = oracle.models[0], PATTERNS[0]
    inverse_loads = np.diag(1 / np.where(pattern, -0.2 + 0.6j, 0.8))
    expected = model.s_rt + model.s_rs @ np.linalg.inv(inverse_loads - model.s_ss) @ model.s_st
    assert np.allclose(oracle.measure(pattern), expected)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"dead_elements": [0]}, "dead_elements: there is no element 0; use 1 to 16"),
        ({"dead_elements": [17]}, "dead_elements: there is no element 17"),
        ({"loads": [[1, 0], [1, 0]]}, "loads: the two states are the same"),
        ({"loads": [[1, 1], [0, 0]]}, "loads: a load reflects more"),
        ({"scatter_db": -1}, "scatter_db"),
        ({"step_db": 1e-320}, "step_db: use at least 0.001"),
        ({"rows": 5}, "rows: must divide"),
        ({"direct_path_db": 1000}, "direct_path_db"),
    ],
)
def test_impossible_keys_are_refused_by_name(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        simulator(**keys)


@pytest.mark.parametrize(("kind", "points"), [("mnt", 1), ("heidelberg", 21)])
def test_a_reading_lists_the_channel_matrix_receiver_by_receiver(kind, points):
    oracle = simulator(kind=kind, receivers=3, transmitters=2)
    assert oracle.links == ("S31", "S32", "S41", "S42", "S51", "S52")
    matrices = oracle.measure(PATTERNS[0]).reshape(3, 2, points)
    assert np.allclose(matrices[..., -1], oracle.models[-1].channel(PATTERNS[0]))


def test_links_share_their_drift_and_dead_elements_but_not_their_noise():
    stuck = PATTERNS.copy()
    stuck[:, 0] = 0
    exact = simulator(receivers=2).measure_many(stuck)
    oracle = simulator(receivers=2, dead_elements=[1], drift_deg=90, snr_db=10)
    oracle.restart_noise(7)
    readings = oracle.measure_many(PATTERNS)
    noise = readings - exact * 1j ** (np.arange(2000) / 1000)[:, None]
    assert mean_gain(exact) / noise.var(axis=0) == pytest.approx([10, 10], rel=0.15)
    assert abs(np.corrcoef(noise.T)[0, 1]) < 0.1
    oracle.restart_noise(7, skip=1999)
    assert np.allclose(oracle.measure(PATTERNS[-1]), readings[-1])
