import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from risctl.patterns import to_bits
from tests.dashboard.browsing import (
    HOSTILE,
    button,
    downloaded,
    figure,
    open_job,
    plotted,
    region,
    saved,
    shown,
    state,
)
from tests.running import until


def finished_job(service, **keys):
    return service.client.optimize("bench", "ds", budget=20, progress=False, **keys)


def test_the_defaults_are_enough_to_run_a_job(page, service, bench):
    page.goto("/#/optimize/bench")
    button(page, "Start job").click()
    expect(state(page)).to_have_text("succeeded")
    job = open_job(page, service)
    assert (job.request["optimizer"]["name"], to_bits(bench.pattern)) == (
        "auto",
        job.result.pattern,
    )
    expect(figure(page, "Measured")).to_have_text(shown(job.result.gain_db))
    expect(figure(page, "Improvement")).to_have_text(shown(job.result.improvement_db, "+.2f"))
    chart = page.get_by_role("img", name="Readings of the job")
    chart.locator(".u-over").hover()
    expect(chart).to_contain_text(re.compile(r"Best reading so far: −\d"))


@pytest.mark.slow
def test_a_job_is_followed_through_a_reload_a_pause_and_a_cancel(page, service, bench):
    page.goto("/#/optimize/bench")
    page.get_by_role("combobox", name="Optimizer").select_option("ds")
    page.get_by_text("Parameters of ds").click()
    page.get_by_label("Size").fill("1000000")
    button(page, "Start job").click()
    job = open_job(page, service)
    expect(page.locator(".progress")).to_contain_text(re.compile(r"Measuring.*left", re.S))
    page.reload()
    expect(state(page)).to_have_text("running")
    readings = figure(page, "Readings")
    expect(readings).not_to_have_text(readings.inner_text())
    bench.inject("nan")
    expect(region(page, "Retries")).to_contain_text("instead of a measurement")

    button(page, "Pause").click()
    expect(state(page)).to_have_text("paused")
    paused = service.client.job(job)
    expect(readings).to_have_text(f"{paused.measurements:,}")
    button(page, "Resume").click()
    service.reach(job, paused.measurements + 1)
    button(page, "Cancel").click()
    expect(state(page)).to_have_text("cancelled")
    expect(region(page, "Winner")).to_be_visible()
    assert to_bits(bench.pattern) == service.client.job(job).result.pattern


def test_a_label_stays_text_in_the_page_and_in_a_spreadsheet(page, service):
    job = finished_job(service, label=HOSTILE, notes=HOSTILE, tags={HOSTILE[:30]: HOSTILE})
    for view in (f"jobs/{job.id}", "jobs", "live/bench"):
        page.goto(f"/#/{view}")
        expect(page.locator("main")).to_contain_text(HOSTILE)
        if view == "jobs":
            chart = page.get_by_role("img", name="Best reading so far of each job")
            chart.locator(".u-over").hover()
            expect(chart).to_contain_text(HOSTILE)
            assert list(plotted(page, "Best reading so far")) == ["Readings", f"'{HOSTILE} (dB)"]
        expect(page.locator("main img")).to_have_count(0)


@pytest.mark.slow
def test_past_jobs_are_overlaid_applied_exported_and_deleted(page, service, bench):
    first, second = (finished_job(service, label=label) for label in ("first", "second"))
    service.client.set_pattern("bench", [1 - int(bit) for bit in first.result.pattern])
    page.goto(f"/#/jobs?compare={second.id}")
    page.get_by_label("Compare first").check()
    page.reload()
    page.get_by_label("Logarithmic").check()
    chart = page.get_by_role("img", name="Best reading so far of each job")
    chart.locator(".u-over").hover()
    expect(chart).to_contain_text(re.compile(r"second: −\d.*\sfirst: −\d"))

    row = page.get_by_role("row").filter(has_text="first")
    button(row, "Apply").click()
    until(lambda: to_bits(bench.pattern) == first.result.pattern)
    button(row, "Export").click()
    page.get_by_label("JSON").check()
    file = downloaded(page, button(page, "Download"))
    assert file.suggested_filename == "first.json"
    exported = service.http.get(f"/v1/jobs/{first.id}/export?format=json").json()
    assert json.loads(file.path().read_bytes()) == exported
    button(row, "Delete").click()
    button(page.get_by_role("dialog"), "Delete").click()
    expect(row).to_have_count(0)
    assert [job.id for job in service.client.jobs()] == [second.id]


