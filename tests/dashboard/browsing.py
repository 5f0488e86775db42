"""Real Chromium on the dashboard, for tests and benchmarks."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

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
