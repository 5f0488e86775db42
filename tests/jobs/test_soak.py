import pytest

from tests.channels import ROOM
from tests.soak import soak


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["optimization", "scan"])
def test_faults_and_kills_store_no_wrong_reading_and_lose_none(tmp_path, kind):
    tally = soak(tmp_path, ROOM, readings=1500, kills=2, fault_rate=0.02, seed=1, kind=kind)
    assert (tally.readings, tally.kills, tally.wrong, tally.lost) == (1500, 2, 0, 0)
    assert tally.same_winner and tally.right_pattern_left
    assert tally.retries >= 10 and len(tally.faults) >= 8


@pytest.mark.slow
def test_a_stream_that_stalls_stores_no_wrong_reading(tmp_path):
    tally = soak(tmp_path, ROOM, 300, kills=1, fault_rate=0.1, seed=1, receiver="zmq")
    assert (tally.readings, tally.kills, tally.wrong, tally.lost) == (300, 1, 0, 0)
    assert tally.same_winner and all(
        tally.faults[name] for name in ("stall", "timeout", "late_reply")
    )
