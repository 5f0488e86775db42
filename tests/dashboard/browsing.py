"""Real Chromium on the dashboard, for tests and benchmarks."""

import csv
import re
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from risctl.oracle import decibels, mean_gain
from risctl.patterns import parse_pattern, to_bits
from tests.running import until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_RULER_PX = 22
HOSTILE = """=<img src=x onerror="alert(1)"><b>it's</b>, $HOME \\ `id` µ"""


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        yield browser
        browser.close()


def element_centres(page, columns):
    """A function from a row and a column, counted from 1, to that element's place on the page."""
    canvas = page.locator(".grid.editable canvas[style]")
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    cell = (box["width"] - _RULER_PX) / columns
    left, top = box["x"] + _RULER_PX, box["y"] + _RULER_PX
    return lambda row, column: (left + (column - 0.5) * cell, top + (row - 0.5) * cell)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def figure(page, name):
    return page.get_by_role("group", name=name, exact=True).locator("b")


def state(page):
    """The state in the heading of a job's page."""
    return page.locator("h1 .badge")


def shown(decibels, form=".2f"):
    return format(decibels, form).replace("-", "−")


def open_job(page, service):
    """The job whose page is shown or is about to be."""
    page.wait_for_url("**/#/jobs/j*")
    return service.client.job(page.url.rpartition("/")[2])


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value


def go_live(page, oracle="bench"):
    page.goto(f"/#/live/{oracle}")
    expect(page.locator("#level")).to_have_text(re.compile(r"\d"))


def saved(page, title, entry):
    """The file that an entry of a plot's menu saves."""
    page.get_by_label(f"Save “{title}”").click()
    return downloaded(page, button(page, entry))


def plotted(page, title, entry="Data (CSV)"):
    """A plot's columns by their headings, with numbers as floats."""

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with saved(page, title, entry).path().open(encoding="utf-8-sig", newline="") as file:
        return {
            heading: list(map(value, cells))
            for heading, *cells in zip(*csv.reader(file), strict=True)
        }


def true_db(bench, bits):
    return decibels(mean_gain(bench.channel.measure(parse_pattern(bits, len(bits)))))


def reaches(page, bench, rows):
    """The emulated board holds this pattern, and the readout shows its true gain."""
    bits = rows.replace(" ", "")
    until(lambda: to_bits(bench.pattern) == bits)
    expect(page.locator("#level")).to_have_text(shown(true_db(bench, bits)))
