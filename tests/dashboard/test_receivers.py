"""Benches that read something other than one S21."""

import re

import pytest
from playwright.sync_api import expect

from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.statistical import MntSettings
from tests.dashboard.browsing import button, figure, go_live, plotted, region, shown, state
from tests.running import RunningService

pytestmark = pytest.mark.slow

USERS = """
[oracles.users]
kind = "mnt"
elements = 8
receivers = 3
"""


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    channel = MntSettings(elements=8).build()
    with (
        EmulatedBench(channel, receiver="spectrum-analyzer") as analyzer,
        EmulatedBench(channel) as vna,
    ):
        config = analyzer.toml("power") + vna.toml("mirror", vna={"parameter": "S11"}) + USERS
        with RunningService(tmp_path_factory.mktemp("receivers"), config) as service:
            yield service


@pytest.mark.parametrize(
    ("oracle", "name", "unit"), [("power", "Power", "dBm"), ("mirror", "|S11|", "dB")]
)
def test_a_level_is_named_after_what_the_receiver_reads(page, service, oracle, name, unit):
    job = service.client.optimize(oracle, "ds", budget=5, progress=False)
    go_live(page, oracle)
    expect(region(page, "Signal").get_by_role("heading")).to_contain_text(name)
    expect(page.locator(".level")).to_contain_text(unit)
    expect(button(page, "Phase")).to_have_count(1 if unit == "dB" else 0)
    assert "S21" not in page.locator("main").inner_text()
    page.goto(f"/#/jobs/{job.id}")
    chart = page.get_by_role("img", name="Readings of the job")
    chart.locator(".u-over").hover()
    expect(chart).to_contain_text(re.compile(rf"Reading: \S+ {unit}\n"))
    assert "S21" not in page.locator("main").inner_text()


def test_each_link_has_its_level_and_can_be_optimized(page, service):
    links = service.http.post("/v1/oracles/users/measure").json()["links"]
    go_live(page, "users")
    for name, link in links.items():
        page.get_by_role("group", name="Link").get_by_role("button", name=name).click()
        expect(page.locator("#level")).to_have_text(shown(link["gain_db"]))
        assert plotted(page, "Over time")[f"{name} (dB)"][-1] == pytest.approx(link["gain_db"])

    page.get_by_role("link", name="Run").click()
    page.get_by_role("checkbox", name="S31").uncheck()
    page.get_by_role("combobox", name="Aggregate").select_option("worst")
    button(page, "Start job").click()
    expect(state(page)).to_have_text("succeeded")
    gains_db = next(service.client.jobs()).result.link_gains_db
    expect(figure(page, "S31")).to_have_text(shown(gains_db["S31"]))
    expect(figure(page, "Objective")).to_have_text(shown(min(gains_db["S21"], gains_db["S41"])))


def test_a_changed_config_is_reloaded_from_the_oracles_card(page, service):
    page.goto("/#/oracles")
    expect(region(page, "users")).to_contain_text("3 links")
    original = service.config.read_text()
    for links in (2, 3):
        service.config.write_text(original.replace("receivers = 3", f"receivers = {links}"))
        button(page, "Reload users").click()
        expect(region(page, "users")).to_contain_text(f"{links} links")
