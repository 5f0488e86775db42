"""Jobs as the live view starts and follows them."""

import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import button, go_live, reaches, region
from tests.running import until

ENDLESS = {"name": "ds", "size": 1_000_000}


@pytest.mark.slow
def test_live_readings_yield_to_a_job_and_come_back(page, service, provoked):
    provoked.append(409)  # a reading may be on its way when another client submits the job
    go_live(page)
    job = service.client.submit("bench", ENDLESS)
    status = region(page, "Signal").get_by_role("status")
    expect(status).to_have_text("Following a job")
    expect(button(page, "All on")).to_be_disabled()
    expect(page.locator("#level")).not_to_have_text(page.locator("#level").inner_text())
    button(page, "Pause").click()
    expect(status).to_have_text("Live")
    assert service.client.job(job).state == "paused"
    button(page, "Resume").click()
    expect(status).to_have_text("Following a job")
    button(page, "Cancel").click()
    expect(status).to_have_text("Live")
    service.settle(job, "cancelled")


def test_one_click_tunes_and_the_next_starts_from_the_best_job(page, service, bench):
    go_live(page)
    button(page, "Tune").click()
    expect(button(page, "Retune")).to_be_enabled()
    (first,) = service.client.jobs()
    assert first.result.improvement_db > 0
    assert first.request["keep"] == "better"
    reaches(page, bench, first.result.pattern)
    page.goto("about:blank")
    keys = {"objective": "min_gain", "groups": "columns", "frozen": [1]}
    null = service.client.optimize("bench", "cd", seed=0, progress=False, **keys)
    worse = service.client.optimize("bench", "ds", budget=1, seed=1, progress=False, **keys)
    assert worse.result.objective_db > null.result.objective_db
    go_live(page)
    button(page, "Retune").click()
    again = until(lambda: (job := next(service.client.jobs())).id != worse.id and job)
    assert again.request["warm_start"] == null.id
    assert [again.request[key] for key in keys] == [null.request[key] for key in keys]
    service.settle(again, "succeeded")
