import json
import re
import tomllib
from typing import Literal, get_args, get_origin

import pytest
from hypothesis import given
from hypothesis import strategies as st

from risctl import plugins
from risctl.config import ENUMERATED_KEYS, load_config
from risctl.errors import InputError
from risctl.files.toml import read_toml

CLEAN = r"""# Küche, “the lab's”
[oracles.Sim]
kind = "mnt"
coupling = 0.5
passive = true
snr_db = -3

[oracles.fullwave]
kind = "touchstone"
path = "Runs/new/room.s4p"

[oracles.bench]
kind = "bench"
[oracles.bench.ris]
protocol = "generic"
port = '\\.\COM10'
rows = 2
columns = 4
wiring = "columns"
encoding = "hex"
prefix = "Set = TRUE #"
ack = "OK\r\n"
[oracles.bench.vna]
resource = "TCPIP::127.0.0.1::5025::SOCKET"
frequency_hz = 5.53e9
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "lab.toml"
        path.write_bytes(text.encode(encoding, "surrogateescape"))
        return load_config(path)

    return load


def test_names_paths_and_text_for_instruments_keep_their_case(load, tmp_path):
    oracles = load(CLEAN)
    board = oracles["bench"].ris[0]
    assert list(oracles) == ["Sim", "fullwave", "bench"]
    assert oracles["fullwave"].path.as_posix().endswith(f"{tmp_path.name}/Runs/new/room.s4p")
    assert (board.port, board.prefix, board.ack) == (r"\\.\COM10", b"Set = TRUE #", b"OK\r\n")
    assert oracles["bench"].vna.frequency_hz == 5.53e9


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"(?m)^\w+ =|oracles|\.ris|\.vna", lambda key: key[0].upper()),
        ('"(mnt|generic|hex|columns)"|true', lambda value: value[0].upper()),
        ('"(.*)"', r"“\1”"),
        ('"(.*)"', r"„\1“"),
        ('"mnt"', "\u2018mnt\u2019"),
        ('"hex"', '"hex”'),
        ("Runs/new/room", lambda _: r"Runs\new\room"),
        ("Runs/new/room", lambda _: r"Runs\\new\\room"),
        ("'(.*COM10)'", r'"\1"'),
        ("5.53e9", '"5.53 GHz"'),
        ("5.53e9", "5.53 GHz  # ISM"),
        ("5.53e9", "5,53ghz"),
        (r"0\.5", "0,5"),
        (" = -3", "\u00a0=\u00a0\u22123"),
    ],
)
def test_a_config_reads_the_same_however_it_was_typed(load, old, new):
    typed = re.sub(old, new, CLEAN)
    assert typed != CLEAN
    assert load(typed) == load(CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_config_reads_the_same_however_it_was_saved(load, encoding):
    assert load(CLEAN.replace("\n", "\r\n"), encoding) == load(CLEAN)


def test_a_stray_byte_in_a_comment_leaves_the_rest_utf_8(load):
    text = "# \udcb0\n" + CLEAN.replace("Runs", "Küche")
    assert "Küche" in load(text)["fullwave"].path.parts


def test_text_for_an_instrument_is_not_read_in_a_guessed_code_page(load):
    with pytest.raises(InputError, match=r"line 21: .* save the file as UTF-8"):
        load(CLEAN.replace("Set", "Sé"), "cp1252")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"mnt"', "mnt", "line 3: 'kind = mnt' is not valid TOML.*quotes"),
        ("coupling", "Cuopling", "line 4: oracles.Sim.cuopling: .*did you mean 'coupling'"),
        ("passive = true", "Coupling = 1", "line 4: oracles.Sim.Coupling: stands twice"),
        ("passive = true", "coupling = 1", "line 5: .* stands twice"),
        ("rows = 2\n", "", "line 14: oracles.bench.ris.rows: is required"),
        ("0.5", "1,500", "line 4: 'coupling = 1,500' is not valid"),
        ("5.53e9", "5,530 MHz", "line 25: .*frequency_hz: cannot read"),
        pytest.param("0.5", "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("0.5", "9" * 5000, "too many digits", id="long"),
    ],
)
def test_a_mistake_is_named_with_its_line(load, old, new, message):
    with pytest.raises(InputError, match=f"lab.toml: .*{message}"):
        load(CLEAN.replace(old, new))


def test_a_mistake_in_a_repeated_table_is_named_with_that_tables_line(load):
    second = '[[oracles.bench.ris]]\nprotocol = "opensourceris"\nport = "COM4"\nbaud = 1\n'
    with pytest.raises(InputError, match=r"line 29: .*baud"):
        load(CLEAN.replace("[oracles.bench.ris]", "[[oracles.bench.ris]]") + second)


def test_every_key_with_fixed_choices_is_read_in_any_case():
    for group in ("oracles", "ris_protocols"):
        for name in plugins.available(group):
            for key, field in plugins.load(group, "kind", name).model_fields.items():
                choices = get_args(field.annotation)
                if get_origin(field.annotation) is Literal and isinstance(choices[0], str):
                    assert key in ENUMERATED_KEYS
                    assert all(choice.islower() for choice in choices)


@given(st.lists(st.sampled_from([*"\"'#=\\\n “”\u2019\u2212a", "TRUE", "0,5", "5 GHz", "path"])))
def test_valid_toml_is_never_changed(parts):
    value = "".join(parts)
    quoted, one_line = json.dumps(value, ensure_ascii=False), value.replace("\n", "")
    literal = one_line.replace("'", "")
    text = (
        f"# {one_line}\na = {quoted}\npath = {json.dumps(one_line)}\nb = '{literal}'\n"
        f"c = \"\"{quoted}\"\"\nd = '''\n{literal}\n'''\ne = [{quoted}, 0,5, {{f = 1,g = ''}}]\n"
    )
    assert read_toml(text.encode())[0] == tomllib.loads(text)
