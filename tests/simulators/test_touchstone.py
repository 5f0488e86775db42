"""The `touchstone` kind, against circuit theory: a network given by Z, with loads in ohms."""

import pickle

import numpy as np
import pytest
import skrf

from risctl import build_oracle
from risctl.errors import InputError
from risctl.files.touchstone import write_touchstone
from risctl.patterns import random_patterns

PORTS = 6
AXIS = np.array([5.5e9, 5.53e9, 5.6e9])
PATTERNS = random_patterns(np.random.default_rng(0), 6, PORTS - 2)
LOADS = [[-0.6, 0.3], [0.7, -0.2]]
ONE = np.eye(PORTS)


def impedances():
    a, b = np.random.default_rng(1).standard_normal((2, len(AXIS), PORTS, PORTS))
    return 10 * a @ a.swapaxes(1, 2) + 15j * (b + b.swapaxes(1, 2))


Z = impedances()


def scattering(z=Z, ohms=50):
    normalized = z / np.sqrt(np.outer(*[np.broadcast_to(ohms, PORTS)] * 2))
    return (normalized - ONE) @ np.linalg.inv(normalized + ONE)


def circuit(z=Z, tx=0, rx=1, ohms=50):
    """S21 for each pattern and frequency, from the current that one volt drives into `rx`."""
    reflections = np.array([complex(*load) for load in LOADS])[PATTERNS]
    terminations = np.full((len(PATTERNS), PORTS), ohms, complex)
    elements = [port for port in range(PORTS) if port not in (tx, rx)]
    terminations[:, elements] = ohms * (1 + reflections) / (1 - reflections)
    return np.array([-2 * ohms * np.linalg.inv(z + np.diag(t))[:, rx, tx] for t in terminations])


def numbers(matrices, form="RI", unit=1e9, part=lambda m: m, after=""):
    lines = []
    for hertz, matrix in zip(AXIS, matrices, strict=True):
        lead = f"{hertz / unit:.12g}"
        for row in part(matrix):
            size = 20 * np.log10(abs(row)) if form == "DB" else abs(row)
            pair = (row.real, row.imag) if form == "RI" else (size, np.angle(row, deg=True))
            words = [f"{a:.15e} {b:.15e}" for a, b in zip(*pair, strict=True)]
            for start in range(0, len(words), 4):
                lines.append(f"{lead} {' '.join(words[start : start + 4])}")
                lead = ""
        lines.append(after)
    return "\n".join(lines)


def version_2(options, data, keywords=""):
    return (
        f"[Version] 2.0\n# {options}\n[Number of Ports] {PORTS}\n[Number of Frequencies] 3\n"
        f"{keywords}\n[Network Data]\n{data}\n[End]\n"
    )


def lower(matrix):
    return [row[: i + 1] for i, row in enumerate(matrix)]


def upper(matrix):
    return [row[i:] for i, row in enumerate(matrix)]


