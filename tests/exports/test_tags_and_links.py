"""Tags, links, provenance and several jobs, in every format and read back."""

import csv
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat

from risctl import InputError, NotFoundError, limits
from risctl.exports.export import Export
from risctl.exports.mat import write_mat
from risctl.exports.netcdf import write_netcdf
from risctl.exports.npz import write_npz
from risctl.exports.text import as_csv, as_json
from risctl.files.pattern_list import read_pattern_list
from risctl.files.table import read_table
from risctl.jobs.model import Job
from risctl.search.outline import Outline
from risctl.store.job_database import JobDatabase, Transaction
from risctl.store.readings import Readings

FORMATS = ["csv", "npz", "mat", "json", "nc"]
PATTERNS = np.random.default_rng(0).integers(0, 2, (3, 12), np.uint8)
TAGS = [
    {"angle_deg": -30, "name": "=1+1", "gain": 3, "tag_x": 1, "re": 2, "title": "t"},
    {"angle_deg": 2.5, "name": "Büro €", "frequency_hz": 5, "e1": 1, "e2": 0},
    {"name": "-left", "room": "hall", "phase_deg": 9, "f": 1, "power_dbm": -3, "hex": "0x1"},
]


def stored(folder, links=("S21",), points=1, unit="dB", tags=TAGS, changes=0, first=1, **request):
    """A job's file, written directly, and the readings that it holds."""
    axis = [5.5e9 + 1e6 * point for point in range(points)]
    outline = Outline(elements=12, rows=3, columns=4, frequencies_hz=axis, links=links, unit=unit)
    values = np.random.default_rng(1).normal(size=(3, 2 * outline.width)).view(complex)
    readings = Readings(first, 1.7e9 + np.arange(3.0), PATTERNS, values, links, tags)
    events = [("changes", json.dumps({"index": n, "settings": {}})) for n in range(changes)]
    with JobDatabase(folder / "job.sqlite", outline, create=True) as database:
        database.commit(Transaction("", readings, np.zeros(3), events=events))
    kinds = {n: "text" if isinstance(v, str) else "number" for t in tags for n, v in t.items()}
    request = {"label": "", "notes": "", "seed": 7, "tags": {"room": "lab"}} | request
    job = Job(
        **{"id": "j1", "kind": "track", "state": "succeeded", "oracle": "a", "created_at": ""},
        **{"surface": outline, "request": request, "measurement_tags": kinds, "version": "9.9"},
        oracle_settings={"kind": "bench"},
    )
    return job, values


def exported(folder, job, format):
    path = folder / f"run.{format}"
    with Export([job], lambda _: JobDatabase(folder / "job.sqlite", job.surface), False) as export:
        if format in ("csv", "json"):
            path.write_bytes(b"".join((as_csv if format == "csv" else as_json)(export)))
        else:
            {"npz": write_npz, "mat": write_mat, "nc": write_netcdf}[format](export, path)
    return path


def provenance(path):
    if path.suffix == ".csv":
        cells = pd.read_csv(path, dtype=str).filter(regex=r"^job(\.\d+)?$").iloc[0]
        return json.loads("".join(cells))
    if path.suffix == ".json":
        return json.loads(path.read_bytes())["job"]
    if path.suffix == ".nc":
        return json.loads(xr.load_dataset(path).attrs["job"])
    return json.loads((np.load if path.suffix == ".npz" else loadmat)(path)["job"].item())


