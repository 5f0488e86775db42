"""N-ports as solvers and analyzers really export them, and as matrices in binary files."""

import numpy as np
import pytest

from risctl import build_oracle
from risctl.config import parse_oracle
from risctl.errors import InputError
from risctl.files.touchstone import write_touchstone
from tests.files.writers import SAMPLES, mat, mat73, npy, npz, xlsx
from tests.simulators.test_touchstone import (
    AXIS,
    CLEAN,
    HFSS,
    LOADS,
    OHMS,
    PATTERNS,
    S,
    Y,
    Z,
    assert_reads,
    circuit,
    load,  # noqa: F401
    numbers,
    scattering,
)

# ruff: noqa: F811


def sample(name):
    oracle = build_oracle({"kind": "touchstone", "path": str(SAMPLES / name)})
    states = np.repeat(np.uint8([[0], [1]]), oracle.elements, axis=1)
    return oracle, oracle.measure_many(states).ravel()


@pytest.mark.parametrize(
    ("name", "s21", "warning"),
    [
        ("single_ended.s4p", [0.1637, 0.3328], None),
        ("unrenormalized_with_impedances.s3p", [0.0646, 0.1741], None),
        ("unrenormalized.s3p", [0.1, 0.35], "not renormalized: line 1"),
        ("starts_at_dc.s3p", [0.1, 0.35], "left out: 0 Hz is not used: at DC"),
    ],
)
def test_the_sample_networks_give_their_known_readings(name, s21, warning):
    oracle, readings = sample(name)
    np.testing.assert_allclose(readings, s21, atol=5e-5)
    assert list(oracle.frequencies_hz) == [5.5e9]
    assert [text.startswith(warning) for text in oracle.warnings] == [True] * bool(warning)


def test_the_balanced_sample_is_refused():
    with pytest.raises(InputError, match="line 1: the data are mixed-mode"):
        sample("balanced.s4p")


@pytest.mark.parametrize(
    "comment",
    [
        "! freq[Hz] re:Sdd11 im:Sdd11",
        "!freq ReSCD21 ImSCD21",
        "! Mixed mode S-parameters",
        "! Port[2] = Comm1",
        "! [Mixed-Mode Order] D1,2 C1,2",
        "[Begin Information]\nSsd12\n[End Information]",
    ],
)
def test_mixed_mode_data_are_refused_wherever_the_file_says_so(load, comment):
    for text in (f"{comment}\n{CLEAN}", f"{CLEAN}\n[End]\n{comment}"):
        with pytest.raises(InputError, match="mixed-mode"):
            load(text)


@pytest.mark.parametrize(
    ("comment", "kind"),
    [
        ("Generalized S-parameters", "not renormalized"),
        ("Renormalize: false", "not renormalized"),
        ("Port impedance is 75 ohm", "other impedance"),
        ("Data normalized to 376.7 Ohms", "other impedance"),
        ("Port Impedance 200 0 200 0", "other impedance"),
        ("Z0 = 75", "other impedance"),
        ("freq magS11 angS11", "other format"),
        ("freq ReZ11 ImZ11", "other parameter"),
        ("Y-parameters of the array", "other parameter"),
        ("Frequency in MHz", "other frequency unit"),
        ("Port[1] = Diff1", "may be mixed-mode"),
        ("converted from mixed-mode", "may be mixed-mode"),
        ('Touchstone port 2 = CST MWS port 1 ("") mode 2', "several modes"),
    ],
)
def test_a_comment_against_the_option_line_is_warned_of(load, comment, kind):
    oracle = load(f"! {comment}\n{CLEAN}")
    assert [text.split(":")[0] for text in oracle.warnings] == [kind]
    assert_reads(oracle, circuit())


