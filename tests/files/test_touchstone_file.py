import numpy as np
import pytest

from risctl.errors import InputError
from risctl.files.touchstone import TouchstoneFile

ROWS = "1 .1 0 .2 0 .3 0\n.2 0 .4 0 .5 0\n.3 0 .5 0 .6 0\n"
V2 = "[Version] 2.0\n# RI\n[Number of Ports] 3\n"
TWO = "[Version] 2.0\n# RI\n[Number of Ports] 2\n[Two-Port Data Order] "


def read(text, extension=""):
    file = TouchstoneFile(text.encode(), extension)
    return [file.scattering(index) for index in range(len(file.frequencies_hz))]


@pytest.mark.parametrize(
    ("text", "s12"),
    [
        ("# RI\n1 .11 0 .21 0 .12 0 .22 0", 0.12),
        ("# RI\n1 .11 0 .21 0 .12 0 .22 0\n! noise\n1 .7 .6 69 .4\n2 .7 .6 69 .4", 0.12),
        (TWO + "21_12\n1 .11 0 .21 0 .12 0 .22 0\n[Noise Data]\n4 .7 .6 69 19\n[End]", 0.12),
        (TWO + "12_21\n1 .11 0 .12 0 .21 0 .22 0", 0.12),
        (TWO + "21_12\n[Matrix Format] Upper\n1 .11 0 .21 0 .22 0", 0.21),
    ],
)
def test_a_two_port_follows_its_own_order_and_noise_data_are_skipped(text, s12):
    np.testing.assert_array_equal(read(text), [[[0.11, s12], [0.21, 0.22]]])


def test_minus_infinite_decibels_are_zero():
    assert read("# DB\n1 -inf 0") == [0]


def test_a_direct_connection_which_has_no_z_is_renormalized():
    np.testing.assert_allclose(read("# RI R 75\n1 0 0 1 0 1 0 0 0"), [[[0, 1], [1, 0]]], atol=1e-15)


def test_a_frequency_longer_than_any_buffer_may_stand_in_one_line():
    values = np.random.default_rng(0).random((60, 60)) / 100
    text = "# RI\n1 " + " ".join(f"{value!r} 0" for value in values.ravel().tolist())
    np.testing.assert_array_equal(read(text, ".s60p"), [values])
    np.testing.assert_array_equal(read(text), [values])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no network data"),
        (ROWS, "line 1: .* before any option line"),
        ("# RI\n" + ROWS[:-6], "line 2: the last frequency has 17 of the 19"),
        ("# RI\n" + ROWS.replace(".4", "NaN"), "line 3: 'NaN' is not a finite number"),
        ("# RI\n" + ROWS.replace(".4", "1e999"), "line 3: '1e999' is not a finite"),
        ("# RI\n" + ROWS.replace(".4", "0,4"), "line 3: the data mix commas and points"),
        ("# RI\n" + ROWS.replace(".4 ", "") + "2" + ROWS[1:], "line 5: .* starts in line 2"),
        ("# RI\n" + ROWS + ROWS, "line 5: the frequency 1 is out of order"),
        ("# DB\n" + ROWS.replace(".4", "9999"), "line 2: .* no usable S-parameters"),
        ("# H RI\n" + ROWS, "line 1: cannot use the option 'h'"),
        ("# RI R -50\n" + ROWS, "line 1: '-50' is no reference resistance"),
        ("# RI R\n" + ROWS, "0 reference resistances"),
        ("# RI\n" + ROWS + "! Port Impedance 0 29 0 57 0 58", "line 2: .* positive real part"),
        (V2 + "[Reference] 50", "no network data"),
        (V2 + "[Reference] 50\n[Network Data]\n" + ROWS, "line 5: .* too few values"),
        (V2 + "[Number of Frequencies] 2\n" + ROWS, "is 2 but the file holds 1"),
        (V2 + "[Mixed-Mode Order] D1,2 C1,2 S3\n" + ROWS, "line 4: the data are mixed-mode"),
        (V2.replace("3", "2000000000") + ROWS, "line 3: the file has 2000000000 ports"),
        (V2.replace("3", "2000") + ROWS, "19 of the 8000001"),
        pytest.param("# RI\n" + "\n" * 2_200_000, "next to nothing", id="millions of lines"),
    ],
)
def test_a_broken_file_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text, ".s3p")


def test_with_no_extension_numbers_that_fit_no_port_count_are_refused():
    with pytest.raises(InputError, match=r"fits no port count.*name the file \.sNp"):
        read("# RI\n" + ROWS[:-6])
