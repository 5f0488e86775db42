import re

import numpy as np
import pytest
from playwright.sync_api import expect

from risctl.patterns import to_bits
from tests.dashboard.browsing import (
    button,
    downloaded,
    figure,
    open_job,
    plotted,
    region,
    shown,
    state,
    true_db,
)

pytestmark = pytest.mark.slow


def calibrated(page, service):
    button(page, "Start calibration").click()
    expect(state(page)).to_have_text("succeeded")
    job = open_job(page, service)
    expect(figure(page, "Twin's error")).to_have_text(shown(job.result.report["error_db"], ".1f"))
    return job


def test_a_bench_is_calibrated_and_tuned_through_its_twin(page, service, bench):
    page.goto("/#/twins?oracle=bench")
    page.get_by_label("Budget").fill("70")
    calibration = calibrated(page, service)
    assert "cannot support full coupling" in calibration.warnings[0]
    expect(page.get_by_text(calibration.warnings[0])).to_be_visible()
    affine_db = calibration.result.report["affine_error_db"]
    expect(figure(page, "Affine fit's error")).to_have_text(shown(affine_db, ".1f"))
    file = downloaded(page, button(page, "Touchstone"))
    assert file.suggested_filename == "twin.s14p"
    assert file.path().read_bytes() == service.http.get("/v1/oracles/twin/touchstone").content

    page.get_by_role("link", name="Use it to tune bench").click()
    button(page, "Start job").click()
    expect(state(page)).to_have_text("succeeded")
    job = open_job(page, service)
    assert (job.oracle, job.request["twin"]) == ("bench", "twin")
    assert to_bits(bench.pattern) == job.result.pattern
    expect(figure(page, "Predicted")).to_have_text(shown(job.result.predicted_gain_db))
    expect(figure(page, "Measured")).to_have_text(shown(job.result.gain_db))
    promised_db = job.result.predicted_gain_db - job.result.baseline_gain_db
    verdict = region(page, "Improvement, predicted and measured")
    expect(verdict).to_contain_text(shown(promised_db, "+.2f"))


def test_a_twin_is_fitted_to_one_frequency_of_an_earlier_job(page, service):
    earlier = service.client.optimize("band", "ds", budget=80, label="sweep", progress=False)
    page.goto("/#/twins")
    button(page, "Earlier jobs").click()
    expect(page.get_by_role("checkbox", name="sweep")).to_be_checked()
    page.get_by_role("combobox", name="Frequency").select_option(label="5.58 GHz")
    request = calibrated(page, service).request
    assert (request["oracle"], request["jobs"]) == (None, [earlier.id])
    assert service.client.oracle("twin").frequencies_hz == [5.58e9]


def test_a_twin_is_fitted_to_an_uploaded_table(page, service, provoked, tmp_path):
    earlier = service.client.optimize("bench", "ds", budget=70, progress=False)
    table = service.client.export(earlier, tmp_path / "readings.csv")
    broken = tmp_path / "broken.csv"
    broken.write_text("pattern,re,im\n0101,1,0\n0111,one,0\n")
    page.goto("/#/twins")
    button(page, "Upload a table").click()
    page.get_by_label("Name").fill("from-table")
    page.locator("[name=table]").set_input_files(broken)
    provoked.append(422)
    button(page, "Start calibration").click()
    expect(page.get_by_role("alert")).to_contain_text("line 3", ignore_case=True)
    page.locator("[name=table]").set_input_files(table)
    assert calibrated(page, service).measurements == 70
    expect(region(page, "Request")).to_contain_text(re.compile(r"/table\?.*name=from-table"))
    page.get_by_role("link", name="Twins").click()
    expect(region(page, "Your twins")).to_contain_text("Held-out error")


def test_the_report_of_a_band_shows_its_predictions_and_a_dead_element(page, service):
    keys = {"elements": 12, "rows": 3, "points": 2, "snr_db": 50, "dead_elements": [7]}
    service.client.create_oracle("flawed", "heidelberg", **keys)
    page.goto("/#/twins?oracle=flawed")
    held_out = calibrated(page, service).result.report["held_out"]
    assert len(service.client.oracle("twin").frequencies_hz) == 2
    points = zip(*plotted(page, "Prediction").values(), strict=True)
    assert sorted(points) == sorted(
        zip(held_out["measured_db"], held_out["predicted_db"], strict=True)
    )
    cells = plotted(page, "Element strength")
    weakest = np.argmin(cells["Strength (dB)"])
    assert (cells["Row"][weakest], cells["Column"][weakest]) == (2, 3)
    expect(region(page, "Element strength")).to_contain_text("Dead")


def test_a_table_of_powers_is_fitted_once_its_columns_are_named(page, service, bench, tmp_path):
    patterns = np.random.default_rng(0).integers(0, 2, (300, 12))
    lines = ("".join(map(str, pattern)) for pattern in patterns)
    table = tmp_path / "log.csv"
    table.write_text("A,B\n" + "".join(f"{bits},{true_db(bench, bits)}\n" for bits in lines))
    page.goto("/#/twins")
    button(page, "Upload a table").click()
    page.locator("[name=table]").set_input_files(table)
    page.get_by_role("textbox", name="Columns").fill("A=pattern,B=power_dbm")
    assert calibrated(page, service).result.report["magnitude_only"]
    assert list(plotted(page, "Prediction")) == ["Measured Power (dBm)", "Predicted (dBm)"]
    expect(region(page, "Models tried")).to_contain_text("'B'")
    expect(button(region(page, "Prediction"), "Phase")).to_have_count(0)


def test_a_table_takes_its_patterns_from_a_second_file(page, service, bench, tmp_path):
    patterns = ["".join(map(str, row)) for row in np.random.default_rng(0).integers(0, 2, (99, 12))]
    listed = "".join(f"p{at},{bits}\n" for at, bits in enumerate(patterns))
    read = "".join(f"p{at},{true_db(bench, bits)}\n" for at, bits in enumerate(patterns))
    (tmp_path / "patterns.csv").write_text(f"id,pattern\n{listed}")
    (tmp_path / "log.csv").write_text(f"pattern_id,power_dbm\n{read}")
    page.goto("/#/twins")
    button(page, "Upload a table").click()
    page.locator("[name=table]").set_input_files(tmp_path / "log.csv")
    page.get_by_text("gives its patterns by id").click()
    page.locator("[name=patterns]").set_input_files(tmp_path / "patterns.csv")
    job = calibrated(page, service)
    assert [reading.pattern for reading in service.client.measurements(job)] == patterns
