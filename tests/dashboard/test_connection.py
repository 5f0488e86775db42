"""A service that needs a token, goes away, or loses its bench."""

import re

import pytest
from playwright.sync_api import expect

from risctl.patterns import to_bits
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.statistical import MntSettings
from tests.dashboard.browsing import button, downloaded, region, state
from tests.running import RunningService

pytestmark = pytest.mark.slow

TOKEN = "open-sesame"


@pytest.fixture(scope="module")
def own_bench():
    channel = MntSettings(elements=16).build()
    with EmulatedBench(channel, protocol="generic", boot_s=0) as bench:
        yield bench


@pytest.fixture(scope="module")
def service(browser, own_bench, tmp_path_factory):
    """Without a query, it cannot learn which pattern the board holds."""
    config = own_bench.toml(retries=0, ris={"query": None, "query_reply": None})
    with RunningService(tmp_path_factory.mktemp("guarded"), config, TOKEN) as service:
        yield service


@pytest.fixture
def provoked():
    return [401]


def sign_in(page, token=TOKEN):
    page.get_by_role("textbox", name="Token").fill(token)
    button(page, "Connect").click()


def test_the_token_is_asked_for_once(page):
    page.goto("/#/oracles")
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("not the service's token")
    page.keyboard.press("Escape")
    sign_in(page)
    expect(region(page, "bench")).to_be_visible()
    page.reload()
    expect(region(page, "bench")).to_be_visible()
    assert page.evaluate("JSON.stringify(localStorage)").count(TOKEN) == 0


def test_the_api_reference_works_offline_and_with_a_token(page):
    page.goto("/docs")
    sign_in(page)
    page.get_by_text("List Oracles").click()
    button(page, "Try it out").click()
    button(page, "Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"name": "bench"')


def test_the_page_catches_up_after_a_restart(page, service, own_bench, provoked):
    provoked.append("net::ERR_")
    job = service.client.submit("bench", {"name": "ds", "size": 1_000_000})
    page.goto(f"/#/jobs/{job.id}")
    sign_in(page)
    expect(state(page)).to_have_text("running")
    service.reach(job, 1)
    service.kill()
    expect(page.get_by_role("alert")).to_contain_text("The service does not answer")
    left_on = to_bits(own_bench.pattern)
    service.start()
    expect(state(page)).to_have_text("interrupted")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(region(page, "Request")).not_to_contain_text(TOKEN)
    button(page, "Export").click()
    assert downloaded(page, button(page, "Download")).suggested_filename == f"{job.id}.csv"

    # A live reading would overwrite the pattern that the restarted service does not know.
    page.get_by_role("link", name="Live").click()
    expect(page.get_by_text("Set a pattern to start live readings")).to_be_visible()
    expect(button(page, "Resume")).to_be_visible()
    assert to_bits(own_bench.pattern) == left_on
    stored = service.client.job(job).measurements
    button(page, "Resume").click()
    service.reach(job, stored + 1)
    button(page, "Cancel").click()
    expect(region(page, "Signal").get_by_role("status")).to_have_text("Live")


def test_an_offline_bench_shows_why_and_comes_back(page, service, own_bench, provoked):
    provoked.append(503)
    service.client.set_pattern("bench", "0" * 16)
    page.goto("/")
    sign_in(page)
    status = region(page, "Signal").get_by_role("status")
    expect(status).to_have_text("Live")
    own_bench.switch_off()
    expect(status).to_have_text("Offline")
    expect(page.locator(".note.error")).to_contain_text(re.compile("Offline: .*(RIS|VNA)"))
    expect(button(page, "All on")).to_be_disabled()
    own_bench.switch_on()
    button(page, "All on").click()
    expect(status).to_have_text("Live")
    expect(page.get_by_label("Pattern in hex")).to_have_value("0xFFFF")
