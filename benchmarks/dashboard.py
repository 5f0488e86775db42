"""How the dashboard copes with a long job and a large surface, each beside a small one.

Needs Chromium on the PATH. CPU times hold on a busy machine; wall times need an idle one.
"""

import argparse
import tempfile
import time

import numpy as np
import psutil
from playwright.sync_api import Browser, CDPSession

from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern, to_hex
from risctl.simulators.emulators.bench import EmulatedBench
from tests.dashboard.browsing import chromium, element_centres
from tests.running import RunningService, until

READINGS = (100, 100_000)
SIDES = (16, 64)
SCREEN = {"width": 1440, "height": 900}
MOVES_IN_A_STROKE = 60

WHEN_DRAWN = """
window.drawnMs = new Promise((resolve) => {
  const look = () => document.querySelector(".curve canvas")
    ? requestAnimationFrame(() => resolve(performance.now()))
    : requestAnimationFrame(look);
  look();
});"""
NOTE_FRAMES = """() => {
  window.frameTimes = [];
  const note = (time) => frameTimes.push(time) && requestAnimationFrame(note);
  requestAnimationFrame(note);
}"""


class Uncoupled(ChannelOracle):
    """Cheap at any size, so that the time goes to the dashboard."""

    def __init__(self, side: int) -> None:
        self.elements = side * side
        real, imaginary = np.random.default_rng(0).standard_normal((2, self.elements))
        self._paths = (real + 1j * imaginary) / (50 * side)

    def measure(self, pattern: Pattern) -> Reading:
        return np.array([self._paths @ (2.0 * pattern - 1)])


def page_cpu_s(devtools: CDPSession) -> float:
    """The CPU time of the page's main thread."""
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")


def open_job(browser: Browser, service: RunningService, id: str) -> list[float]:
    """From entering the address, with an empty cache, to the frame that shows the curve."""
    with browser.new_context(viewport=SCREEN) as context:
        page = context.new_page()
        page.add_init_script(WHEN_DRAWN)
        devtools, server = context.new_cdp_session(page), psutil.Process(service.process.pid)
        devtools.send("Performance.enable")
        served_s = sum(server.cpu_times()[:2])
        page.goto(f"{service.url}/#/jobs/{id}")
        wall_s = page.evaluate("drawnMs") / 1000
        return [wall_s, page_cpu_s(devtools), sum(server.cpu_times()[:2]) - served_s]


def drag(browser: Browser, url: str, bench: EmulatedBench, side: int, strokes: int) -> list[float]:
    """Paint rows with one pointer move for each frame, while the bench measures the changes."""
    with browser.new_context(viewport=SCREEN) as context:
        page = context.new_page()
        page.goto(url)
        page.get_by_role("button", name="Random").click()
        at = element_centres(page, side)
        devtools = context.new_cdp_session(page)
        devtools.send("Performance.enable")
        page.evaluate(NOTE_FRAMES)
        cpu_s, sweeps, began = page_cpu_s(devtools), bench.sweeps, time.monotonic()
        for stroke in range(strokes):
            page.mouse.move(*at(stroke % side + 1, 1))
            page.mouse.down()
            page.mouse.move(*at(side - stroke % side, side), steps=MOVES_IN_A_STROKE)
            page.mouse.up()
        cpu_s, rate = (
            page_cpu_s(devtools) - cpu_s,
            (bench.sweeps - sweeps) / (time.monotonic() - began),
        )
        frames_ms = np.diff(page.evaluate("frameTimes"))
        field = page.get_by_label("Pattern in hex")
        until(lambda: field.input_value() == to_hex(bench.pattern))
        move_ms = 1000 * cpu_s / (strokes * MOVES_IN_A_STROKE)
        return [move_ms, *np.percentile(frames_ms, [50, 95]), rate]


def print_table(title: str, columns: list[str], rows: dict[str, list[float]]) -> None:
    small, large = rows.values()
    print(f"\n| {title} | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    for name, values in (rows | {"ratio": np.divide(large, small)}).items():
        print(f"| {name} | {' | '.join(f'{value:.2f}' for value in values)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    with (
        EmulatedBench(Uncoupled(SIDES[0]), protocol="generic") as small,
        EmulatedBench(Uncoupled(SIDES[1]), protocol="generic") as large,
        tempfile.TemporaryDirectory() as folder,
        RunningService(folder, small.toml("small") + large.toml("large")) as service,
        chromium() as browser,
    ):
        opening = {}
        for readings in READINGS:
            search = {"name": "ds", "size": readings}
            job = service.client.optimize({"kind": "mnt", "elements": 32}, search, progress=False)
            runs = [open_job(browser, service, job.id) for _ in range(repeats)]
            opening[f"{job.measurements:,} readings"] = np.median(runs, axis=0).tolist()
        print_table("Opening a job", ["wall (s)", "page CPU (s)", "service CPU (s)"], opening)

        dragging = {
            f"{side} × {side}": drag(browser, f"{service.url}/#/live/{name}", bench, side, repeats)
            for name, bench, side in zip(("small", "large"), (small, large), SIDES, strict=True)
        }
        columns = ["page CPU per move (ms)", "median frame (ms)", "95 % frame (ms)", "readings/s"]
        print_table("Dragging on a grid", columns, dragging)


if __name__ == "__main__":
    main()
