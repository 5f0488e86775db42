import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risctl import InputError
from risctl.patterns import parse_pattern, random_patterns, squarest_shape, to_bits, to_hex


@given(st.lists(st.integers(0, 1), min_size=1, max_size=70))
def test_every_form_of_a_pattern_reads_the_same(states):
    pattern = np.array(states, np.uint8)
    forms = [
        to_bits(pattern),
        to_hex(pattern),
        to_hex(pattern).lower(),
        states,
        [states],
        [bool(state) for state in states],
        [2.0 * state - 1 for state in states],
        pattern,
    ]
    assert [parse_pattern(form, len(states)).tolist() for form in forms] == [states] * len(forms)


@given(
    st.recursive(
        st.none() | st.floats() | st.integers(-2, 2) | st.text("01xXaF \n٣") | st.text(),
        lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(), inner, max_size=2),
    )
)
def test_any_value_is_a_pattern_or_a_clear_error(value):
    try:
        pattern = parse_pattern(value, 4, (2, 2))
    except InputError:
        return
    assert pattern.shape == (4,) and set(pattern.tolist()) <= {0, 1}


def test_an_exported_pattern_of_signed_bytes_gives_its_bits():
    assert to_bits(np.int8([0, 1, 1])) == "011"


def test_element_one_is_the_top_bit_of_hex():
    assert to_bits(parse_pattern("0x8001", 16)) == "1000000000000001"
    assert to_bits(parse_pattern("0x84", 6)) == "100001"


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("01010", "5 states but the surface has 6"),
        ("012010", "character 3"),
        ("0xF", "need 2"),
        ("0x3F", "past element 6"),
        ("0xG0", "no hex digit"),
        ([0, 1, -1, 1, 1, 1], "mixes 0 and -1"),
        ([[0, 1], [1, 0], [1, 1]], "3 × 2 but the surface is 2 rows × 3 columns"),
        ([[0, 1, 1, 1], [1, 0]], "rows differ"),
        ([0, 1, 2, 0, 1, 0], "state 3"),
        (101010, "a pattern is"),
    ],
)
def test_a_bad_pattern_is_refused_with_its_cause(value, message):
    with pytest.raises(InputError, match=message):
        parse_pattern(value, 6, (2, 3))


def test_random_patterns_do_not_depend_on_how_they_are_batched():
    whole, rng = random_patterns(np.random.default_rng(1), 7, 13), np.random.default_rng(1)
    parts = [random_patterns(rng, count, 13) for count in (3, 4)]
    assert np.array_equal(whole, np.concatenate(parts))


def test_a_surface_with_no_geometry_is_as_square_as_can_be():
    assert [squarest_shape(n) for n in (1, 7, 24, 256)] == [(1, 1), (1, 7), (4, 6), (16, 16)]
