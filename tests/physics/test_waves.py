import numpy as np
import pytest

from risctl.physics.geometry import Geometry, Grid, Place, wavenumbers
from risctl.physics.wave_fit import find_wave, find_waves, refine_wave
from risctl.physics.wave_magnitudes import find_wave_in_magnitudes
from risctl.physics.waves import Wave

SHAPE = (12, 16)
WAVE = Wave(1.3, -0.7, -0.02, -0.015)


def states(count):
    return np.random.default_rng(0).choice([-1.0, 1.0], (count, SHAPE[0] * SHAPE[1]))


def noise(*shape):
    return np.random.default_rng(1).standard_normal((*shape, 2)).view(complex)[..., 0]


def likeness(wave, other=WAVE):
    return abs(np.mean(wave.field(SHAPE) * other.field(SHAPE).conj()))


def test_far_fewer_readings_than_elements_give_a_wave_and_its_amplitude_at_each_frequency():
    design, amplitudes = states(24), np.array([2j, -1])
    values = np.outer(design @ WAVE.field(SHAPE), amplitudes) + noise(24, 2)
    fit = find_wave(design, values, SHAPE)
    assert likeness(fit.wave) > 0.995
    assert fit.amplitudes == pytest.approx(amplitudes, abs=0.15)
    assert fit.explained > 0.98


def test_a_wave_is_refined_from_the_real_part_of_its_readings():
    design = states(60) * np.exp(1j * np.arange(60))[:, None]
    values = (design @ WAVE.field(SHAPE)).real[:, None]
    assert likeness(refine_wave(design, values, SHAPE, Wave(1.4, -0.6)).wave) > 0.999


def test_several_waves_come_strongest_first():
    echo = Wave(-2.0, 0.4)
    slopes = WAVE.field(SHAPE) + 0.4 * echo.field(SHAPE)
    first, second = find_waves(np.eye(len(slopes)), slopes[:, None], SHAPE, 2)
    assert min(likeness(first.wave), likeness(second.wave, echo)) > 0.99


@pytest.mark.parametrize("direct", [0, 14, 100])
def test_magnitudes_give_the_wave_or_its_mirror_image(direct):
    design = states(48)
    magnitudes = np.abs(direct + 1j * design @ WAVE.field(SHAPE) + noise(48))
    fit = find_wave_in_magnitudes(design, magnitudes, SHAPE)
    assert max(likeness(fit.wave), likeness(fit.wave.mirrored())) > 0.98
    assert np.std(fit.predict(design, SHAPE) - magnitudes) < 1.5


@pytest.mark.parametrize("tx", [None, Place(azimuth_deg=-50, elevation_deg=-20)])
@pytest.mark.parametrize(("azimuth", "elevation"), [(25, 10), (-60, -30)])
def test_a_wave_points_to_the_receiver_that_caused_it(tx, azimuth, elevation):
    geometry, k = Geometry(pitch_m=(0.024, 0.013), tx=tx), wavenumbers([5.5e9])
    grid = Grid(SHAPE, geometry.pitch_m)
    rx = Place(azimuth_deg=azimuth, elevation_deg=elevation)
    slopes = grid.wave(tx or Place(), k) * grid.wave(rx, k)
    (found,) = find_wave(np.eye(slopes.size), slopes.T, SHAPE).wave.directions(geometry, 5.5e9)
    assert (found.azimuth_deg, found.elevation_deg) == pytest.approx((azimuth, elevation), abs=0.5)


def test_a_wide_pitch_leaves_several_directions_and_a_narrow_one_may_leave_none():
    wide, narrow = (Geometry(pitch_m=(pitch, 0.01)) for pitch in (0.06, 0.01))
    near, far = Wave(2.0, 0).directions(wide, 5e9)
    assert near.azimuth_deg > 0 > far.azimuth_deg
    assert Wave(2.0, 0).directions(narrow, 5e9) == []
