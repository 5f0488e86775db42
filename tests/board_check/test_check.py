"""The board check as a library call: what it names, and what it leaves alone."""

import json

import numpy as np
import pytest

import risctl
from risctl import InputError, check_board
from risctl.board_check.slopes import design_size, measure_slopes
from risctl.oracle import WrappedOracle
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.twins import fit
from risctl.wiring import Arrangement, PlacedBoard

from .boards import PLACES, Flawed, blamed, one_board, open_room, same_up_to_an_image

SHAPE = (8, 16)
RECEIVERS = {
    "clean": {},
    "noisy": {"snr_db": 15, "direct_path_db": 10},
    "rssi": {"magnitude_only": True, "scatter_db": 0.3, "step_db": 1, "direct_path_db": 12},
    "outdoor": {"magnitude_only": True, "scatter_db": 2.4, "direct_path_db": 12},
}


def says(report, text):
    return any(text in note for note in report.notes)


class Spoilt(WrappedOracle):
    def __init__(self, room, spoil):
        super().__init__(room)
        self._spoil, self._taken = spoil, 0

    def measure(self, pattern):
        self._taken += 1
        return self._spoil(self.inner.measure(pattern), self._taken)


@pytest.mark.parametrize("elements", [1, 5, 100, 130])
def test_the_design_gives_each_slope_exactly_beside_a_direct_path_and_coupled_pairs(elements):
    rng = np.random.default_rng(0)
    slopes = rng.standard_normal((elements, 2)).view(complex)
    pairs = rng.standard_normal((elements, elements))

    def read(patterns):
        x = 2.0 * patterns - 1
        return 100 + x @ slopes + np.vecdot(x @ pairs, x)[:, None]

    size = design_size(elements + 4, +1)
    found = measure_slopes(read, rng, np.zeros(elements, np.uint8), np.arange(elements), size, 0)
    np.testing.assert_allclose(found.values, slopes, atol=1e-9)
    assert size < 1.2 * elements + 12


