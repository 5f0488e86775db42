"""Jobs by their tags."""

import csv

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import button, downloaded, plotted, region, shown


def job_with(service, seed=0, optimizer="ds", **tags):
    return service.client.optimize(
        "band", optimizer, budget=8, seed=seed, tags=tags, progress=False
    )


def test_jobs_are_filtered_grouped_and_exported_by_tag(page, service):
    near = [job_with(service, seed, study="a&b=c", place="near") for seed in range(3)]
    far = job_with(service, study="a&b=c", place="far")
    job_with(service, place="near")
    page.goto("/#/jobs")
    page.get_by_role("link", name="study a&b=c").first.click()
    expect(region(page, "Jobs").get_by_role("row")).to_have_count(1 + 4)
    page.get_by_label("Group by").select_option("tag:place")
    page.reload()

    winners = [job.result.objective_db for job in near]
    mean, deviation = np.mean(winners), np.std(winners, ddof=1)
    row = region(page, "Groups").get_by_role("row").filter(has_text="near")
    expect(row).to_contain_text(f"{shown(mean)} ± {shown(deviation / np.sqrt(3))}")
    last = {heading: column[-1] for heading, column in plotted(page, "Groups").items()}
    assert last["near (dB)"] == pytest.approx(mean)
    assert last["near, mean + s (dB)"] == pytest.approx(mean + deviation)
    assert last["far (dB)"] == pytest.approx(far.result.objective_db)

    button(page, "Export these").click()
    lines = downloaded(page, button(page, "Download")).path().read_text().splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert sorted(row["place"] for row in rows) == ["far"] * 8 + ["near"] * 24


@pytest.mark.slow
def test_a_group_never_averages_unlike_objectives(page, service):
    bands = {"pass_band": {"stop_hz": 5.51e9}, "stop_band": {"start_hz": 5.58e9}}
    objectives = {
        "Most gain": "max_gain",
        "Null": "min_gain",
        "Contrast": {"name": "max_contrast", **bands},
    }
    jobs = {
        words: service.client.optimize("band", "ds", budget=8, objective=each, progress=False)
        for words, each in objectives.items()
    }
    page.goto("/#/jobs?group=oracle")
    rows = region(page, "Groups").get_by_role("row")
    expect(rows).to_have_count(1 + 3)
    for words, job in jobs.items():
        row = rows.filter(has_text=f"band · {words}")
        expect(row).to_contain_text(shown(job.result.objective_db))


@pytest.mark.slow
def test_editing_a_job_leaves_its_other_tags_as_they_were(page, service):
    tags = {"a=b": "1", '"': " padded ", "lines": "one\ntwo", "size": 1.5, "none": "", "x": "true"}
    job = job_with(service, **tags)
    page.goto(f"/#/jobs/{job.id}")
    button(page, "Edit").click()
    page.get_by_label("Label").fill("renamed")
    page.get_by_label("Notes", exact=True).fill("two\nlines")
    field = page.get_by_role("textbox", name="Tags")
    written = field.input_value()
    field.fill(f"{written}\nfloor")
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_contain_text("write it as name = value")
    field.fill(f"{written}\nfloor = 2")
    expect(page.get_by_role("alert")).to_have_count(0)
    button(page, "Save").click()
    expect(page.locator("h1")).to_contain_text("renamed")
    edited = service.client.job(job)
    assert (edited.tags, edited.request["notes"]) == (tags | {"floor": 2}, "two\nlines")
