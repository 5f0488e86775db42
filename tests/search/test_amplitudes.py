import numpy as np
import pytest

from risctl import InputError
from risctl.search.amplitudes import check_amplitudes
from tests.drivers.rigs import channel


def check(values, **attributes):
    oracle = channel(4)
    vars(oracle).update(attributes)
    return check_amplitudes(np.array(values, complex).reshape(-1, 1), oracle)


@pytest.mark.parametrize(
    ("values", "attributes"),
    [([-62, -58] * 4, {}), ([-5], {"magnitude_only": True}), ([-5], {"unit": "dBm"})],
)
def test_what_is_clearly_decibels_is_refused(values, attributes):
    with pytest.raises(InputError, match=r"weakest signal; return the amplitude 10 \*\*"):
        check(values, **attributes)


@pytest.mark.parametrize("values", [[-5, -12] * 4, [-62, -58], [-500, -600] * 4])
def test_what_might_be_decibels_gets_a_warning(values):
    assert "if they are dB or dBm" in check(values)


@pytest.mark.parametrize("values", [[-0.3, -0.2] * 4, [-62, 58] * 4, [-62 + 1j] * 8, [0] * 8, []])
def test_signed_and_complex_amplitudes_pass(values):
    assert check(values) is None
