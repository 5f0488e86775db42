"""A miswired emulator, read through the real drivers."""

import numpy as np
import pytest

from risctl import InputError, build_oracle
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.cli import emulate
from risctl.wiring import arrangement_of
from tests.drivers.rigs import channel, patterns, rig
from tests.simulators.test_emulated_bench import emulating
from tests.wiring.configs import arrangement_in, bench_table, pasted

slow = pytest.mark.slow


def room(rows, columns):
    return build_oracle({"kind": "geometric", "rows": rows, "columns": columns, "seed": 1})


def check_mending(emulated):
    """Under the printed config the elements are permuted, and under the mended one they are not."""
    text, source = emulated.toml(), emulated.channel
    tried = patterns(3, source.elements)
    with build_oracle(bench_table(text)) as bench:
        configured = arrangement_of(bench)
        order = configured.element_order(emulated.arrangement)
        connected = ~configured.unconnected(emulated.arrangement)
        assert not np.allclose(bench.measure(tried[0]), source.measure(tried[0]), 1e-6, 0)
        assert np.array_equal(emulated.pattern[order], tried[0] * connected)
    mended = pasted(text, configured.config_lines(emulated.arrangement))
    with build_oracle(bench_table(mended)) as bench:
        for pattern in tried:
            np.testing.assert_allclose(bench.measure(pattern), source.measure(pattern), 1e-9)


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((4, 6), {"miswire": {"wiring": "serpentine", "turn_deg": 90}}),
        ((6, 6), {"protocol": "generic", "miswire": {"reverse": True}}),
        ((2, 32), {"swap": (1, 2), "miswire": {2: {"mirror": "left-right"}}}),
        pytest.param((16, 16), {"miswire": {"tile": [8, 8], "bit_order": "lsb"}}, marks=slow),
        pytest.param((5, 6), {"protocol": "python", "miswire": {"bit_order": "lsb"}}, marks=slow),
        pytest.param((4, 4), {"use_socket": True, "miswire": {"wiring": "columns"}}, marks=slow),
    ],
)
def test_the_config_lines_make_a_miswired_bench_read_as_its_simulator(shape, options):
    with EmulatedBench(room(*shape), **options) as emulated:
        check_mending(emulated)


@slow
@pytest.mark.parametrize(("shape", "protocol"), [((4, 32), "opensourceris"), ((6, 6), "generic")])
def test_any_neighbour_can_be_emulated_and_mended(shape, protocol):
    source = room(*shape)
    with EmulatedBench(source, protocol=protocol) as sound:
        neighbours = arrangement_in(sound.toml()).neighbours()
    for real in neighbours[::13]:
        with EmulatedBench(source, protocol=protocol, miswire=real) as emulated:
            check_mending(emulated)


def test_elements_can_be_dead_inverted_and_stuck_together():
    with rig(channel(6), dead=[1], inverted=[2], stuck=[[5, 3]]) as (emulated, bench, _):
        bench.apply(np.array([1, 1, 1, 1, 0, 1]))
        assert emulated.pattern.tolist() == [0, 0, 0, 1, 0, 1]
        bench.apply(np.array([0, 0, 0, 0, 1, 0]))
        assert emulated.pattern.tolist() == [0, 1, 1, 0, 1, 0]


def test_emulate_spoils_the_surface_and_prints_the_config_of_a_sound_one(monkeypatch, tmp_path):
    readings = []

    def measure(table):
        assert table["ris"].keys() == {"protocol", "port", "rows", "columns"}
        with build_oracle(table) as bench:
            readings.append(bench.measure(np.array([1] * 4 + [0] * 12)))

    wiring = {"miswire": ["tile=2,2", "1:mirror=left-right"]}  # the first four are 4, 3, 8 and 7
    elements = {"dead": "3", "inverted": "15,16", "stuck": ["8,9"]}
    emulating(monkeypatch, measure, output=tmp_path / "bench.toml", **wiring, **elements)
    expected = np.isin(np.arange(1, 17), [4, 7, 8, 9, 15, 16]).astype(np.uint8)
    np.testing.assert_allclose(readings, [channel().measure(expected)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"miswire": ["serpentine"]}, "--miswire: cannot read 'serpentine'; write KEY=VALUE"),
        ({"miswire": ["wirin=rows"]}, "miswire.wirin: .*did you mean 'wiring'"),
        ({"miswire": ["tile=3,3"]}, "miswire.tile: tiles of 3 × 3 do not fill"),
        ({"miswire": ["2:reverse=true"]}, "miswire: there is no board 2; there is only one"),
        ({"swap": "1"}, "swap: give the numbers of two boards"),
        ({"swap": "1,2", "elements": 34}, "swap: those boards differ in size"),
        ({"dead": "5"}, "dead: there is no element 5; use 1 to 4"),
        ({"inverted": "1-3"}, "--inverted: cannot read"),
        ({"stuck": ["2"]}, "stuck: give two or more elements"),
    ],
)
def test_emulate_refuses_a_defect_that_the_surface_cannot_have(options, message):
    with pytest.raises(InputError, match=message):
        emulate(**({"elements": 4} | options))
