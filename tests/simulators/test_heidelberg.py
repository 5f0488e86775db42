import numpy as np
import pytest

from risctl import build_oracle, optimize
from risctl.config import parse_oracle
from risctl.errors import InputError
from risctl.patterns import random_patterns
from risctl.simulators.cavity import goe_levels
from risctl.simulators.emulators.bench import EmulatedBench

BAND = {"start_hz": 5e9, "stop_hz": 5.2e9, "points": 51}
STEP_HZ = 4e6


def room(**keys):
    return parse_oracle({"kind": "heidelberg", "elements": 14, **keys})


def ensemble(rooms=8, **keys):
    """S by room, frequency, port and port."""
    return np.array([list(room(seed=seed, **BAND, **keys).scattering()) for seed in range(rooms)])


def transmissions(s):
    return s[..., *np.triu_indices(s.shape[-1], 1)]


def correlation(s, lag):
    paths = transmissions(s)
    return np.mean(paths[:, lag:] * paths[:, : paths.shape[1] - lag].conj()) / np.var(paths)


def test_the_kind_alone_gives_a_band():
    oracle = build_oracle({"kind": "heidelberg"})
    assert oracle.frequencies_hz == pytest.approx(np.linspace(5.48e9, 5.58e9, 21))
    assert oracle.measure(np.zeros(64, np.uint8)).shape == (21,)
    assert len(oracle.models) == 21


@pytest.mark.parametrize(
    ("keys", "axis"),
    [
        ({"frequency_hz": "2.4 GHz"}, [2.4e9]),
        ({"points": 3}, [5.48e9, 5.53e9, 5.58e9]),
        ({"start_hz": 1e9, "stop_hz": 1.02e9}, np.linspace(1e9, 1.02e9, 21)),
    ],
)
def test_frequency_keys_set_the_axis_and_survive_being_stored(keys, axis):
    settings = room(**keys)
    assert parse_oracle(settings.model_dump(mode="json")) == settings
    assert settings.build().frequencies_hz == pytest.approx(axis)


def test_the_seed_fixes_the_room_however_finely_it_is_swept():
    coarse, fine = (np.array(list(room(points=n).scattering())) for n in (3, 5))
    np.testing.assert_allclose(fine[::2], coarse, atol=1e-12)
    assert not np.allclose(next(room(points=3, seed=1).scattering()), coarse[0], atol=0.01)


@pytest.mark.parametrize("absorption", [0, 0.5, 0.95])
@pytest.mark.parametrize("coupling", [0.05, 1])
def test_it_is_reciprocal_and_passive_at_every_frequency(absorption, coupling):
    s = ensemble(1, absorption=absorption, antenna_coupling=coupling)
    np.testing.assert_allclose(s, s.swapaxes(-1, -2), atol=1e-10)
    singular_values = np.linalg.svd(s, compute_uv=False)
    if absorption:
        assert singular_values.max() < 1
    else:
        np.testing.assert_allclose(singular_values, 1, atol=1e-9)


def test_backscattering_is_doubled_under_strong_absorption():
    s = ensemble(absorption=0.95)
    enhancement = np.var(np.diagonal(s, axis1=-2, axis2=-1)) / np.var(transmissions(s))
    assert enhancement == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("width_hz", "keys"),
    [
        (12e6, {}),
        (20e6, {"absorption": 0.3}),
        (20e6, {"antenna_coupling": 0.3}),
        (50e6, {"absorption": 0.9}),
    ],
)
def test_the_spectral_correlation_has_the_width_asked_for(width_hz, keys):
    s = ensemble(coherence_bandwidth_hz=width_hz, **keys)
    lags = np.arange(20)
    squared = np.array([abs(correlation(s, lag)) ** 2 for lag in lags])
    assert np.interp(-0.5, -squared, lags * STEP_HZ) == pytest.approx(width_hz, rel=0.1)


def test_the_phase_falls_with_frequency_as_a_vna_shows_a_delay():
    one_linewidth = correlation(ensemble(2, coherence_bandwidth_hz=5 * STEP_HZ), 5)
    assert one_linewidth == pytest.approx(1 / (1 + 1j), abs=0.08)


@pytest.mark.parametrize("coupling", [0.2, 0.7, 1])
def test_antenna_coupling_sets_the_mean_reflection_at_both_ends_of_the_band(coupling):
    reflections = np.diagonal(ensemble(antenna_coupling=coupling), axis1=-2, axis2=-1)
    for part in (reflections[:, :5], reflections[:, -5:]):
        assert part.mean() == pytest.approx(-np.sqrt(1 - coupling), abs=0.04)


@pytest.mark.parametrize("absorption", [0.3, 0.8])
def test_absorption_is_the_share_of_power_that_no_port_gets_back(absorption):
    returned = (abs(ensemble(3, absorption=absorption)) ** 2).sum(axis=-1).mean()
    assert 1 - returned == pytest.approx(absorption, abs=0.04)


def test_the_levels_repel_as_in_the_gaussian_orthogonal_ensemble():
    spacings = np.diff(goe_levels(np.random.default_rng(0), 2000))
    assert spacings[:500].mean() == pytest.approx(1, abs=0.01)
    # Independent levels would give 1, and the unitary ensemble 0.18.
    assert spacings.var() == pytest.approx(0.286, abs=0.03)


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"coherence_bandwidth_hz": 1e3}, "coherence_bandwidth_hz"),
        ({"coherence_bandwidth_hz": 1e-320}, "coherence_bandwidth_hz"),
        ({"absorption": 1 - 1e-12}, "coherence_bandwidth_hz"),
        ({"absorption": 1}, "absorption"),
        ({"elements": 256, "points": 10_001}, "points"),
        ({"antenna_coupling": 0}, "antenna_coupling"),
        ({"start_hz": 1e9}, "stop_hz"),
    ],
)
def test_an_impossible_or_unaffordable_room_is_refused_before_it_is_built(keys, field):
    with pytest.raises(InputError, match=f"^{field}: "):
        room(**keys)


def test_the_emulated_vna_sweeps_it_through_the_real_drivers():
    channel = room(elements=16, points=7).build()
    patterns = random_patterns(np.random.default_rng(0), 3, 16)
    expected = channel.measure_many(patterns)
    search = {"objective": {"name": "max_gain", "aggregate": "worst"}, "budget": 30, "seed": 1}
    winner = optimize(channel, "cd", **search).pattern
    with EmulatedBench(channel, protocol="generic") as lab, build_oracle(lab.table) as bench:
        assert bench.frequencies_hz == pytest.approx(channel.frequencies_hz)
        np.testing.assert_allclose(bench.measure_many(patterns), expected, atol=1e-6)
        assert optimize(bench, "cd", **search).pattern == winner
