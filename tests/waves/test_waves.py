import numpy as np
import pytest

from risctl.physics.geometry import Geometry, Grid, Place, wavenumbers
from risctl.waves.candidates import Candidates
from risctl.waves.directions import directions
from risctl.waves.evidence import LinearEvidence, MagnitudeEvidence
from risctl.waves.layout import SwitchLayout
from risctl.waves.posterior import WavePosterior
from risctl.waves.pursuit import pursue, without
from risctl.waves.wave import Wave

SHAPE = (12, 16)
WAVE = Wave(1.3, -0.7, -0.02, -0.015)
LAYOUT = SwitchLayout(SHAPE)


def signs(count, seed=0):
    return np.random.default_rng(seed).choice([-1.0, 1.0], (count, SHAPE[0] * SHAPE[1]))


def noise(*shape, seed=1):
    return np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0]


def likeness(wave, other=WAVE):
    return abs(np.mean(wave.field(SHAPE) * other.field(SHAPE).conj()))


def posterior_of(design, values):
    evidence = LinearEvidence(design, values, len(design), slope_variance=1 / LAYOUT.switches)
    return WavePosterior.of(Candidates.anywhere(LAYOUT), evidence)


def posterior_of_magnitudes(design, magnitudes):
    evidence = MagnitudeEvidence(design, magnitudes, np.eye(len(design)), 1 / LAYOUT.switches)
    return WavePosterior.of(Candidates.anywhere(LAYOUT, mirrored=False), evidence)


@pytest.mark.parametrize("real", [False, True])
def test_the_bayes_factor_is_the_ratio_of_two_gaussian_densities_with_their_scale_averaged(real):
    design, field = signs(9) * np.exp(1j * np.arange(9))[:, None], WAVE.field(SHAPE)
    z = design @ field
    values = 0.2 * z + noise(9)
    values = values.real if real else values
    evidence = LinearEvidence(design, values[:, None], 9, slope_variance=0.01)
    found = evidence.weigh(field[:, None]).log_bayes_factors.item()

    y, columns = values, np.c_[z.real, -z.imag]
    if not real:
        y, columns = np.r_[y.real, y.imag], np.r_[columns, np.c_[z.imag, z.real]]

    def density(variance):
        covariance = np.eye(len(y)) + variance * columns @ columns.T
        misfit = y @ np.linalg.solve(covariance, y)
        return np.linalg.det(covariance) ** -0.5 * misfit ** (-len(y) / 2)

    ratio = np.mean([density(variance) for variance in evidence._prior_variances]) / density(0)
    assert found == pytest.approx(np.log(ratio), abs=1e-3)


def test_the_candidates_responses_are_those_of_their_waves_through_groups():
    owner = np.arange(192) // 2
    candidates = Candidates.anywhere(layout := SwitchLayout(SHAPE, owner))
    rows = signs(3)[:, :96]
    responses = candidates.responses(rows, curvature=2)
    which = np.array([5, 77, 400])
    waves, fields, _ = candidates.chosen(2 * responses.shape[1] + which)
    assert np.allclose(fields, layout.fields(waves), atol=1e-4)
    assert np.allclose(rows @ fields, responses[:, which], atol=1e-3)


def test_far_fewer_readings_than_elements_give_a_wave_and_its_amplitude_at_each_frequency():
    design, amplitudes = signs(14), np.array([2j, -1])
    found = posterior_of(design, np.outer(design @ WAVE.field(SHAPE), amplitudes) + noise(14, 2))
    assert found.resolved and likeness(found.wave) > 0.95
    assert WAVE.field(SHAPE).conj() @ found.slopes / 192 == pytest.approx(amplitudes, abs=0.25)