def test_a_sound_board_passes_within_its_budget_and_keeps_its_pattern():
    room = open_room()
    room.apply(before := np.arange(128, dtype=np.uint8) % 2)
    report = check_board(room, seed=0)
    assert (report.wiring, report.element_order, report.config_lines) == ("right", None, [])
    assert report.summary == "The wiring is right. Every element works."
    assert report.measurements == len(report.patterns) == len(report.readings) <= 512
    assert np.array_equal(room.pattern, before)
    assert json.loads(report.model_dump_json())["strength_db"] == report.strength_db
    (model,) = room.models
    turns = np.exp(1j * np.radians(report.phase_deg)) / (model.s_rs[0] * model.s_st[:, 0])
    assert abs(np.mean(turns / abs(turns))) > 0.99


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ({"wiring": "serpentine"}, 'wiring = "serpentine"'),
        pytest.param({"wiring": "columns"}, 'wiring = "columns"', marks=pytest.mark.slow),
        pytest.param({"bit_order": "lsb"}, 'bit_order = "lsb"', marks=pytest.mark.slow),
        pytest.param({"tile": (4, 4)}, "tile = [4, 4]", marks=pytest.mark.slow),
        pytest.param({"mirror": "top-bottom"}, 'mirror = "top-bottom"', marks=pytest.mark.slow),
        pytest.param({"turn_deg": 180}, "turn_deg = 180", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("receiver", ["clean", pytest.param("rssi", marks=pytest.mark.slow)])
def test_a_wrong_order_is_named_with_its_key_and_blames_no_element(keys, line, receiver):
    near = {"azimuth_deg": -35, "elevation_deg": 20, "distance_m": 1}
    board = Flawed(open_room(**RECEIVERS[receiver], tx=near), one_board(SHAPE, **keys))
    report = check_board(board, seed=0)
    assert (report.wiring, report.config_lines[1:], blamed(report)) == ("wrong", [line], [])
    assert report.element_order == (board.order + 1).tolist()


@pytest.mark.slow
def test_two_mistakes_among_several_boards_are_both_found():
    configured = Arrangement.of(PlacedBoard(8, 4, left=left) for left in (0, 4, 8, 12))
    swapped = next(
        each for each in configured.neighbours() if "swapped" in configured.describe(each)
    )
    real = next(e for e in swapped.neighbours() if "as serpentine on every" in swapped.describe(e))
    board = Flawed(open_room(), real, configured=configured)
    assert check_board(board, seed=0).element_order == (board.order + 1).tolist()


@pytest.mark.slow
def test_without_the_places_a_mirror_image_passes_and_the_report_says_why():
    board = Flawed(open_room(), one_board(SHAPE, mirror="left-right"))
    board.geometry = None
    report = check_board(board, seed=0)
    assert report.wiring == "right" and says(report, "mirror image or a turn")


@pytest.mark.slow
def test_places_that_are_wrong_or_symmetric_call_no_board_mirrored():
    misplaced = Flawed(open_room())
    misplaced.geometry = misplaced.geometry.model_copy(update={"rx": risctl.Place(azimuth_deg=-40)})
    report = check_board(misplaced, seed=0)
    assert report.wiring == "right" and says(report, "Check `pitch_m`")
    level = open_room(tx={"azimuth_deg": -35, "distance_m": 1.5}, rx={"azimuth_deg": 10})
    report = check_board(level, seed=0)
    assert report.wiring == "right" and says(report, "or else wired by rows, mirrored top to")


@pytest.mark.slow
def test_an_image_that_suits_the_places_better_keeps_the_config_from_being_called_right():
    room = open_room(rows=16, columns=16, coupling=0.5, rician_db=10)
    report = check_board(Flawed(room, one_board((16, 16), wiring="columns")), seed=0)
    assert report.wiring == "undetermined"
    assert says(report, "may be wired by columns, or else wired as its config says")


@pytest.mark.slow
def test_a_receiver_that_counts_its_phase_the_other_way_is_no_turned_board():
    board = Spoilt(open_room(), lambda reading, _: reading.conj())
    assert check_board(board, seed=0).wiring == "right"


@pytest.mark.slow
def test_at_the_mirror_direction_every_order_looks_alike():
    room = open_room(tx={"azimuth_deg": -20}, rx={"azimuth_deg": 20}, rician_db=60)
    report = check_board(Flawed(room, one_board(SHAPE, wiring="serpentine")), seed=0)
    assert report.wiring == "undetermined" and says(report, "Move an antenna")


@pytest.mark.slow
def test_an_order_that_is_none_of_the_usual_ones_is_not_named():
    board = Flawed(open_room())
    board.order = np.random.default_rng(0).permutation(128)
    report = check_board(board, seed=0)
    assert (report.wiring, blamed(report)) == ("undetermined", [])


def test_each_kind_of_fault_is_named_by_the_numbers_of_the_config():
    real = one_board(SHAPE, wiring="serpentine")
    board = Flawed(open_room(), real, dead=[0, 17, 18], inverted=[60], stuck=[(85, 86)])
    report = check_board(board, seed=0)
    assert report.dead_elements == [1, 18, 19]
    assert (report.inverted_elements, report.stuck_together) == ([61], [(86, 87)])
    assert "3 dead, 1 inverted, 2 stuck" in report.summary
    assert max(report.strength_db[17:19]) < -15


def test_in_a_chamber_it_finds_a_dead_element_and_says_what_it_cannot_know():
    report = check_board(risctl.build_oracle({"kind": "mnt", "dead_elements": [7]}), seed=0)
    assert (report.wiring, blamed(report)) == ("undetermined", [7])
    assert says(report, "In a chamber") and says(report, "inverted elements cannot be told")


@pytest.mark.slow
def test_the_readings_that_it_asks_for_settle_an_undetermined_element():
    settled = 0
    for seed in range(8):
        board = Flawed(open_room(snr_db=10, direct_path_db=10, seed=seed), dead=[40])
        first = check_board(board, seed=seed)
        assert first.dead_elements == [] and 41 in first.undetermined_elements
        second = check_board(board, first.measurements + first.more_readings, seed)
        settled += second.dead_elements == [41]
    assert settled >= 5


@pytest.mark.parametrize("noise", [0, 1])
def test_a_surface_with_no_effect_is_not_called_dead(noise):
    rng = np.random.default_rng(0)
    flat = Spoilt(open_room(rows=4, columns=4), lambda *_: 5 + noise * rng.normal(size=2) @ [1, 1j])
    report = check_board(flat, seed=0)
    assert (report.wiring, blamed(report)) == ("undetermined", [])
    assert len(report.undetermined_elements) == 16 and "No effect" in report.summary


@pytest.mark.slow
def test_bursts_are_read_again_and_a_random_phase_is_dropped():
    board = Flawed(open_room(direct_path_db=10, snr_db=40), dead=[40])
    bursts = Spoilt(board, lambda reading, number: reading * (1 if number % 90 else 10))
    report = check_board(bursts, seed=0)
    assert (report.wiring, blamed(report)) == ("right", [41]) and says(report, "taken again")
    rng = np.random.default_rng(0)
    report = check_board(Spoilt(board, lambda y, _: y * np.exp(7j * rng.random())), seed=0)
    assert report.wiring == "right" and says(report, "only magnitudes were used")
    assert set(blamed(report)) <= {41}


@pytest.mark.slow
@pytest.mark.parametrize("receiver", RECEIVERS)
def test_sound_boards_among_echoes_are_hardly_ever_blamed(receiver):
    rooms = [
        open_room(**RECEIVERS[receiver], rician_db=rician_db, coupling=0.3, seed=seed)
        for rician_db in (0, 6, 15)
        for seed in range(8)
    ]
    reports = [check_board(room, seed=seed) for seed, room in enumerate(rooms)]
    assert sum(bool(blamed(report)) for report in reports) <= 1
    configured = one_board(SHAPE)
    assert all(same_up_to_an_image(configured, r.element_order, configured) for r in reports)
    if receiver != "outdoor":  # where this small a board hardly shows
        assert sum(report.wiring == "right" for report in reports) >= 6


@pytest.mark.slow
def test_its_readings_give_a_twin():
    report = check_board(open_room(rows=8, columns=8), seed=0)
    twin = fit(report.patterns, report.readings, np.random.default_rng(0))
    assert twin.report.error_db < -20


class Resonant(WrappedOracle):
    """The surface works around 5.4 GHz, where its states are 150° apart."""

    def __init__(self):
        super().__init__(open_room(rows=4, columns=4, snr_db=None))
        self.frequencies_hz = np.linspace(5e9, 6e9, 41).tolist()
        closeness = 1 / (1 + ((np.array(self.frequencies_hz) - 5.4e9) / 2e8) ** 2)
        self.states = np.array([np.ones(41), 0.8 * np.exp(1j * np.radians(150) * closeness)])

    def measure(self, pattern):
        return 1e-3j + 0.01 * self.states[pattern].mean(axis=0)


def test_a_sweep_gives_the_best_frequency_and_a_plate_gives_the_states():
    report = check_board(Resonant(), seed=0, plate=np.full(41, 1e-3j - 0.01), empty=[1e-3j] * 41)
    assert report.frequency_hz == report.band.best_hz == 5.4e9
    assert "best at 5.4 GHz" in report.summary
    assert report.states.phase_deg[16] == pytest.approx(150, abs=0.01)
    assert report.states.loss_db[1][16] == pytest.approx(1.94, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": 50}, "budget: a check of this board takes 76 to"),
        ({"seed": -1}, "seed: use 0 to"),
        ({"plate": [1j] * 41}, "give both"),
        ({"plate": [1j] * 3, "empty": [1j] * 41}, "plate: give one reading"),
        ({"plate": [np.nan] * 41, "empty": [1j] * 41}, "not finite"),
    ],
)
def test_bad_arguments_are_refused_before_any_reading(arguments, message):
    board = Spoilt(Resonant(), lambda *_: pytest.fail("a reading was taken"))
    with pytest.raises(InputError, match=message):
        check_board(board, **arguments)


@pytest.mark.parametrize("elements", [1, 2, 12])
def test_a_tiny_board_is_checked_at_its_least_budget(elements):
    room = risctl.build_oracle({"kind": "mnt", "elements": elements, "coupling": 0})
    least = 12 + 2 * design_size(elements + 16, +1)
    report = check_board(room, least, seed=0)
    assert report.measurements == least and not blamed(report)


@pytest.mark.slow
def test_a_bench_that_knows_both_places_finds_a_mirrored_board():
    with EmulatedBench(open_room(), miswire={"mirror": "left-right"}, boot_s=0) as emulated:
        with risctl.build_oracle(emulated.table | {"rx": PLACES["rx"]}) as bench:
            assert check_board(bench, seed=0).config_lines[1:] == ['mirror = "left-right"']
        with pytest.raises(InputError, match="pitch_m: is needed with rx"):
            risctl.build_oracle(emulated.table | {"rx": PLACES["rx"], "pitch_m": None, "tx": None})
