import csv
import io
import json

import numpy as np
import pytest
from scipy.io import loadmat

from risctl.files.table import read_table
from risctl.patterns import to_bits

LABEL, NOTES = '=HYPERLINK("x")', 'Büro, "2"\n@cmd;=1+1'


@pytest.fixture(scope="module", params=["sim", "band"])
def job(request, shared):
    """More readings than one page holds, and a count that needs padding in a MAT file."""
    job = shared.client.optimize(
        request.param, "ds", budget=10_003, label=LABEL, notes=NOTES, progress=False
    )
    items = job["items"] = list(shared.client.measurements(job))
    job["s21"] = np.array([i.s21_re for i in items]) + 1j * np.array([i.s21_im for i in items])
    job["patterns"] = [item.pattern for item in items]
    return job


@pytest.mark.parametrize(("extension", "load"), [("npz", np.load), ("mat", loadmat)])
def test_array_files_hold_every_reading(shared, job, tmp_path, extension, load):
    data = dict(load(shared.client.export(job, tmp_path / f"run.{extension}")))
    assert np.array_equal(data["s21"], job.s21)
    assert list(map(to_bits, data["pattern"])) == job.patterns
    assert data["index"].ravel().tolist() == list(range(1, 10_004))
    assert data["gain_db"].ravel() == pytest.approx([item.gain_db for item in job["items"]])
    assert data["frequencies_hz"].ravel().tolist() == job.surface.frequencies_hz
    assert json.loads(data["job"].item())["request"]["notes"] == NOTES


def test_json_holds_the_job_and_every_reading(shared, job, tmp_path):
    data = json.loads(shared.client.export(job, tmp_path / "run.json").read_bytes())
    assert data["measurements"] == job["items"] and data["job"]["result"] == job.result


def test_csv_reads_back_in_and_holds_no_formula(shared, job):
    data = shared.http.get(f"/v1/jobs/{job.id}/export").content
    table = read_table(data, frequency_hz=(job.surface.frequencies_hz or [None])[-1])
    assert list(map(to_bits, table.patterns)) == job.patterns
    np.testing.assert_allclose(table.s21, job.s21[:, -1], rtol=1e-14)
    first = next(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    assert (first["label"], first["notes"]) == (f"'{LABEL}", "Büro, \"2\"\n'@cmd;'=1+1")
    assert first["pattern"].startswith("0x")


def test_a_job_with_no_readings_exports_too(shared, tmp_path):
    job = shared.client.optimize("sim", "tabu", progress=False)
    paths = {e: shared.client.export(job, tmp_path / f"run.{e}") for e in ("npz", "mat", "json")}
    assert np.load(paths["npz"])["pattern"].shape == (0, 24)
    assert loadmat(paths["mat"])["pattern"].shape == (0, 24)
    assert json.loads(paths["json"].read_bytes())["measurements"] == []


def test_patterns_turn_into_signs_without_wrapping(shared, job, tmp_path):
    for extension, load in (("npz", np.load), ("mat", loadmat)):
        pattern = load(shared.client.export(job, tmp_path / f"run.{extension}"))["pattern"]
        assert set(np.unique(2 * pattern - 1)) == {-1, 1}


def test_a_csv_of_one_link_starts_with_its_released_columns(shared):
    job = shared.client.optimize("bench", "ds", budget=2, tags={"take": 1}, progress=False)
    header = shared.http.get(f"/v1/jobs/{job.id}/export").content.decode("utf-8-sig").split()[0]
    released = "index,time,pattern,gain,gain_db,s21_re,s21_im,frequency_hz,elements,label,notes"
    assert header == f"{released},take,links,unit,job"
