import json

import numpy as np
import pytest

from risctl import InputError, build_oracle
from risctl.oracle import WrappedOracle
from risctl.wiring import Arrangement, Order, PlacedBoard, arrangement_of
from tests.drivers.rigs import NO_VNA
from tests.wiring.configs import arrangement_in, bench_table, pasted

TEXT = {"protocol": "generic", "encoding": "text", "ack": "OK", "rows": 4, "columns": 4}
HEX = TEXT | {"encoding": "hex"}
OPEN = {"protocol": "opensourceris"}
BENCHES = {
    "plain": [OPEN],
    "part of a board": [OPEN | {"rows": 4, "columns": 6}],
    "spare outputs": [HEX | {"rows": 6, "columns": 6, "reverse": True}],
    "many keys": [HEX | {"columns": 8, "tile": [2, 4], "turn_deg": 90, "bit_order": "lsb"}],
    "a list": [TEXT | {"rows": 2, "columns": 3, "wiring": [2, 1, 6, 5, 4, 3]}],
    "a list with gaps": [HEX | {"rows": 2, "columns": 3, "wiring": [2, 1, 0, 6, 5, 4, 3]}],
    "three bits each": [HEX | {"bits_per_element": 3}],
    "in a row": [TEXT, HEX | {"turn_deg": 180}, TEXT | {"columns": 2}, TEXT],
    "in a square": [TEXT, TEXT, TEXT | {"top": 5}, TEXT],
    "two halves": [TEXT | {"columns": 2}, TEXT | {"columns": 2, "wiring": "serpentine"}],
}


def config(boards):
    def table(header, keys):
        return header + "\n" + "".join(f"{key} = {json.dumps(keys[key])}\n" for key in keys)

    tables = [table("[oracles.bench]", {"kind": "bench"}), table("[oracles.bench.vna]", NO_VNA)]
    for number, keys in enumerate(boards):
        tables.append(table("[[oracles.bench.ris]]", keys | {"port": f"COM{number}"}))
    return "".join(tables)


def arranged(*boards):
    return arrangement_in(config(boards))


def frames(arrangement):
    return [outputs.tolist() for outputs in arrangement.outputs()]


def named(configured, real):
    """The neighbour that drives the same elements as `real`."""
    (found,) = (each for each in configured.neighbours() if frames(each) == frames(real))
    return found


@pytest.mark.parametrize("name", BENCHES)
@pytest.mark.parametrize("step", [23, pytest.param(1, marks=pytest.mark.slow)])
def test_the_config_lines_of_a_neighbour_mend_the_config(name, step):
    text = config(BENCHES[name])
    configured = arrangement_in(text)
    neighbours = configured.neighbours()
    orders = {tuple(configured.element_order(real)) for real in [configured, *neighbours]}
    assert len(orders) == len(neighbours) + 1 > 8
    assert {tuple(sorted(order)) for order in orders} == {tuple(range(configured.elements))}
    for real in neighbours[::step]:
        assert arrangement_in(pasted(text, configured.config_lines(real))) == real
        assert configured.describe(real) not in ("", configured.describe(configured))


@pytest.mark.slow
@pytest.mark.parametrize("name", BENCHES)
def test_the_config_lines_mend_two_mistakes(name):
    text = config(BENCHES[name])
    configured = arrangement_in(text)
    for first in configured.neighbours()[::31]:
        for real in first.neighbours()[::7]:
            assert arrangement_in(pasted(text, configured.config_lines(real))) == real


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"wiring": "columns"}, "wired by columns"),
        ({"turn_deg": 90}, "wired by rows, turned by 90° clockwise"),
        ({"mirror": "top-bottom"}, "wired by rows, mirrored top to bottom"),
        ({"tile": [8, 8]}, "wired by rows in tiles of 8 × 8"),
        (
            {"wiring": "serpentine", "bit_order": "lsb"},
            "wired as serpentine, with the bits of each byte reversed",
        ),
        ({"reverse": True, "bit_order": "lsb"}, "wired by rows, with the bytes in reverse order"),
    ],
)
def test_a_common_order_is_a_neighbour_under_its_plainest_keys(keys, phrase):
    configured = arranged(OPEN)
    real = named(configured, arranged(OPEN | keys))
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    assert configured.config_lines(real) == ["# in the ris table", *lines]
    assert configured.describe(real) == phrase


@pytest.mark.parametrize(
    ("boards", "phrase"),
    [
        ([{}, {"turn_deg": 180}], "wired by rows, turned by 180° on board 2"),
        ([{"left": 5}, {"left": 1}], "put together with boards 1 and 2 swapped"),
        ([{"wiring": "serpentine"}] * 2, "wired as serpentine on every board"),
        (
            [{"left": 5, "mirror": "left-right"}, {"left": 1, "mirror": "left-right"}],
            "mirrored left to right as a whole",
        ),
    ],
)
def test_a_mistake_among_several_boards_is_named(boards, phrase):
    configured = arranged(TEXT, TEXT)
    real = arranged(*(TEXT | keys for keys in boards))
    assert configured.describe(named(configured, real)) == phrase


def test_element_order_gives_the_element_that_each_one_really_drives():
    board = TEXT | {"rows": 2, "columns": 3}
    order = arranged(board).element_order(arranged(board | {"wiring": "columns"}))
    assert order.tolist() == [0, 3, 1, 4, 2, 5]


def test_elements_whose_bits_go_to_spare_outputs_are_unconnected():
    board = HEX | {"rows": 2, "columns": 3}
    configured, real = arranged(board), arranged(board | {"reverse": True})
    assert configured.unconnected(real).tolist() == [True, True, False, False, False, False]
    assert configured.element_order(real).tolist() == [0, 1, 5, 4, 3, 2]


def test_arrangements_of_other_boards_are_not_compared():
    with pytest.raises(InputError, match="compare arrangements of the same boards"):
        arranged(TEXT).element_order(arranged(TEXT, TEXT))


@pytest.mark.parametrize("name", ["plain", "in a square", "two halves"])
def test_the_images_of_a_square_surface_are_its_turns_and_mirrors(name):
    configured = arranged(*BENCHES[name])
    grid = np.arange(configured.elements).reshape(configured.shape)
    expected = {tuple(np.rot90(side, k).ravel()) for side in (grid, grid.T) for k in range(4)}
    images = [configured, *configured.images()]
    assert {tuple(configured.element_order(real)) for real in images} == expected


def test_a_simulator_is_one_board_by_rows_and_a_wrapped_bench_keeps_its_boards():
    simulator = build_oracle({"kind": "mnt", "elements": 12})
    assert arrangement_of(simulator) == Arrangement((PlacedBoard(*simulator.shape, Order()),))

    class Wrapped(WrappedOracle):
        measure = None

    bench = build_oracle(bench_table(config([TEXT, TEXT])))
    assert {arrangement_of(Wrapped(bench))} == {arranged(TEXT, TEXT)}


@pytest.mark.slow
def test_a_large_surface_has_few_neighbours():
    places = [{"top": top, "left": left} for top in (1, 17, 33, 49) for left in (1, 17, 33, 49)]
    configured = arranged(*(OPEN | place for place in places))
    assert len(configured.neighbours()) < 700
    assert len(arranged(OPEN).neighbours()) < 400