def test_ordinary_comments_raise_no_doubt(load):
    comments = [
        "Touchstone file exported from HFSS 2024.1",
        "File: /mnt/ssd12/room.aedt",
        "Data is renormalized to 50 ohm",
        "Port[1] = feed:1",
        "Frequency: 5530 MHz, balanced-fed dipoles",
        "S6P File: Measurements: <S11,S12>",
        "freq[GHz] re:S11 im:S11",
        'Touchstone port 2 = CST MWS port 2 ("") mode 1',
    ]
    assert not load("".join(f"! {comment}\n" for comment in comments) + CLEAN).warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("R 50", "R 0"), "not renormalized"),
        (CLEAN.replace("R 50", "R 50 TERM 75"), "'term'"),
        (CLEAN.replace("\n5.6 ", "\n# GHz S MA R 50\n5.6 "), "differs from the first"),
    ],
)
def test_an_option_that_changes_the_numbers_meaning_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def spoiled(value):
    return np.concatenate([[value * np.eye(6)], S[1:]])


HFSS_FILE = "# GHz S RI\n" + numbers(scattering(ohms=OHMS), after=HFSS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# RI\n" + numbers(spoiled(np.nan)), "had no value there"),
        ("# RI\n" + numbers(spoiled(1e9)), "no usable S-parameters"),
        (HFSS_FILE.replace("75 0", "0 75", 1), "port 2 .* below cut-off"),
        (npz(S=spoiled(np.nan), f=AXIS), "no solution"),
    ],
    ids=["NaN", "huge", "cut-off", "npz"],
)
def test_one_unusable_frequency_is_left_out_with_its_cause(load, content, cause):
    for keys in ({}, {"start_hz": 5.5e9, "stop_hz": 5.53e9, "points": 2}):
        oracle = load(content, **keys)
        assert_reads(oracle, circuit()[:, 1 : keys.get("points")])
        (warning,) = oracle.warnings
        assert warning.startswith("left out: 5500000000 Hz")
    with pytest.raises(InputError, match=cause) as caught:
        load(content, frequency_hz=5.5e9)
    assert str(caught.value) in warning


def test_a_frequency_that_two_segments_share_is_used_once(load):
    second = CLEAN[CLEAN.index("5.53 ") : CLEAN.index("\n5.6 ")]
    oracle = load(CLEAN.replace(second, second + "\n" + second))
    assert_reads(oracle, circuit())
    assert oracle.warnings[0].startswith("repeated")


def cells(matrix):
    return [[f"{z.real!r}{z.imag:+.17g}i" for z in row] for row in matrix.tolist()]


@pytest.mark.parametrize(
    "write",
    [
        lambda: npz(S=S[::-1], frequency_hz=AXIS[::-1]),
        lambda: npz(s=scattering(ohms=OHMS), f=AXIS, z0=np.tile(OHMS, (3, 1))),
        lambda: npz(S_re=S.real, S_im=S.imag, freq_ghz=AXIS / 1e9),
        lambda: mat(Z=Z.transpose(1, 2, 0), freq=AXIS, Z0=50),
        lambda: mat(Y_params=Y, freq=AXIS, layout=np.eye(2)),
        lambda: mat73(
            net={
                "Parameters": scattering(ohms=75).transpose(1, 2, 0),
                "Frequencies": AXIS,
                "Impedance": 75,
            }
        ),
    ],
)
def test_matrices_in_a_binary_file_are_a_channel(load, write):
    oracle = load(write(), "upload")
    assert (list(oracle.frequencies_hz), list(oracle.warnings)) == (AXIS.tolist(), [])
    assert_reads(oracle, circuit())


