import numpy as np
import pytest

from risctl import InputError
from risctl.search.objectives import FunctionCost, parse_objective

FREQUENCIES = [1e9, 2e9, 3e9, 4e9]
READING = np.array([1, 2j, -3, 4j])
CONTRAST = {"name": "max_contrast", "pass_band": {"start_hz": 3e9}, "stop_band": {"stop_hz": 2e9}}
COSTS = [
    ({"name": "max_gain"}, -7.5),
    ({"name": "max_gain", "frequency_hz": "2 GHz"}, -4),
    ({"name": "max_gain", "start_hz": 1.5e9, "stop_hz": 3e9}, -6.5),
    ({"name": "max_gain", "start_hz": 2e9, "aggregate": "worst"}, -4),
    ({"name": "min_gain"}, 7.5),
    ({"name": "min_gain", "stop_hz": 3e9, "aggregate": "worst"}, 9),
    (CONTRAST, -5),
]


def bound(settings, frequencies=FREQUENCIES):
    return parse_objective(settings).bind(frequencies)


@pytest.mark.parametrize(("settings", "cost"), COSTS)
def test_the_cost_is_the_same_alone_in_a_batch_and_on_the_points_that_matter(settings, cost):
    objective = bound(settings)
    assert objective.cost(READING) == pytest.approx(cost)
    assert objective.costs(np.tile(READING, (2, 3, 1))) == pytest.approx(np.full((2, 3), cost))
    points, thinned = objective.thinned(4, 256)
    assert thinned.cost(READING[points]) == pytest.approx(cost)
    assert objective.level_db(READING) == pytest.approx(10 * np.log10(abs(cost)))


def test_a_channel_with_no_frequency_axis_has_a_gain_and_a_null():
    assert bound("max_gain", ()).cost(np.array([3 + 4j])) == -25
    assert bound("min_gain", ()).cost(np.array([3 + 4j])) == 25


def test_thinning_a_long_band_keeps_its_edges():
    objective = bound({"name": "max_gain", "start_hz": 101}, np.arange(1.0, 1002))
    assert objective.thinned(1001, 4)[0] == [100, 400, 700, 1000]


def test_contrast_is_finite_in_a_perfect_null_and_the_same_at_any_scale():
    assert -np.inf < bound(CONTRAST).cost(np.array([0, 0, 1, 1j])) < -1e20
    assert bound(CONTRAST).cost(0 * READING) == 0
    assert bound(CONTRAST).cost(1e-30 * READING) == pytest.approx(-5)


@pytest.mark.parametrize(
    ("settings", "frequencies", "complaint"),
    [
        ({"name": "max_gian"}, FREQUENCIES, "did you mean 'max_gain'"),
        ({"name": "max_gain", "frequency_hz": 2.2e9}, FREQUENCIES, "nearest point is 2000000000"),
        ({"name": "max_gain", "frequency_hz": 2e9}, (), "no frequency axis"),
        ({"name": "max_gain", "frequency_hz": 2e9, "stop_hz": 3e9}, FREQUENCIES, "give either"),
        ({"name": "min_gain", "start_hz": 3e9, "stop_hz": 2e9}, FREQUENCIES, "stop_hz: must not"),
        (CONTRAST | {"stop_band": {"start_hz": 2.5e9}}, FREQUENCIES, "cover the same points"),
    ],
)
def test_an_objective_that_cannot_be_met_is_refused(settings, frequencies, complaint):
    with pytest.raises(InputError, match=complaint):
        bound(settings, frequencies)


def test_a_function_is_given_one_reading_at_a_time():
    objective = FunctionCost(lambda reading: reading[1].imag)
    assert objective.costs(np.array([READING, -READING])).tolist() == [2, -2]


@pytest.mark.parametrize("answer", [1j, None, "low", float("nan"), [1, 2]])
def test_a_function_must_return_one_real_number(answer):
    with pytest.raises(InputError, match="one real number"):
        FunctionCost(lambda reading: answer).cost(READING)


LINKS = ["S21", "S31", "S41"]
LINK_READING = np.sqrt([1, 9, 4, 2, 8, 12]).astype(complex)  # two frequencies of each
ONE_AGAINST = {"name": "max_contrast", "pass_band": {"link": "S41"}, "stop_band": {"link": "S31"}}


@pytest.mark.parametrize(
    ("settings", "cost"),
    [
        ({"name": "max_gain"}, -6),
        ({"name": "max_gain", "link": "s31"}, -3),
        ({"name": "max_gain", "links": ["S41", "S21"], "frequency_hz": 2e9}, -10.5),
        ({"name": "max_gain", "aggregate": "worst"}, -1),
        ({"name": "max_gain", "aggregate": "worst_link"}, -3),
        ({"name": "min_gain", "links": ["S21", "S31"], "aggregate": "worst"}, 9),
        ({"name": "min_gain", "links": ["S21", "S31"], "aggregate": "worst_link"}, 5),
        (ONE_AGAINST, -10 / 3),
        (ONE_AGAINST | {"stop_band": {"links": ["S21", "S31"], "stop_hz": 1e9}}, -4),
    ],
)
def test_an_objective_chooses_links_as_it_does_frequencies(settings, cost):
    objective = parse_objective(settings).bind(FREQUENCIES[:2], LINKS)
    assert objective.cost(LINK_READING) == pytest.approx(cost)
    assert objective.costs(np.tile(LINK_READING, (2, 3, 1))) == pytest.approx(np.full((2, 3), cost))
    values, thinned = objective.thinned(6, 256)
    assert thinned.cost(LINK_READING[values]) == pytest.approx(cost)


def test_thinning_keeps_the_same_frequencies_of_every_chosen_link():
    settings = parse_objective({"name": "max_gain", "links": ["S41", "S21"]})
    objective = settings.bind(np.arange(1.0, 102), LINKS)
    assert objective.thinned(303, 6)[0] == [202, 252, 302, 0, 50, 100]
    assert objective.thinned(303, 1)[0] == [252, 50]


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"name": "max_gain", "link": "S12"}, "link: .* no link 'S12'; choose from S21, S31, S41"),
        ({"name": "max_gain", "link": ""}, "no link ''"),
        ({"name": "max_gain", "links": []}, "links: .* at least 1"),
        ({"name": "max_gain", "links": ["S21", "s21"]}, "named twice"),
        ({"name": "max_gain", "link": "S21", "links": ["S31"]}, "give either this or links"),
        (ONE_AGAINST | {"stop_band": {"link": "S5"}}, "stop_band.link: "),
        (ONE_AGAINST | {"stop_band": {"links": ["S41"]}}, "cover the same points"),
        ({"name": "max_capacity"}, "snr_db: is required"),
        ({"name": "max_gain", "frequency_hz": 2}, "did you mean GHz"),
    ],
)
def test_a_wrong_choice_of_links_is_refused_with_its_cause(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_objective(settings).bind(FREQUENCIES, LINKS)


def test_a_request_shows_only_the_link_keys_that_it_uses():
    edges = dict.fromkeys(["frequency_hz", "start_hz", "stop_hz"])
    assert parse_objective("max_gain").model_dump() == edges | {
        "name": "max_gain",
        "aggregate": "mean",
    }
    assert parse_objective(ONE_AGAINST).model_dump()["pass_band"] == edges | {"link": "S41"}
