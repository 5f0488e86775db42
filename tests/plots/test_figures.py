"""What each figure shows, read from its axes."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from risctl import InputError

BAD_MATH = r"$\nonsense{$"
TWO_LINKS = {"kind": "mnt", "elements": 6, "receivers": 2}


def drawn(axes):
    """The heights of the lines, by their names in the legend."""
    names = [text.get_text() for text in axes.get_legend().get_texts()]
    return {name: line.get_ydata() for name, line in zip(names, axes.lines, strict=True)}


def scan(shared, tag, values, oracle="sim", **keys):
    patterns = [{"pattern": f"0x{n:06X}", "tags": {tag: value}} for n, value in enumerate(values)]
    return shared.client.scan(oracle, patterns, progress=False, **keys)


@pytest.mark.parametrize(("objective", "best"), [("max_gain", max), ("min_gain", min)])
def test_a_band_shows_its_convergence_and_its_spectrum_before_and_after(shared, objective, best):
    job = shared.client.optimize("band", "cd", objective=objective, progress=False)
    convergence, spectrum = map(drawn, job.plot().axes)
    assert convergence["Readings"] == pytest.approx(job.readings().gain_db)
    assert convergence["Best so far"][-1] == best(convergence["Readings"])
    assert convergence["Baseline"][0] == pytest.approx(job.result.baseline_gain_db)
    for when, gain_db in (("Before", job.result.baseline_gain_db), ("After", job.result.gain_db)):
        assert 10 * np.log10(np.mean(10 ** (spectrum[when] / 10))) == pytest.approx(gain_db)


@pytest.mark.parametrize("verify", [0, 1])
def test_several_links_are_shown_side_by_side(shared, verify):
    job = shared.client.optimize(TWO_LINKS, "cd", verify=verify, progress=False)
    axes = job.plot().axes[1]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["S21", "S31"]
    assert drawn(axes)["After"] == pytest.approx(list(job.result.link_gains_db.values()))


@pytest.mark.parametrize(
    ("tag", "values", "polar", "x"),
    [
        ("angle_deg", [-60, 0, 30], True, np.radians([-60, 0, 30])),
        ("azimuth", [0, 120, 240], True, np.radians([0, 120, 240, 360])),
        ("turn_rad", [-1, 0, 1], True, [-1, 0, 1]),
        ("phase_deg", [0, 90, 180], False, [0, 90, 180]),
        ("name", ["left", "up", "right"], False, [0, 1, 2]),
    ],
)
def test_the_gain_against_a_tag_is_polar_for_angles(shared, tag, values, polar, x):
    job = scan(shared, tag, values)
    (axes,) = job.plot().axes
    assert (axes.name == "polar") == polar and axes.lines[0].get_xdata() == pytest.approx(x)
    assert axes.lines[0].get_ydata()[:3] == pytest.approx(job.readings().gain_db)
    assert job.plot(polar=False).axes[0].name == "rectilinear"


def test_a_track_is_shown_over_time(shared):
    job = shared.client.track("sim", budget=40, progress=False)
    readings, (line,) = job.readings(), job.plot().axes[0].lines
    assert line.get_xdata() == pytest.approx(readings.time_s - readings.time_s[0])
    assert line.get_ydata() == pytest.approx(readings.gain_db)


def test_a_calibration_shows_its_predictions_and_its_elements(shared):
    job = shared.client.calibrate("sim", name="plotted", budget=100, seed=1, progress=False)
    shared.client.delete_oracle("plotted")
    report, (held_out, strength, phase) = job.result.report, job.plot().axes
    assert list(held_out.lines[0].get_ydata()) == report.held_out.predicted_db
    assert strength.images[0].get_array().ravel().tolist() == report.element_map.strength_db
    assert phase.images[0].get_array().shape == (job.surface.rows, job.surface.columns)


def test_jobs_are_shown_against_their_own_tag(shared):
    keys = {"budget": 5, "progress": False}
    jobs = [shared.client.optimize("sim", "ds", tags={"x": x}, **keys) for x in (2, 1, 2)]
    gains = [job.result.gain_db for job in jobs]
    after = drawn(shared.client.plot_jobs(jobs, tag="x").axes[0])["After"]
    assert after == pytest.approx([gains[1], (gains[0] + gains[2]) / 2])
    with pytest.raises(InputError, match="tag 'y'"):
        shared.client.plot_jobs(jobs, tag="y")


def test_a_comparison_shows_mean_curves_under_the_users_labels(shared):
    optimizers = {f"_{BAD_MATH}": "cd", "b": "ds"}
    comparison = shared.client.compare("sim", optimizers, 2, budget=6, progress=False)
    figure = comparison.plot()
    runs = [job.readings().gain_db for job in comparison.jobs if job.tags["optimizer"] == "b"]
    curves = drawn(figure.axes[0])
    assert list(curves) == list(optimizers) and figure._repr_png_().startswith(b"\x89PNG")
    assert curves["b"] == pytest.approx(np.maximum.accumulate(runs, axis=1).mean(axis=0))


@pytest.mark.parametrize(
    ("extension", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("PDF", b"%PDF")]
)
def test_any_text_is_saved_and_matplotlib_is_left_as_it_was(shared, tmp_path, extension, mark):
    before = dict.copy(matplotlib.rcParams)
    job, own = scan(shared, BAD_MATH, [BAD_MATH, "b"], label=BAD_MATH), Figure()
    assert job.plot(path := tmp_path / f"figure.{extension}", figure=own) is own
    assert mark in path.read_bytes()[:300] and b"/Type3" not in path.read_bytes()
    assert dict.copy(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"path": "figure.doc"}, r"\.png, \.svg or \.pdf"),
        ({"path": "no/such/folder.png"}, "no folder"),
        ({"kind": "spectra"}, "did you mean 'spectrum'"),
        ({"kind": "spectrum"}, "one frequency"),
        ({"kind": "calibration"}, "no calibration report"),
        ({"tag": "nam"}, "did you mean 'name'"),
        ({"polar": True}, "holds text"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(shared, keys, words):
    with pytest.raises(InputError, match=words):
        scan(shared, "name", ["a", "b"]).plot(**keys)
