import itertools
import shutil

import numpy as np
import pytest

from benchmarks.dipoles import DipoleArray
from benchmarks.solver import peak, switched_field
from risctl import InputError, build_oracle
from risctl.physics.steering import best_offset, far_field, quantized, steer

OPEN_SPACE = {
    "kind": "geometric",
    "rows": 8,
    "columns": 12,
    "rician_db": 300,
    "coupling": 0,
    "element_spread": 0,
    "direct_path_db": None,
}
ANGLES = np.arange(-90.0, 91)


def space(**keys):
    return build_oracle(OPEN_SPACE | keys)


@pytest.mark.parametrize("fixed", [0, 2 - 1j])
@pytest.mark.parametrize("seed", range(5))
def test_the_best_offset_gives_the_best_of_all_patterns(seed, fixed):
    paths = np.random.default_rng(seed).standard_normal(20).view(complex)
    every = np.array(list(itertools.product((-1, 1), repeat=10)))
    signs = 2.0 * quantized(paths, best_offset(paths, fixed)) - 1
    assert abs(fixed + signs @ paths) == pytest.approx(abs(fixed + every @ paths).max())


def test_a_beam_to_the_side_has_upright_stripes_and_a_mirror_needs_none():
    oracle = space(tx={})
    grid = steer(oracle, {"azimuth_deg": 30}).reshape(8, 12)  # 90° from column to column
    assert (grid == grid[0]).all() and (grid[0, 2:] != grid[0, :-2]).all()
    assert len(set(steer(oracle, {"azimuth_deg": 25}, tx={"azimuth_deg": -25}))) == 1


def test_a_near_receiver_gains_from_being_focused_on():
    direction = {"azimuth_deg": 20, "elevation_deg": -10}
    oracle = space(rx=direction | {"distance_m": 0.2})
    focused, distant = (abs(oracle.measure(steer(oracle, rx)).item()) for rx in (None, direction))
    assert focused > 1.5 * distant


def test_the_far_field_has_the_beam_and_its_mirror_lobe_4_db_below_a_perfect_one():
    oracle = space(tx={}, columns=32)
    gains = far_field(oracle, steer(oracle, {"azimuth_deg": 13}), ANGLES)
    assert sorted(ANGLES[gains.argsort()[-2:]]) == [-13, 13]
    assert gains.max() == pytest.approx(20 * np.log10(2 / np.pi), abs=0.3)
    assert far_field(oracle, "0" * 256, 0) == pytest.approx(0, abs=1e-9)


def test_the_far_field_is_what_a_distant_receiver_reads():
    azimuths, elevations = [-40, 5, 33], [-20, 12]
    places = [{"azimuth_deg": a, "elevation_deg": e} for e in elevations for a in azimuths]
    oracle = space(rx=[place | {"distance_m": 1e5} for place in places])
    pattern = steer(oracle, places[-1])
    read = 20 * np.log10(abs(oracle.measure(pattern))).reshape(2, 3)
    assert np.ptp(read - far_field(oracle, pattern, azimuths, elevations)) < 0.01


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({}, "pitch_m: the oracle does not know"),
        ({"pitch_m": 0.02}, "tx: the oracle does not know"),
        ({"pitch_m": 0.02, "tx": {}}, "frequency_hz: the oracle does not know"),
        ({"pitch_m": 0.02, "tx": {}, "frequency_hz": 5.53}, "did you mean GHz"),
        ({"pitch_m": 20, "tx": {}, "frequency_hz": 5e9}, "pitch_m: .* in metres"),
        ({"pitch_m": 0.02, "tx": {}, "frequency_hz": 5e9}, "rx: is required"),
        ({"rx": {"azimuth_deg": 120}}, "rx.azimuth_deg"),
    ],
)
def test_steering_names_what_it_lacks(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        steer(build_oracle({"kind": "mnt", "elements": 4}), **keys)


def test_there_is_no_far_field_behind_the_surface():
    with pytest.raises(InputError, match=r"elevation_deg: .* -90 to 90"):
        far_field(space(), "0" * 96, 0, [0, 91])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("nec2c"), reason="needs Debian's nec2c")
@pytest.mark.parametrize(("azimuth", "elevation"), [(0, 0), (-20, 15), (-40, -10)])
def test_on_dipoles_that_nec2c_solves_a_steered_beam_peaks_where_it_should(azimuth, elevation):
    array = DipoleArray()
    oracle = array.oracle(array.model())
    pattern = steer(oracle, {"azimuth_deg": azimuth, "elevation_deg": elevation})
    found = peak(switched_field(array, pattern))
    assert found == pytest.approx((azimuth, elevation), abs=3)  # the beam is 13° wide