def test_a_band_job_saves_its_spectrum_before_and_after(page, service):
    def levels_db(pattern):
        reading = service.client.measure("band", pattern)
        return 10 * np.log10(np.square(reading.s21_re) + np.square(reading.s21_im))

    before = levels_db("0" * 16)
    job = service.client.optimize("band", "ds", budget=20, label="../Run 1: µ", progress=False)
    page.goto(f"/#/jobs/{job.id}")
    columns = plotted(page, "Spectrum")
    assert columns["Frequency (GHz)"] == pytest.approx(np.linspace(5.48, 5.58, 5))
    assert columns["Before (dB)"] == pytest.approx(before)
    assert columns["After (dB)"] == pytest.approx(levels_db(job.result.pattern))

    image = saved(page, "Spectrum", "Image (PNG)")
    assert image.suggested_filename == "Run-1-µ-spectrum.png"
    with image.path().open("rb") as file:
        pixels = (255 * imread(file)).round()
    assert (pixels == (0, 119, 114, 255)).all(axis=-1).sum() > 200  # the line, in teal
    assert pixels[..., 3].min() == 255


@pytest.mark.slow
@pytest.mark.parametrize("language", ["curl", "Python"])
def test_the_request_shown_repeats_the_job(page, service, language, tmp_path, monkeypatch):
    if language == "curl" and not (shutil.which("curl") and shutil.which("sh")):
        pytest.skip("needs curl and a POSIX shell")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's a list.txt").write_text("0x0F0\n0xA5A\n")
    client, keys = service.client, {"label": HOSTILE, "tags": {"floor": 2}, "progress": False}
    for job in (
        client.optimize("bench", "cd", budget=9, frozen={"2": 1}, **keys),
        client.scan("bench", "it's a list.txt", **keys),
        client.track("bench", budget=9, **keys),
    ):
        page.goto(f"/#/jobs/{job.id}")
        expect(page.locator(".heading")).to_contain_text(job.id)
        button(page, language).click()
        code = region(page, "Request").locator("pre")
        expect(code).to_contain_text("curl" if language == "curl" else "import Client")
        if language == "curl":
            script = f"export no_proxy=127.0.0.1\n{code.text_content()}"
            subprocess.run(["sh", "-c", script], check=True, capture_output=True)
        else:
            exec(f"{code.text_content()}\nclient.close()", {})
        assert [each.request for each in client.jobs(kind=job.kind)] == [job.request] * 2


@pytest.mark.slow
def test_empty_and_missing_things_say_what_to_do(page, provoked):
    provoked.append(404)
    for view, advice in {
        "jobs": "Start one",
        "jobs/j0": "See all jobs",
        "live/nothing": "See all oracles",
        "twins": "Start a calibration",
    }.items():
        page.goto(f"/#/{view}")
        expect(page.locator(".empty").last).to_contain_text(advice)


@pytest.mark.slow
def test_the_page_of_auto_gives_the_direction_that_it_found(page, service):
    service.client.create_oracle("room", "geometric", rx={"azimuth_deg": -10}, snr_db=20)
    job = service.client.optimize("room", budget=64, seed=1, progress=False)
    page.goto(f"/#/jobs/{job.id}")
    expect(figure(page, "Direction")).to_have_text(re.compile(r"−(9|10|11)°, −?[01]°"))
    expect(figure(page, "Headroom")).to_have_text(re.compile(r"≤ \d"))
