"""A job as a notebook sees it."""

import copy
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from risctl import Client, RisctlError, ServiceError
from tests.channels import true_s21
from tests.running import RunningService

TWO_LINKS = {"kind": "heidelberg", "elements": 6, "receivers": 2, "points": 3}
TWO_LINKS |= {"start_hz": 5.5e9, "stop_hz": 5.6e9}


@pytest.fixture(scope="module")
def job(shared):
    """Its client is closed."""
    patterns = [{"pattern": f"0x00000{n}", "tags": {"a/b": n, "gain": "low"}} for n in range(3)]
    described = {"label": "<b>$x$", "tags": {"<i>": "</td>"}}
    with Client(shared.url) as client:
        return client.scan("sim", patterns, progress=False, **described)


def test_readings_are_complex_arrays_with_their_tags(job):
    readings = job.readings()
    bits = ["".join(map(str, row)) for row in readings.pattern]
    assert readings.s21[:, 0] == pytest.approx(true_s21(bits)) and len(readings) == 3
    tags = {name: values.tolist() for name, values in readings.tags.items()}
    assert tags == {"a/b": [0, 1, 2], "gain": ["low"] * 3, "<i>": ["</td>"] * 3}


def test_the_dataset_is_the_netcdf_export_with_complex_numbers(shared, tmp_path):
    with shared.client.record(TWO_LINKS, tags={"room": "hall"}) as recording:
        taken = [recording.measure("010101", angle_deg=angle) for angle in (0, 10)]
    dataset = recording.job.to_xarray()
    assert np.array_equal(dataset.s21.sel(link="S31"), np.array(taken)[:, 3:])
    assert np.array_equal(recording.job.readings().links["S31"], np.array(taken)[:, 3:])
    stored = xr.load_dataset(shared.client.export(recording.id, tmp_path / "run.nc"))
    stored = stored.assign(s21=stored.s21_re + 1j * stored.s21_im).drop_vars(["s21_re", "s21_im"])
    assert abs(stored.time - dataset.time.values).max() < np.timedelta64(2, "us")
    xr.testing.assert_identical(stored.drop_vars("time"), dataset.drop_vars("time"))


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda j: pickle.loads(pickle.dumps(j))]
)
def test_a_job_stays_a_dict_that_can_be_copied(job, clone):
    twin = clone(job)
    assert isinstance(twin, dict) and twin == job == json.loads(json.dumps(job))
    assert twin.result.gain_db == twin.readings().gain_db.max()


@pytest.mark.slow
def test_a_copy_keeps_the_token_and_a_pickle_does_not(tmp_path, monkeypatch):
    token = "a-token-for-this-test"
    monkeypatch.delenv("RISCTL_TOKEN", raising=False)
    with RunningService(tmp_path, token=token) as service:
        job = service.client.scan("sim", random=2, progress=False)
        assert len(copy.deepcopy(job).readings()) == 2
        pickled = pickle.dumps(job)
        assert token.encode() not in pickled
        with pytest.raises(ServiceError, match="RISCTL_TOKEN"):
            pickle.loads(pickled).readings()
        monkeypatch.setenv("RISCTL_TOKEN", token)
        assert len(pickle.loads(pickled).readings()) == 2


def test_the_display_is_short_and_keeps_text_as_text(job):
    html = job._repr_html_()
    assert "&lt;b&gt;$x$" in html and "&lt;i&gt;=&lt;/td&gt;" in html and "<b>" not in html
    assert f"{job.result.gain_db:.2f} dB" in html and html.count("<tr>") < 12


@pytest.mark.parametrize(
    ("package", "method", "extra"),
    [("xarray", "to_xarray", "notebook"), ("matplotlib", "plot", "plot")],
)
def test_a_missing_extra_is_named(job, monkeypatch, package, method, extra):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(RisctlError, match=rf"risctl\[{extra}\]"):
        getattr(job, method)()


def test_the_command_line_starts_without_the_extras():
    code = "import sys, risctl.cli; print({'matplotlib', 'xarray', 'h5netcdf'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
