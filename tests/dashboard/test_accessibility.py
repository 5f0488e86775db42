"""Every view, on a phone and on a desktop, light and dark."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.board_check.benches import SWEPT, config_with_places, flawed_bench, references
from tests.dashboard.browsing import button
from tests.running import RunningService

pytestmark = pytest.mark.slow

#: What sticks out of the screen, or has to be scrolled sideways, or runs into its neighbour.
OUT_OF_SIGHT = """() => {
  const shown = [...document.querySelectorAll(".app *")].filter((e) => e.checkVisibility());
  const cut = (e) => e.getBoundingClientRect().right > innerWidth + 1;
  const collides = (e) => e.matches(".meter li") && shown.some((other) =>
    other !== e && other.parentNode === e.parentNode &&
    other.getBoundingClientRect().left >= e.getBoundingClientRect().left &&
    other.getBoundingClientRect().left < e.getBoundingClientRect().right);
  return shown.filter((e) => !e.closest(".uplot") && (cut(e) || collides(e)))
    .map((e) => e.outerHTML.slice(0, 120));
}"""


def views(service):
    """For each view: its address, what shows that it has loaded, and a button to press first."""
    client = service.client
    rx = [{"azimuth_deg": 20}, {"azimuth_deg": -10}]
    client.create_oracle("room", "geometric", rows=6, columns=6, rx=rx, snr_db=30)
    band = client.optimize("band", "cd", label="A band", tags={"floor": 2}, progress=False)
    scan = client.scan("room", codebook={}, progress=False)
    twin = client.calibrate("bench", name="twin", budget=70, progress=False)
    client.doctor("room", find_dead=True)
    client.create_oracle("swept", **SWEPT, dead_elements=[8])
    board = client.check_board("swept", seed=1, progress=False, **references(client))
    return [
        ("live/band", ".uplot", None),
        ("live/room", ".beam canvas", None),
        ("optimize/band", "form", "Contrast"),
        ("scan/room", "form", None),
        ("jobs", ".uplot", None),
        ("jobs?group=tag:floor", ".groups", "Export all"),
        (f"jobs/{band.id}", ".plots .uplot", None),
        (f"jobs/{scan.id}", ".drawing", "Edit"),
        (f"jobs/{twin.id}", ".drawing", None),
        ("twins", ".entries", "Earlier jobs"),
        ("check/room", ".verdict", None),
        ("board/swept", ".verdict", None),
        (f"jobs/{board.id}", ".plots .uplot", None),
        ("oracles", ".card", "New simulator"),
    ]


def test_nothing_is_out_of_sight_and_axe_finds_nothing_serious(page, service, tmp_path):
    axe, faults = Axe(), []

    def look(view):
        for width, theme in [(390, "light"), (390, "dark"), (1280, "dark"), (1280, "light")]:
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(color_scheme=theme)
            page.wait_for_function(
                "dark => document.documentElement.matches('.dark-mode') == dark",
                arg=theme == "dark",
            )
            faults.extend((view, width, each) for each in page.evaluate(OUT_OF_SIGHT))
            for violation in axe.run(page).response["violations"]:
                if violation["impact"] in ("serious", "critical"):
                    where = [node["html"][:120] for node in violation["nodes"]]
                    faults.append((view, width, theme, violation["id"], where))

    for view, loaded, press in views(service):
        page.goto(f"/#/{view}")
        expect(page.locator(loaded).first).to_be_visible()
        if press:
            button(page, press).click()
        if page.get_by_role("dialog").count():
            look(f"{view}, {press}")
            page.keyboard.press("Escape")
        look(view)
    with flawed_bench() as bench, RunningService(tmp_path, config_with_places(bench)) as other:
        other.client.check_board("bench", seed=1, progress=False)
        page.goto(f"{other.url}/#/board/bench")
        page.get_by_text("Settings", exact=True).click()
        expect(button(page, "Copy the config lines")).to_be_visible()
        look("a miswired board")
        page.goto("about:blank")  # or it would go on asking a service that has stopped
    assert faults == []
