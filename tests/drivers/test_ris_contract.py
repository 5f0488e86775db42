"""What every RIS driver does. `pytest --bench CONFIG` runs this on the boards in that file."""

from pathlib import Path

import numpy as np
import pytest

from risctl import InstrumentError
from risctl.config import load_config
from risctl.drivers.ris.surface import Surface
from risctl.simulators.emulators.bench import EmulatedBench
from tests.drivers.public_boards import PUBLIC, public_board
from tests.drivers.rigs import (
    NO_QUERY,
    channel,
    parse_boards,
    patterns,
    place,
    surface_of,
    table_of,
)

EMULATED = {
    "opensourceris": (256, {}, {}),
    "read-back": (16, {}, {"read_back": True}),
    "socket": (16, {"use_socket": True}, {}),
    "two-boards": (34, {}, {}),
    "generic": (20, {"protocol": "generic"}, {}),
    "generic-no-query": (20, {"protocol": "generic"}, NO_QUERY),
}


def pytest_generate_tests(metafunc):
    real = metafunc.config.getoption("--bench")
    public = [pytest.param(name, marks=pytest.mark.slow) for name in PUBLIC]
    metafunc.parametrize("ris", ["yours"] if real else [*EMULATED, *public], indirect=True)


@pytest.fixture
def ris(request):
    """The boards' settings, and the emulated bench or stand-in behind them if they are not real."""
    if request.param == "yours":
        oracles = load_config(Path(request.config.getoption("--bench"))).values()
        benches = [settings for settings in oracles if settings.kind == "bench"]
        assert benches, "the --bench config has no oracle of kind bench"
        yield benches[0].ris, None
        return
    if request.param in PUBLIC:
        with public_board(PUBLIC[request.param]) as boards_and_stand_in:
            yield boards_and_stand_in
        return
    elements, emulation, keys = EMULATED[request.param]
    with EmulatedBench(channel(elements), **emulation) as emulated:
        yield parse_boards(table_of(emulated, ris=keys)["ris"]), emulated


def test_every_pattern_is_latched_and_confirmed(ris):
    boards, emulated = ris
    with surface_of(boards) as surface:
        count = surface.elements
        corners = np.eye(count, dtype=np.uint8)[[0, -1]]
        for pattern in [*corners, np.ones(count), *patterns(20, count), np.zeros(count)]:
            surface.set(pattern)
            assert surface.pattern is None
            if emulated:
                assert np.array_equal(emulated.pattern, pattern)
            surface.ask()
            surface.confirm()
            assert np.array_equal(surface.pattern, pattern)


def test_a_new_connection_reaches_the_same_boards_and_leaves_their_pattern(ris):
    boards, emulated = ris
    with surface_of(boards) as surface:
        pattern = patterns(1, surface.elements)[0]
        place(surface, pattern)
        identities = [board["identity"] for board in surface.describe()]
    with surface_of(boards) as surface:
        assert [board["identity"] for board in surface.describe()] == identities
        if emulated:
            assert np.array_equal(emulated.pattern, pattern)
            assert (surface.pattern is not None) == bool(getattr(boards[0], "query", True))
        resets_on_opening = any(getattr(board, "boot_s", 0) for board in boards)
        if surface.pattern is not None and not resets_on_opening:
            assert np.array_equal(surface.pattern, pattern)


def test_a_client_that_left_in_the_middle_of_a_reading_does_not_trouble_the_next(ris):
    boards, emulated = ris
    with surface_of(boards) as surface:
        first, second = patterns(2, surface.elements)
        surface.set(first)
    with surface_of(boards) as surface:
        place(surface, second)
        assert np.array_equal(emulated.pattern if emulated else surface.pattern, second)


def test_a_port_is_opened_exclusively(ris):
    boards, _ = ris
    if boards[0].protocol == "python":
        pytest.skip("the lab's own file opens the port")
    if "://" in boards[0].port:
        pytest.skip("a URL has no lock")
    with surface_of(boards) as surface:
        with pytest.raises(InstrumentError, match=r"program holds"):
            Surface(boards).open()
        place(surface, np.zeros(surface.elements))
