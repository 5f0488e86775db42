"""Whatever is done to a file, a reader gives a sound result or an InputError."""

import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from risctl.config import load_config
from risctl.errors import InputError
from risctl.files.pattern_file import read_pattern
from risctl.files.pattern_list import listed_patterns
from risctl.files.table import read_table
from risctl.files.touchstone import TouchstoneFile
from risctl.tags import check_tags
from tests import test_config_file
from tests.files import test_pattern_file, test_pattern_list, test_table, test_touchstone_file

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SCRAPS = [
    *"\n\t ,;.'\"[]{}#!=-+\\_019eExR\0\x0c\x85²٣İ“",
    *("", "nan", "-inf", "1e308", "1e-320", "0x", "9" * 30, " GHz", "db", "\n[End]\n", "Z", "Y"),
    "\n! Port Impedance 1 2 3 4 5 inf\n",
]


@st.composite
def damaged(draw, *samples):
    data = draw(st.sampled_from(samples)).encode()
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 3, 12, len(data)]))
        scrap = draw(st.sampled_from(SCRAPS).map(str.encode) | st.binary(max_size=2))
        data = data[:start] + scrap + data[end:]
    return data


ROWS = test_touchstone_file.ROWS


@settings(max_examples=200)
@given(
    damaged(
        f"# GHz Y DB R 75\n{ROWS}2{ROWS[1:]}",
        f"# RI\n{ROWS}! Port Impedance 50 1 60 2 70 3\n",
        f"{test_touchstone_file.V2}[Reference] 1 2 3\n[Network Data]\n{ROWS}[End]",
    ),
    st.sampled_from(["", ".s3p", ".s2p"]),
)
def test_a_damaged_touchstone_file_is_read_or_refused(data, extension):
    with suppress(InputError):
        file = TouchstoneFile(data, extension)
        for index in range(len(file.frequencies_hz)):
            s = file.scattering(index)
            assert s.shape == (file.ports, file.ports)
            assert np.isfinite(s).all()


@settings(max_examples=200)
@given(
    damaged(test_table.EXPORT, test_table.BAND, test_table.LONG, *test_table.SAME.values()),
    st.sampled_from([None, 6]),
    st.sampled_from([None, 5.5e9]),
)
def test_a_damaged_table_is_read_or_refused(data, elements, frequency_hz):
    with suppress(InputError):
        table = read_table(data, elements, frequency_hz)
        assert table.patterns.shape == (len(table.s21), elements or table.patterns.shape[1])
        assert table.patterns.max() <= 1
        assert np.isfinite(table.s21).all()


@settings(max_examples=200)
@given(damaged(test_pattern_file.GRID, test_pattern_file.BITS, "0x6A4E", "0x68\n0x48\n0x38"))
def test_a_damaged_pattern_is_read_or_refused(data):
    with suppress(InputError):
        pattern = read_pattern(data, 15, (3, 5))
        assert pattern.shape == (15,)
        assert pattern.max() <= 1


TEXT_LISTS = [
    form
    for form in (*test_pattern_list.PLAIN.values(), *test_pattern_list.TAGGED.values())
    if isinstance(form, str)
]


@settings(max_examples=200)
@given(damaged(*TEXT_LISTS))
def test_a_damaged_list_is_read_or_refused(data):
    with suppress(InputError):
        for pattern, tags in listed_patterns(io.BytesIO(data), 12, (3, 4)):
            assert pattern.shape == (12,) and pattern.max() <= 1
            assert check_tags(tags) == tags


@settings(max_examples=200)
@given(data=damaged(test_config_file.CLEAN))
def test_a_damaged_config_is_read_or_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(data)
    with suppress(InputError):
        assert all(settings.kind for settings in load_config(path).values())
