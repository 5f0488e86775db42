"""Loads that depend on frequency."""

import numpy as np
import pytest

from risctl import ConflictError, InputError, build_oracle
from risctl.config import parse_oracle
from risctl.files.touchstone import write_touchstone
from tests.drivers.rigs import patterns, rig

BAND = {"start_hz": 5.5e9, "stop_hz": 5.54e9, "points": 3}
FIRST, LAST = [[-1, 0], [0, 1]], [[-0.6, 0], [1, 0]]
MIDDLE = [[-0.8, 0], [0.5**0.5, 0.5**0.5]]  # state 1 has turned, and is still lossless
TABLE = [{"frequency_hz": "5.5 GHz", "states": FIRST}, {"frequency_hz": 5.54e9, "states": LAST}]
HALL = {"kind": "geometric", "rows": 4, "columns": 4, "direct_path_db": None, **BAND}
CHAMBER = {"kind": "heidelberg", "elements": 16, **BAND}


@pytest.fixture
def network(tmp_path):
    chamber, path = build_oracle(CHAMBER), tmp_path / "room.s18p"
    path.write_text("".join(write_touchstone(chamber.models, chamber.frequencies_hz, "")))
    return {"kind": "touchstone", "path": path}


def test_each_frequency_reads_as_a_simulator_with_its_own_pair(network):
    for room in (HALL, CHAMBER | {"dead_elements": [3]}, network):
        readings = build_oracle(room | {"loads": TABLE}).measure_many(patterns(3))
        for point, pair in enumerate((FIRST, MIDDLE, LAST)):
            fixed = build_oracle(room | {"loads": pair}).measure_many(patterns(3))
            np.testing.assert_allclose(readings[:, point], fixed[:, point])


def test_a_table_survives_being_stored():
    settings = parse_oracle(HALL | {"loads": TABLE})
    assert parse_oracle(settings.model_dump(mode="json")) == settings


@pytest.mark.slow
def test_the_emulated_vna_sweeps_the_loads():
    with rig(build_oracle(HALL | {"loads": TABLE})) as (_, bench, _):
        (pattern,) = patterns(1)
        ends = [build_oracle(HALL | {"loads": pair}).measure(pattern) for pair in (FIRST, LAST)]
        np.testing.assert_allclose(bench.measure(pattern)[[0, 2]], [ends[0][0], ends[1][2]], 1e-5)


@pytest.mark.parametrize(
    ("room", "loads", "words"),
    [
        ({"kind": "mnt"}, TABLE, "loads: this channel has no frequency"),
        (HALL | {"stop_hz": 6e9}, TABLE, "loads: the table covers only"),
        (HALL, TABLE[::-1], "do not rise"),
        (HALL, TABLE[:1], "2 to 10001 rows"),
        (HALL, [TABLE[0], TABLE[1] | {"states": [[2, 0], [0, 0]]}], "loads.1.states: a load refl"),
        (HALL, [TABLE[0], TABLE[1] | {"states": FIRST[::-1]}], "same load at 5520000000 Hz"),
        (HALL, [[np.nan, 0], [1, 0]], "loads.0.0: should be a finite number"),
    ],
)
def test_loads_that_cannot_be_used_are_refused(room, loads, words):
    with pytest.raises(InputError, match=words):
        build_oracle(room | {"loads": loads})


@pytest.mark.slow
def test_a_touchstone_export_refuses_to_drop_the_table(lab, tmp_path):
    lab.client.create_oracle("resonant", **HALL, loads=TABLE)
    with pytest.raises(ConflictError, match="loads depend on frequency"):
        lab.client.export_touchstone("resonant", tmp_path / "room.s18p")
