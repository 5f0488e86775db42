"""The beam that a job reports against an angle."""

import numpy as np
import pytest

from tests.running import risctl

HALL = {"kind": "geometric", "rows": 8, "columns": 8, "rician_db": 300, "direct_path_db": None}
HALL |= {"tx": {"azimuth_deg": 0, "distance_m": 0.3}, "coupling": 0, "element_spread": 0}


@pytest.mark.slow
def test_a_grid_of_angles_is_cut_through_its_peak(shared):
    hall = HALL | {"rx": {"azimuth_deg": 21, "elevation_deg": -12}}
    codebook = {"azimuth_deg": "-12:48:3", "elevation_deg": "-36:12:3", "phases": 2}
    job = shared.client.scan(hall, codebook=codebook)
    across, up = job.result.beams
    assert (across["tag"], up["tag"]) == ("azimuth_deg", "elevation_deg")
    assert (across["peak_deg"], up["peak_deg"]) == pytest.approx((21, -12), abs=3)
    assert across["held"] == {"elevation_deg": up["peak_deg"]}
    assert 10 < across["beamwidth_deg"] < 18  # 13.7° for 8 elements that are lit evenly
    printed = risctl("job", job.id, "--url", shared.url).stdout
    assert f"Beamwidth:    {across['beamwidth_deg']:7.2f}°" in printed


@pytest.mark.slow
def test_a_turntable_gives_the_beam_of_the_strongest_pattern_in_degrees(shared):
    client = shared.client
    client.create_oracle("turned", **HALL)
    beams = {"steered": client.steer("turned", {"azimuth_deg": 20}), "off": "0" * 64}
    with client.record("turned") as recording:
        for angle in range(8, 33, 4):
            client.move_antennas("turned", rx={"azimuth_deg": angle})
            for name, pattern in beams.items():
                recording.measure(pattern, turn_rad=np.radians(angle), name=name)
    client.delete_oracle("turned")
    (beam,) = recording.job.result.beams
    assert (beam["peak_deg"], beam["held"]) == (pytest.approx(20), {"name": "steered"})
    assert beam["side_lobe_db"] is None and "scan wider" in beam["notes"][0]


def test_tags_that_are_no_angles_or_hardly_vary_give_no_beam(shared):
    tags = [{"n": n, "tilt_deg": n % 2, "angle": f"a{n}"} for n in range(4)]
    listed = [{"pattern": "01" * 12, "tags": each} for each in tags]
    assert shared.client.scan("sim", listed).result.beams == []