def test_a_doubtful_wave_counts_for_part_of_its_slopes():
    shares = []
    for seed in range(12):
        design = signs(16, seed)
        values = design @ WAVE.field(SHAPE) + 8 * noise(16, seed=seed + 50)
        found = posterior_of(design, values[:, None])
        if not found.resolved:
            shares.append(np.vdot(WAVE.field(SHAPE), found.slopes).real / 192)
    assert len(shares) > 3 and 0.1 < np.mean(shares) < 0.7


@pytest.mark.parametrize("count", [12, 60])
def test_noise_hardly_ever_resolves_a_wave(count):
    resolved = 0
    for seed in range(15):
        design, values = signs(count, seed), noise(count, 1, seed=seed + 50)
        resolved += posterior_of(design, values).resolved
        resolved += posterior_of_magnitudes(design, abs(1 + seed + values[:, 0])).resolved
    assert resolved <= 1


def test_several_waves_come_strongest_first_and_unrelated_slopes_hold_none():
    echo = Wave(-2.0, 0.4)
    slopes = WAVE.field(SHAPE) + 0.4 * echo.field(SHAPE) + 0.1 * noise(192)
    first, second = pursue(slopes, LAYOUT, most=5)
    assert min(likeness(first), likeness(second, echo)) > 0.99
    assert not any(pursue(noise(192, seed=seed), LAYOUT, most=5) for seed in range(10))


@pytest.mark.parametrize("direct", [0, 14, 100])
def test_magnitudes_give_the_wave_or_its_mirror_image(direct):
    design = signs(48)
    found = posterior_of_magnitudes(
        design, abs(direct + 1j * design @ WAVE.field(SHAPE) + noise(48))
    )
    assert found.resolved and max(likeness(found.wave), likeness(found.wave.mirrored())) > 0.95
    assert found.directs[found.best] == pytest.approx(direct, abs=4)


def test_the_patterns_drawn_from_a_sure_posterior_are_its_beam_and_the_inverse():
    design = signs(24)
    found = posterior_of(design, (design @ WAVE.field(SHAPE))[:, None])
    responses = found.draw_signs(np.random.default_rng(0), 10, lobes=8) @ WAVE.field(SHAPE)
    assert (abs(responses.real) > 0.9 * 192 * 2 / np.pi).all() and np.ptp(np.sign(responses.real))


@pytest.mark.parametrize("tx", [None, Place(azimuth_deg=-50, elevation_deg=-20)])
@pytest.mark.parametrize(("azimuth", "elevation"), [(25, 10), (-60, -30)])
def test_a_wave_points_to_the_receiver_that_caused_it(tx, azimuth, elevation):
    geometry, k = Geometry(pitch_m=(0.024, 0.013), tx=tx), wavenumbers([5.5e9])
    grid = Grid(SHAPE, geometry.pitch_m)
    rx = Place(azimuth_deg=azimuth, elevation_deg=elevation)
    slopes = grid.wave(tx or Place(), k) * grid.wave(rx, k)
    (found,) = directions(pursue(slopes[0], LAYOUT, most=1)[0], geometry, 5.5e9)
    assert (found.azimuth_deg, found.elevation_deg) == pytest.approx((azimuth, elevation), abs=0.5)


def test_a_wide_pitch_leaves_several_directions_and_a_narrow_one_may_leave_none():
    wide, narrow = (Geometry(pitch_m=(pitch, 0.01)) for pitch in (0.06, 0.01))
    near, far = directions(Wave(2.0, 0), wide, 5e9)
    assert near.azimuth_deg > 0 > far.azimuth_deg
    assert directions(Wave(2.0, 0), narrow, 5e9) == []


@pytest.mark.parametrize("wave", [WAVE, Wave(0.01, 0, -1e-4, 0), Wave(np.pi, 0.02)])
def test_pursuit_explains_the_real_part_of_a_wave_even_if_the_wave_is_all_but_real(wave):
    values = (np.exp(0.7j) * wave.field(SHAPE) + 0.1 * noise(192)).real
    assert np.var(without(pursue(values, LAYOUT, most=1), values, LAYOUT)) < 0.013