@pytest.mark.parametrize("format", ["csv", "npz", "mat"])
@pytest.mark.parametrize("points", [1, 3])
@pytest.mark.parametrize(
    ("links", "unit"),
    [(["S21"], "dB"), (["S11"], "dB"), (["power"], "dBm"), (["S11", "S31", "S21"], "dB")],
)
def test_links_unit_and_tags_read_back(tmp_path, format, points, links, unit):
    job, values = stored(tmp_path, links, points, unit)
    path = exported(tmp_path, job, format)
    table = read_table(path.read_bytes(), band=True)
    assert (list(table.links), table.unit) == (links, unit)
    np.testing.assert_allclose(table.readings, values, rtol=1e-14)
    tags = [{"room": "lab"} | own for own in TAGS]
    assert [table.tags_of(row) for row in range(3)] == tags
    patterns, listed = zip(*read_pattern_list(path, 12, (3, 4)), strict=True)
    assert np.array_equal(patterns, PATTERNS) and list(listed) == tags


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_carries_the_provenance_with_all_changes(tmp_path, format):
    job, _ = stored(tmp_path, changes=2000, notes="a;=1+1 ü")
    found = provenance(exported(tmp_path, job, format))
    assert (found["version"], found["oracle_settings"]) == ("9.9", {"kind": "bench"})
    assert found["request"] == job.request
    assert [change["index"] for change in found["changes"]] == list(range(2000))


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_or_too_long_for_a_spreadsheet(tmp_path, separator):
    tags = [{"=name": "@value", "a;+b": "c;-d", "level": -3}] * 3
    job, _ = stored(tmp_path, tags=tags, notes='-=;"' * 2500, label="+1", changes=500)
    text = exported(tmp_path, job, "csv").read_text("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    starts = [cell for cell in cells if cell.lstrip(' "').startswith(("=", "+", "-", "@"))]
    assert all(np.isfinite(float(cell)) for cell in starts)
    if separator == ",":
        assert cells.count("job") > 1 and max(map(len, cells)) < 32_767 and "-3" in cells


def test_any_tag_gets_a_usable_variable_of_its_own(tmp_path):
    names = ["../up", "a b", "a_b", "link", "θ (°)", "-x"]
    job, _ = stored(tmp_path, tags=[{name: n for n, name in enumerate(names)}, {}, {"t": "😀"}])
    assert not any(
        "/" in name for name in zipfile.ZipFile(exported(tmp_path, job, "npz")).NameToInfo
    )
    matlab = {n: v for n, v in loadmat(exported(tmp_path, job, "mat")).items() if n[:4] == "tag_"}
    assert len(matlab) == 8 and all(name.isidentifier() and name.isascii() for name in matlab)
    assert matlab["tag_a_b"][0] == 2 and np.isnan(matlab["tag_a_b"][1])
    dataset = xr.load_dataset(exported(tmp_path, job, "nc"))
    assert [dataset.coords[name][0] for name in ("a_b", "a_b_2", "tag_link")] == [2, 1, 3]


def test_netcdf_has_an_axis_for_links_and_frequencies(tmp_path):
    job, values = stored(tmp_path, ["S21", "S31"], 3)
    dataset = xr.load_dataset(exported(tmp_path, job, "nc"))
    second = dataset.sel(link="S31")
    assert np.array_equal(second.s21_re + 1j * second.s21_im, values[:, 3:])
    assert second.gain_db.values == pytest.approx(10 * np.log10((abs(values[:, 3:]) ** 2).mean(1)))
    assert dataset.frequency_hz.values.tolist() == job.surface.frequencies_hz
    assert dataset.room.values.tolist() == ["lab", "lab", "hall"]
    assert dataset.time[0] == np.datetime64(1_700_000_000, "s")


def test_a_track_that_dropped_its_first_readings_exports_the_rest(tmp_path):
    job, values = stored(tmp_path, first=limits.READINGS + 5)
    paths = {format: exported(tmp_path, job, format) for format in FORMATS}
    indices = [
        pd.read_csv(paths["csv"])["index"],
        np.load(paths["npz"])["index"],
        loadmat(paths["mat"])["index"].ravel(),
        xr.load_dataset(paths["nc"])["index"].values,
        [item["index"] for item in json.loads(paths["json"].read_bytes())["measurements"]],
    ]
    assert all(list(each) == [limits.READINGS + n for n in (5, 6, 7)] for each in indices)
    assert np.array_equal(loadmat(paths["mat"])["s21"], values)
    assert provenance(paths["csv"])["id"] == "j1"


@pytest.fixture(scope="module")
def series(shared):
    tags = [{"series": "export", "place": place} for place in (1, "door")]
    return [shared.client.scan("sim", random=4, tags=each, progress=False) for each in tags]


@pytest.mark.parametrize("format", FORMATS)
def test_jobs_that_share_a_tag_export_as_one_file(shared, series, tmp_path, format):
    path = shared.client.export_jobs(tmp_path / f"all.{format}", tags={"series": "export"})
    ids = [job.id for job in series]
    gains = [item.gain for job in series for item in shared.client.measurements(job)]
    if format == "nc":
        dataset = xr.load_dataset(path)
        assert dataset.place.values.tolist() == ["1"] * 4 + ["door"] * 4
        assert 10 ** (dataset.gain_db.values.ravel() / 10) == pytest.approx(gains)
    else:
        table = read_table(path.read_bytes())
        assert abs(table.s21) ** 2 == pytest.approx(gains)
    if format in ("csv", "npz", "mat"):
        assert table.tags["job_id"] == np.repeat(ids, 4).tolist()
        assert table.tags["place"] == [1] * 4 + ["door"] * 4
    if format == "csv":
        documents = map(json.loads, pd.read_csv(path).job.dropna())
    elif format == "json":
        documents = [each["job"] for each in json.loads(path.read_bytes())]
    else:
        documents = provenance(path)
    assert [document["id"] for document in documents] == ids


def test_jobs_are_chosen_by_id_and_must_fit_into_one_table(shared, series, tmp_path):
    client, path = shared.client, tmp_path / "some.csv"

    def ids(*jobs, **filters):
        return pd.read_csv(client.export_jobs(path, jobs, **filters)).job_id.unique().tolist()

    assert ids(*series[::-1]) == [series[1].id, series[0].id]
    assert ids(*series, tags={"place": 1}) == [series[0].id]
    other = client.scan("band", random=1, progress=False)
    with pytest.raises(InputError, match=f"{other.id} does not fit.*elements is 12, not 24"):
        ids(*series, other)
    assert (
        len(json.loads(client.export_jobs(path, [*series, other], format="json").read_text())) == 3
    )
    with pytest.raises(NotFoundError, match="no job matches"):
        client.export_jobs(path, tags={"series": "none"})
    with pytest.raises(InputError, match="is empty"):
        ids()
