import numpy as np
import pytest

from risctl import InputError
from risctl.physics.links import matrix_links
from risctl.search.objectives import MaxCapacity

FREQUENCIES = [1e9, 2e9, 3e9]


def channels(receivers, transmitters):
    """Five readings, with the axes (reading, receiver, transmitter, frequency)."""
    return np.random.default_rng(1).standard_normal((5, receivers, transmitters, 6)).view(complex)


def capacities(h, snr):
    """From the singular values, in bit/s/Hz."""
    singular = np.linalg.svd(np.moveaxis(h, -1, 1), compute_uv=False)
    return np.log2(1 + snr / h.shape[2] * singular**2).sum(axis=2).mean(axis=1)


@pytest.mark.parametrize("shape", [(1, 1), (4, 1), (1, 3), (2, 2), (3, 2), (2, 4), (3, 3), (4, 3)])
def test_the_capacity_is_that_of_the_singular_values(shape):
    h, objective = channels(*shape), MaxCapacity(snr_db=10).bind(FREQUENCIES, matrix_links(*shape))
    readings, expected = h.reshape(5, -1), capacities(h, 10)
    assert objective.figures(readings) == {"capacity_bit_s_hz": pytest.approx(expected.mean())}
    assert objective.costs(readings) == pytest.approx(1 - 2 ** (expected / min(shape)))
    values, thinned = objective.thinned(readings.shape[1], 256)
    assert thinned.cost(readings[0, values]) == pytest.approx(objective.cost(readings[0]))


def test_the_level_of_one_link_is_its_snr():
    objective = MaxCapacity(snr_db=70).bind((), ["power"], phase=False)
    assert objective.level_db(np.array([10 ** (-50 / 20) + 0j])) == pytest.approx(20)


def test_some_links_in_any_order_and_part_of_the_band_form_the_matrix():
    h = channels(3, 2)
    settings = MaxCapacity(snr_db=0, links=["S52", "S31", "S32", "S51"], start_hz=2e9)
    figures = settings.bind(FREQUENCIES, matrix_links(3, 2)).figures(h.reshape(5, -1))
    assert figures["capacity_bit_s_hz"] == pytest.approx(capacities(h[:, ::2, :, 1:], 1).mean())


def test_a_weak_bench_needs_its_reference_and_is_told_so():
    h, links = channels(2, 2), matrix_links(2, 2)
    weak = h.reshape(5, -1) * 10 ** (-50 / 20) / np.sqrt(np.mean(abs(h) ** 2))
    (warning,) = MaxCapacity(snr_db=20).bind(FREQUENCIES, links).warnings(weak)
    assert "set reference_db to the links' gain, about -50 dB" in warning
    objective = MaxCapacity(snr_db=20, reference_db=-50).bind(FREQUENCIES, links)
    assert 15 < objective.level_db(weak) < 20 and not objective.warnings(weak)


@pytest.mark.parametrize(
    ("links", "phase", "complaint"),
    [
        (["S31", "S32", "S41"], True, "no channel matrix without S42"),
        (["left", "right"], True, "'left' does not tell the link's place"),
        (matrix_links(2, 2), False, "2 × 2 channel depends on its phases"),
    ],
)
def test_links_with_no_capacity_are_refused(links, phase, complaint):
    with pytest.raises(InputError, match=complaint):
        MaxCapacity(snr_db=20).bind((), links, phase)


def test_one_transmitter_needs_no_phase():
    readings = channels(3, 1).reshape(5, -1)
    objective = MaxCapacity(snr_db=20).bind(FREQUENCIES, matrix_links(3, 1), phase=False)
    assert objective.costs(abs(readings) + 0j) == pytest.approx(objective.costs(readings))
