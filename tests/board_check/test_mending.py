"""From a miswired bench, through the real drivers and the printed lines, to a beam."""

import pytest

from risctl import build_oracle, steer
from risctl.oracle import decibels, mean_gain
from risctl.simulators.emulators.bench import EmulatedBench
from tests.board_check.benches import config_with_places
from tests.board_check.boards import open_room
from tests.running import risctl
from tests.wiring.configs import bench_table, pasted

#: From these places, no turn or mirror image of the board sends its wave near the receiver.
ROOM = {
    "rx": {"azimuth_deg": -5, "elevation_deg": 0, "distance_m": 3},
    "coupling": 0.5,
    "rician_db": 10,
    "direct_path_db": -20,
}
#: The protocol, the rows and columns, the defect, and the words that name it.
MISTAKES = [
    ("opensourceris", (16, 16), {"miswire": {"wiring": "serpentine"}}, "wired as serpentine"),
    ("opensourceris", (16, 16), {"miswire": {"turn_deg": 90}}, "turned by 90° clockwise"),
    ("opensourceris", (16, 16), {"miswire": {"wiring": "columns"}}, "wired by columns"),
    ("opensourceris", (16, 16), {"miswire": {"turn_deg": 180}}, "turned by 180°"),
    ("opensourceris", (16, 16), {"miswire": {"tile": [8, 8]}}, "tiles of 8 × 8"),
    ("opensourceris", (8, 32), {"swap": [1, 2]}, "boards 1 and 2 swapped"),
    ("opensourceris", (8, 32), {"miswire": {2: {"turn_deg": 180}}}, "180° on board 2"),
    ("generic", (8, 16), {"miswire": {"wiring": "rows"}}, "wired by rows"),
    ("generic", (8, 16), {"miswire": {"wiring": "columns"}}, "wired by columns"),
    ("generic", (8, 16), {"miswire": {"bit_order": "lsb"}}, "bits of each byte reversed"),
    ("generic", (8, 16), {"miswire": {"mirror": "left-right"}}, "mirrored left to right"),
]


def true_db(room, pattern):
    return decibels(mean_gain(room.models[0].channel(pattern)))


def steered_db(bench, config):
    """What reaches the receiver, free of noise, once a bench with this config steers to it."""
    with build_oracle(bench_table(config)) as oracle:
        oracle.apply(steer(oracle))
        return true_db(bench.channel, bench.pattern)


@pytest.mark.slow
@pytest.mark.parametrize(("protocol", "shape", "defect", "words"), MISTAKES)
def test_the_printed_lines_restore_steering(tmp_path, protocol, shape, defect, words):
    rows, columns = shape
    room = open_room(rows=rows, columns=columns, **ROOM)
    with EmulatedBench(room, protocol=protocol) as sound:
        right_db = steered_db(sound, config_with_places(sound))
    with EmulatedBench(room, protocol=protocol, **defect) as bench:
        config = config_with_places(bench)
        (tmp_path / "lab.toml").write_text(config)
        printed = risctl("check-board", "--config", tmp_path / "lab.toml", "--seed", 1).stdout
        summary = printed.splitlines()[1]
        assert summary.startswith("The wiring is wrong") and words in summary
        lines = printed.rpartition("\n\n")[2].splitlines()
        wrong_db = steered_db(bench, config)
        mended_db = steered_db(bench, pasted(config, lines))
    print(f"{protocol}, {words}: {wrong_db - right_db:.2f} dB, then {mended_db - right_db:.2f} dB")
    assert wrong_db < right_db - 1
    assert mended_db == pytest.approx(right_db, abs=0.5)
