"""The board check's view, and its report on a job's page."""

import pytest
from playwright.sync_api import expect

from tests.board_check.benches import SWEPT, config_with_places, flawed_bench, references
from tests.channels import slowed
from tests.dashboard.browsing import HOSTILE, button, figure, open_job, plotted, region
from tests.running import RunningService

pytestmark = pytest.mark.slow


def test_a_miswired_board_gets_its_config_lines_and_its_real_places(page, tmp_path):
    page.context.grant_permissions(["clipboard-read"])
    with flawed_bench() as bench, RunningService(tmp_path, config_with_places(bench)) as service:
        page.goto(f"{service.url}/#/check/bench")
        page.get_by_role("link", name="Board", exact=True).click()
        with slowed(bench, 0.05):
            button(page, "Check the board").click()
            expect(page.locator(".progress")).to_contain_text("Measuring")
            button(page, "Pause").click()
            expect(page.locator(".progress")).to_contain_text("Paused")
        button(page, "Resume").click()
        expect(region(page, "Verdict")).to_contain_text("The wiring is wrong")
        expect(region(page, "Verdict")).to_have_attribute("data-level", "bad")
        button(page, "Copy the config lines").click()
        copied = page.evaluate("navigator.clipboard.readText()")
        assert copied == '# in the ris table\nwiring = "rows"'
        dead = region(page, "Elements").get_by_role("row").filter(has_text="Dead")
        expect(dead.get_by_role("cell")).to_have_text(["Dead", "2", "4", "29", "20"])
        job = next(service.client.jobs())
        strengths = plotted(page, "Element strength")["Strength (dB)"]
        assert strengths[19] == job.result.strength_db[28] < -20

        page.get_by_role("link", name=job.id).click()
        expect(region(page, "Request")).to_contain_text("/v1/board-checks")
        expect(region(page, "Mend the config")).to_contain_text('wiring = "rows"')
        page.goto("about:blank")  # or it would go on asking a service that has stopped


def test_a_plate_gives_the_states_and_a_refusal_is_shown(page, service, provoked):
    provoked.append("422")
    service.client.create_oracle("swept", **SWEPT)
    ids = references(service.client)
    page.goto("/#/board/swept")
    page.get_by_text("Settings", exact=True).click()
    page.locator("[name=plate]").select_option(ids["plate"])
    button(page, "Check the board").click()
    expect(page.get_by_role("alert")).to_contain_text("is missing")
    page.locator("[name=empty]").select_option(ids["empty"])
    page.get_by_label("Label").fill(HOSTILE)
    button(page, "Check the board").click()
    expect(figure(page, "Between the states")).to_have_text("270")
    page.get_by_role("link", name=HOSTILE).click()
    result = open_job(page, service).result
    expect(region(page, "Request")).to_be_visible()
    expect(region(page, "Notes")).to_contain_text(result.band.notes[0].replace("`", ""))
    losses = plotted(page, "Loss against the plate")
    assert list(losses.values())[1:] == [
        pytest.approx(row, abs=0.01) for row in result.states.loss_db
    ]
    *_, measured, _ = plotted(page, "Effect of the surface").values()
    assert measured == pytest.approx(result.band.effect_db, abs=0.01)
    page.goto("/#/jobs?group=oracle")
    expect(page.locator("table.jobs")).to_contain_text("Board check · swept")
