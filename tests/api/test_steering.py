import json

import numpy as np
import pytest

from risctl import build_oracle, far_field, steer
from risctl.patterns import to_bits
from tests.running import risctl

HALL = {"kind": "geometric", "rows": 6, "columns": 8, "tx": {"azimuth_deg": -50, "distance_m": 1}}
RX = {"azimuth_deg": -10, "elevation_deg": 20, "distance_m": 2}
ROOM = build_oracle(HALL)
STEERED = to_bits(steer(ROOM, RX))


@pytest.fixture(scope="module")
def service(shared):
    shared.client.create_oracle("steered", **HALL)
    yield shared
    shared.client.delete_oracle("steered")


def test_steering_gives_the_librarys_pattern_and_moves_nothing(service):
    service.client.set_pattern("steered", "1" * 48)
    assert service.client.steer("steered", RX) == STEERED
    assert service.client.oracle("steered").pattern == "1" * 48


def test_a_bench_is_steered_with_the_geometry_in_the_request_and_is_not_touched(service):
    before = service.bench.sweeps, to_bits(service.bench.pattern)
    pattern = service.client.steer("bench", {"azimuth_deg": 40}, pitch_m=0.027, tx={})
    assert pattern == pattern[:6] * 4 and set(pattern) == {"0", "1"}
    assert (service.bench.sweeps, to_bits(service.bench.pattern)) == before


def test_the_far_field_of_the_pattern_in_place_peaks_where_it_was_steered(service):
    service.client.set_pattern("steered", STEERED)
    field = service.client.far_field("steered")
    assert (field.peak.azimuth_deg, field.peak.elevation_deg) == pytest.approx((-10, 20), abs=4)
    expected = far_field(ROOM, STEERED, field.azimuth_deg, field.elevation_deg)
    np.testing.assert_allclose(field.gain_db, np.maximum(expected, -60), atol=0.01)


@pytest.mark.parametrize(
    ("route", "body", "complaint"),
    [
        ("sim/steer", {"rx": RX}, "pitch_m: the oracle does not know"),
        ("steered/steer", {"rx": {"azimuth_deg": 91}}, "rx.azimuth_deg"),
        ("steered/far-field", {"pattern": "01"}, "pattern: the pattern has 2 states"),
        ("steered/far-field", {"azimuth_deg": "-90:90:0.01"}, "use wider steps"),
    ],
)
def test_a_request_that_cannot_be_met_names_its_field(service, route, body, complaint):
    reply = service.http.post(f"/v1/oracles/{route}", json=body)
    assert reply.status_code == 422 and complaint in reply.json()["detail"]


def test_the_command_prints_the_pattern_and_sets_it_only_if_told(service):
    service.client.set_pattern("steered", "1" * 48)
    command = ["steer", "steered", "--azimuth", -10, "--elevation", 20, "--distance", 2]
    assert risctl(*command, RISCTL_URL=service.url).stdout == STEERED + "\n"
    assert service.client.oracle("steered").pattern == "1" * 48
    printed = risctl(*command, "--set", "--json", RISCTL_URL=service.url).stdout
    assert json.loads(printed)["pattern"] == service.client.oracle("steered").pattern == STEERED
