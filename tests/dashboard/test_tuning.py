"""Jobs as the live view starts and follows them."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import button, figure, go_live, reaches, region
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


def with_findings(page, findings):
    """Every job that the page fetches has these findings, and no others."""

    def answer(route):
        body = route.fetch().json()
        for job in body.get("items", [body]):
            for part in filter(None, [job.get("progress"), job.get("result")]):
                part["findings"] = findings
        route.fulfill(json=body)

    page.route(re.compile(r"/v1/jobs(/j\w+)?(\?.*)?$"), answer)


@pytest.mark.slow
def test_the_headroom_shows_while_tuning_and_after_it_unless_it_is_unknown(page, service, provoked):
    provoked.append(409)
    findings = {"headroom_db": 0.32, "snr_db": 21}
    with_findings(page, findings)
    job = service.client.submit("bench", ENDLESS)
    page.goto("/#/live/bench")
    words = page.get_by_text("At most 0.4 dB left")
    expect(button(page, "Pause")).to_be_visible()
    expect(words).to_be_visible()
    until(lambda: service.client.job(job).measurements)
    button(page, "Cancel").click()
    expect(button(page, "Retune")).to_be_visible()
    expect(words).to_be_visible()
    page.goto(f"/#/jobs/{job.id}")
    expect(figure(page, "Headroom")).to_have_text("≤ 0.4")
    expect(figure(page, "SNR")).to_have_text("21")

    findings.update(headroom_db=None, snr_db=None)
    page.reload()
    expect(figure(page, "Readings")).to_be_visible()
    expect(figure(page, "Headroom").or_(figure(page, "SNR"))).to_have_count(0)
    page.unroute_all(behavior="ignoreErrors")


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