S, Y, OHMS = scattering(), np.linalg.inv(Z), [50, 75, 25, 10, 100, 377]
CLEAN = "# GHz S RI R 50\n" + numbers(S)
HFSS = "! Gamma ! 1 2 3 4\n! 5 6\n! Port Impedance50 0 75 0 25 0 10 0\n!  100 0 377 0\n"
TERMINAL = "! Port Impedance " + " ".join(f"{ohms} 0" for ohms in np.diag(OHMS).ravel())
FORMS = {
    "clean": CLEAN,
    "MA in MHz": "# mhz s ma r 50\n" + numbers(S, "MA", 1e6),
    "DB in Hz": "# HZ S DB R 50.0\n" + numbers(S, "DB", 1),
    "default options": "#\n" + numbers(S, "MA"),
    "options in another order": "# R 50 RI kHz ! note\n# GHz Z\n" + numbers(S, unit=1e3),
    "75 ohm": "# GHz S RI R 75\n" + numbers(scattering(ohms=75)),
    "1.1 per-port R": "# GHz S RI R 50 75 25 10 100 377\n" + numbers(scattering(ohms=OHMS)),
    "1 normalized Z": "# GHz Z RI R 75\n" + numbers(Z / 75),
    "1 normalized Y": "# GHz Y MA R 75\n" + numbers(Y * 75, "MA"),
    "2 Z in ohms": version_2("GHz Z RI R 75", numbers(Z)),
    "2 Y in siemens": version_2("GHz Y DB", numbers(Y, "DB"), "[Reference] 1 2 3 4 5 6"),
    "2 references": version_2(
        "GHz S RI R 1", numbers(scattering(ohms=OHMS)), "[REFERENCE]\n50 75 ! 2\n25 10 100\n377"
    ),
    "2 lower": version_2("S RI", numbers(S, part=lower), "[Matrix Format] Lower"),
    "2 upper": version_2("S RI", numbers(S, part=upper), "[Matrix Format] UPPER"),
    "2 information": version_2(
        "RI", numbers(S), "[Begin Information]\n[X] 1\n2\n[End Information]"
    ),
    "HFSS modal": "# GHZ S MA\n" + numbers(scattering(ohms=OHMS), "MA", after=HFSS),
    "HFSS terminal": "# GHZ S RI R 50\n" + numbers(scattering(ohms=OHMS), after=TERMINAL),
    "prose like HFSS": "! Gamma sweep\n# RI\n" + numbers(S, after="! Port impedance is 50 ohm"),
    "decimal commas": CLEAN.replace(".", ","),
    "a frequency a line": "# RI\n" + numbers(S).replace("\n ", "\t"),
}


@pytest.fixture
def load(tmp_path):
    def load(content, name="room.s6p", **keys):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return build_oracle({"kind": "touchstone", "path": str(path), "loads": LOADS, **keys})

    return load


def assert_reads(oracle, expected):
    np.testing.assert_allclose(oracle.measure_many(PATTERNS), expected, atol=1e-10, rtol=0)


@pytest.mark.parametrize("name", ["ROOM.S6P", "upload"])
@pytest.mark.parametrize("form", FORMS)
def test_one_network_reads_the_same_however_it_was_saved(load, form, name):
    oracle = load(FORMS[form], name)
    assert (list(oracle.frequencies_hz), list(oracle.warnings)) == (AXIS.tolist(), [])
    assert_reads(oracle, circuit())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "shift_jis"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_comments_may_be_in_any_encoding(load, encoding, newline):
    text = f"! 20 °C … 測定 Küche\n{CLEAN}\x1a".replace("\n", newline)
    assert_reads(load(text.encode(encoding, "ignore")), circuit())


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_complex_port_impedances_follow_the_stated_wave_definition(load, waves):
    z0 = np.outer([1, 1.1, 1.2], OHMS) * (1 + 0.1j * np.arange(PORTS))
    network = skrf.Network(f=AXIS, f_unit="Hz", z=Z, z0=z0, s_def=waves, name="room")
    network.s = skrf.network.z2s(Z, z0, waves)
    assert_reads(load(network.write_touchstone(return_string=True, write_z0=True)), circuit())


def test_any_two_ports_can_be_the_antennas(load):
    assert_reads(load(CLEAN, tx_port=5, rx_port=2), circuit(tx=4, rx=1))


def test_reference_ohm_moves_the_antennas_and_the_loads(load):
    assert_reads(load(CLEAN, reference_ohm=75), circuit(ohms=75))


def test_a_file_that_is_not_reciprocal_is_flagged_and_still_right(load):
    z = Z + 20 * (np.tri(PORTS) - np.tri(PORTS).T)
    oracle = load("# RI\n" + numbers(scattering(z)))
    assert [warning.split(":")[0] for warning in oracle.warnings] == ["not reciprocal"]
    assert_reads(oracle, circuit(z))
    walk = np.tri(PORTS - 2, dtype=np.uint8)  # single flips take the rank-one path
    np.testing.assert_allclose([oracle.measure(p) for p in walk], oracle.measure_many(walk))


