"""Properties of the driver's SCPI reply parser."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risctl.drivers.vna import replies

awkward_bytes = st.lists(st.sampled_from(b"#;\n\r\"'0129, a\xff"), max_size=30).map(bytes)
text = st.text("ab;,#'\" ", max_size=10)
floats = st.lists(st.floats(allow_nan=False), max_size=10)


def block(payload, width):
    length = str(len(payload)).zfill(width)
    return f"#{len(length)}{length}".encode() + payload


# Each is (as sent, as it should be read).
answers = st.one_of(
    st.builds(
        lambda payload, width: (block(payload, width), payload), awkward_bytes, st.integers(0, 9)
    ),
    st.floats().map(lambda value: (repr(value).encode(),) * 2),
    text.map(lambda words: (b"-113," + replies.quote(words).encode(),) * 2),
)


def reader(data):
    stream = io.BytesIO(data)

    def complete(chunk, whole):
        if not whole:
            raise TimeoutError
        return chunk

    def line():
        chunk = stream.readline()
        return complete(chunk, chunk.endswith(b"\n"))

    def exactly(count):
        chunk = stream.read(count)
        return complete(chunk, len(chunk) == count)

    return lambda: replies.read_answers(line, exactly)


@given(st.lists(answers, min_size=1, max_size=5), st.sampled_from([b"\n", b"\r\n"]))
def test_a_reply_is_split_into_its_answers_and_the_next_is_left_whole(sent, ending):
    read = reader(b";".join(wire for wire, _ in sent) + ending + b"next\n")
    assert read() == [answer for _, answer in sent]
    assert read() == [b"next"]


@given(st.lists(answers, min_size=1, max_size=3), st.data())
def test_a_reply_that_is_cut_short_is_never_accepted(sent, data):
    wire = b";".join(wire for wire, _ in sent)
    with pytest.raises(TimeoutError):
        reader(wire[: data.draw(st.integers(0, len(wire)))])()


@given(awkward_bytes)
def test_garbage_is_answers_a_value_error_or_a_timeout(garbage):
    try:
        found = reader(garbage + b"\n")()
    except (ValueError, TimeoutError):
        return
    assert all(answer in garbage for answer in found)


@pytest.mark.parametrize("wire", [b"#0abc\n", b"#\n", b"#2-1\n", b"#12abc\n", b"#9999999999\n"])
def test_a_block_with_a_wrong_header_is_refused(wire):
    with pytest.raises(ValueError, match=r"block|int"):
        reader(wire)()


@given(floats, st.sampled_from([",", ", ", "\n", ",\r\n"]))
def test_numbers_survive_both_formats(values, separator):
    assert replies.ascii_floats(separator.join(map(repr, values)).encode()).tolist() == values
    assert replies.binary_floats(np.array(values, "<f8").tobytes()).tolist() == values


@given(text)
def test_a_quoted_string_reads_back(words):
    assert replies.unquote(replies.quote(words)) == words


@given(st.integers(-999, 999), st.sampled_from(['{:+d},"No error"', "{}, text", "{}"]))
def test_only_error_code_zero_is_no_error(code, form):
    assert replies.is_error(form.format(code)) == (code != 0)


def test_an_error_without_a_code_is_judged_by_its_words():
    assert not replies.is_error("No Error")
    assert replies.is_error("Command error")
    assert replies.is_error("")


@pytest.mark.parametrize(
    ("answer", "value", "same"),
    [
        ("REAL,+64", "REAL,64", True),
        ("Linear", "LIN", True),
        ("+1", "TRUE", True),
        ("4.0E+00", "4", True),
        ("REAL32", "REAL", False),
        ("10", "1", False),
        ("", "LIN", False),
        ("S211", "S21", False),
    ],
)
def test_a_setting_may_read_back_in_another_spelling(answer, value, same):
    assert replies.agrees(answer, value) == same
