import numpy as np
import pytest

from risctl import InputError, build_oracle
from risctl.physics.codebook import Codebook
from risctl.physics.steering import steer
from risctl.search.outline import Outline
from risctl.settings import parse


@pytest.fixture(scope="module")
def room():
    return build_oracle({"kind": "geometric", "rows": 6, "columns": 8})


def test_each_entry_is_the_steered_pattern_of_its_tags(room):
    codebook = Codebook(azimuth_deg="-10:10:10", elevation_deg=[0, 20], distance_m=2)
    entries = list(codebook.entries(Outline.of(room)))
    angles = [(tags["azimuth_deg"], tags["elevation_deg"]) for _, tags in entries]
    assert angles == [(-10, 0), (0, 0), (10, 0), (-10, 20), (0, 20), (10, 20)]
    assert len(codebook) == 6
    for pattern, tags in entries:
        assert np.array_equal(pattern, steer(room, tags | {"distance_m": 2}))


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        (7, [7]),
        ("5,-5", [5, -5]),
        ({"start": 0, "stop": 0.3, "step": 0.1}, [0, 0.1, 0.2, 0.3]),
        ({"start": 90, "stop": 0, "step": 40}, [90, 50, 10]),
    ],
)
def test_angles_are_a_number_a_list_or_a_range_in_either_direction(room, angles, expected):
    codebook = parse(Codebook, Codebook(azimuth_deg=angles).model_dump(mode="json"))
    assert [tags["azimuth_deg"] for _, tags in codebook.entries(room)] == expected


def test_two_phases_are_a_pattern_and_its_inverse(room):
    (first, _), (second, tags) = Codebook(azimuth_deg=12, phases=2).entries(room)
    assert np.array_equal(second, 1 - first) and tags["phase_deg"] == 180


def test_a_huge_codebook_can_be_entered_at_its_last_pattern(room):
    codebook = Codebook(azimuth_deg="-50:50:0.1", elevation_deg="-50:50:0.1")
    ((_, tags),) = codebook.entries(room, start=1001**2 - 1)
    assert tags == {"azimuth_deg": 50, "elevation_deg": 50}


def test_a_surface_of_unknown_pitch_is_refused_before_the_first_entry():
    with pytest.raises(InputError, match="pitch_m"):
        Codebook().entries(build_oracle({"kind": "mnt", "elements": 4}))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"azimuth_deg": []}, "azimuth_deg: use an angle"),
        ({"azimuth_deg": [0, 100]}, "azimuth_deg: use an angle from -90 to 90"),
        ({"azimuth_deg": "0:10"}, "START:STOP:STEP"),
        ({"elevation_deg": {"start": 0, "stop": 9, "step": 0}}, "elevation_deg.step"),
        ({"azimuth_deg": "-90:90:0.01", "elevation_deg": "-90:90:0.01"}, "use wider steps"),
    ],
)
def test_impossible_angles_are_refused_by_name(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        parse(Codebook, keys)