def test_a_file_that_is_not_passive_is_flagged_and_still_right(load):
    oracle = load("# RI\n" + numbers(scattering(Z - 30 * ONE)))
    assert [warning.split(":")[0] for warning in oracle.warnings] == ["not passive"]
    assert_reads(oracle, circuit(Z - 30 * ONE))


def test_a_frequency_in_the_file_is_taken_as_it_is(load):
    oracle = load(CLEAN, frequency_hz="5.53 GHz")
    assert (oracle.frequencies_hz, list(oracle.warnings)) == ((5.53e9,), [])
    assert_reads(oracle, circuit()[:, 1:2])


def test_between_points_s_is_interpolated_and_flagged(load):
    oracle = load(CLEAN, start_hz=5.5e9, stop_hz=5.53e9, points=4)
    s = 2 / 3 * S[0] + 1 / 3 * S[1]
    z = np.array([Z[0], 50 * (ONE + s) @ np.linalg.inv(ONE - s), Z[1]])
    np.testing.assert_allclose(oracle.measure_many(PATTERNS)[:, [0, 1, 3]], circuit(z))
    assert "no point at 2 of the 4" in oracle.warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"frequency_hz": 5.61e9}, "frequency_hz: the file covers only 5500000000 to 5600000000"),
        ({"start_hz": 5.4e9, "stop_hz": 5.6e9, "points": 2}, "start_hz: the file covers only"),
        ({"rx_port": 7}, "rx_port: the file has 6 ports"),
        ({"tx_port": 2}, "rx_port: is the same port"),
        ({"name": "room.s5p"}, "line 10: 5 ports need 51 numbers"),
        ({"name": "room.s99999999p"}, "99999999 ports"),
        ({"path": "no/such/room.s6p"}, "cannot read the file 'room.s6p'"),
    ],
)
def test_keys_that_do_not_suit_the_file_are_named(load, tmp_path, keys, message):
    with pytest.raises(InputError, match=message) as caught:
        load(CLEAN, **keys)
    assert tmp_path.name not in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# RI\n1 0 0 1 0 1 0 0 0", "only 2 port"),
        ("# RI\n1 0 0 1 0 0 0\n1 0 0 0 0 0\n0 0 0 0 1 0", "loads: .* resonates without loss"),
    ],
)
def test_a_network_with_no_usable_element_is_refused(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content, "upload", loads=[[-1, 0], [1, 0]])


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_is_never_loaded(load, tmp_path, protocol):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    with pytest.raises(InputError):
        load(pickle.dumps(Touch(), protocol))
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(
    "table", [{"kind": "mnt"}, {"kind": "mnt", "loads": LOADS}, {"kind": "heidelberg", "points": 3}]
)
def test_an_export_reads_back_with_the_same_readings(tmp_path, table):
    source = build_oracle({"elements": PORTS - 2, **table})
    comment = "Küche\n# MHz Z\r1 2 3\nloads = [[0.0, 0.0], [1.0, 0.0]]\x85Port Impedance 1 2\0"
    text = "".join(write_touchstone(source.models, source.frequencies_hz, comment))
    path = tmp_path / "twin.s6p"
    path.write_text(text, encoding="ascii")
    copy = build_oracle({"kind": "touchstone", "path": str(path)})
    assert_reads(copy, source.measure_many(PATTERNS))
    assert list(copy.frequencies_hz) == (list(source.frequencies_hz) or [1e9])
    assert ("placeholder" in text) == (not source.frequencies_hz)
    _, s = skrf.io.Touchstone(str(path)).get_sparameter_arrays()
    np.testing.assert_allclose(s, s.swapaxes(1, 2), atol=1e-12)
    np.testing.assert_array_equal(s[0, 2:, :1], source.models[0].s_st)


def test_loads_other_than_those_of_an_export_are_flagged(load):
    source = build_oracle({"kind": "mnt", "elements": 4, "loads": [[0, 1], [0, -1]]})
    copy = load("".join(write_touchstone(source.models, [], "")))
    assert "exported for other loads: [[0.0, 1.0], [0.0, -1.0]]" in copy.warnings[-1]