@pytest.mark.parametrize(
    ("write", "keys"),
    [
        (lambda: npy(S[0]), {}),
        (lambda: npy(Y[0]), {"parameter": "Y"}),
        (lambda: mat(room=Z[0], hall=Z[1]), {"variable": "room", "parameter": "Z"}),
        (lambda: xlsx(Z=[["Impedances"], *cells(Z[0])]), {}),
        (
            lambda: xlsx(
                A=[["port", *range(1, 7)], *([n, *r] for n, r in enumerate(cells(S[0]), 1))]
            ),
            {},
        ),
        (lambda: xlsx(Real=S[0].real.tolist(), Imag=S[0].imag.tolist()), {}),
    ],
)
def test_one_matrix_needs_no_frequency(load, write, keys):
    oracle = load(write(), "upload", **keys)
    assert (list(oracle.frequencies_hz), list(oracle.warnings)) == ([], [])
    assert_reads(oracle, circuit()[:, :1])
    assert list(load(write(), "upload", frequency_hz=2e9, **keys).frequencies_hz) == [2e9]


def test_an_unnamed_matrix_too_large_for_s_is_taken_as_z_with_a_warning(load):
    oracle = load(npy(Z[0]))
    assert_reads(oracle, circuit()[:, :1])
    assert oracle.warnings[0].startswith("taken as Z")


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: npy(S), "points: the file holds 3 matrices and no frequencies"),
        (lambda: npz(S=S, f=AXIS / 1e9), "lacks its unit"),
        (lambda: npz(S=S, f=AXIS[:2]), "each of the 3 matrices"),
        (lambda: npz(a=S[0], b=S[1]), r"variable: .* several .* a \(6 × 6\)"),
        (lambda: npz(S=S[0, :4]), "no square matrix"),
        (lambda: npz(S=S[0], z0=[50, 50]), "no reference impedance for 6 ports"),
        (lambda: mat(Sdd=S[0]), "mixed-mode"),
        (lambda: mat(S=S[0], note="mixed-mode data"), "mixed-mode"),
    ],
)
def test_a_doubtful_matrix_is_refused_with_its_cause(load, write, message):
    with pytest.raises(InputError, match=message):
        load(write(), "upload")


def test_lists_of_ports_give_links_named_by_them(load):
    oracle = load(CLEAN, tx_port=[5, 1], rx_port=[2, 4])
    assert (tuple(oracle.links), oracle.elements) == (("S25", "S21", "S45", "S41"), 2)
    patterns = PATTERNS[:, :2]
    ends = np.full((len(patterns), 6), 50, complex)
    reflections = np.array([complex(*pair) for pair in LOADS])[patterns]
    ends[:, [2, 5]] = 50 * (1 + reflections) / (1 - reflections)
    currents = np.array([np.linalg.inv(Z + np.diag(row)) for row in ends])
    expected = np.hstack([-100 * currents[:, :, rx, tx] for rx in (1, 3) for tx in (4, 0)])
    np.testing.assert_allclose(oracle.measure_many(patterns), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rx_port": [2, 2]}, "rx_port: lists a port twice"),
        ({"rx_port": [2, 1]}, "rx_port: is the same port"),
        ({"rx_port": [2, 7]}, "rx_port: the file has 6 ports"),
        ({"rx_port": [2, 3, 4, 5, 6]}, "only 6 port"),
        ({"rx_port": []}, "rx_port: "),
        ({"rx_port": 0}, "rx_port: give a port"),
        ({"frequency_hz": 5.53}, "did you mean GHz"),
    ],
)
def test_antennas_and_frequencies_that_cannot_be_are_named(load, keys, message):
    with pytest.raises(InputError, match=message):
        load(CLEAN, **keys)


def test_an_export_of_several_antennas_reads_back_after_its_settings_were_stored(tmp_path):
    keys = {"elements": 4, "receivers": 3, "transmitters": 2, "loads": LOADS}
    source = build_oracle({"kind": "mnt", **keys})
    path = tmp_path / "twin.s9p"
    path.write_text("".join(write_touchstone(source.models, [], "")))
    stored = parse_oracle({"kind": "touchstone", "path": str(path)}).model_dump(mode="json")
    copy = build_oracle(stored)
    assert tuple(copy.links) == tuple(source.links)
    assert_reads(copy, source.measure_many(PATTERNS))
