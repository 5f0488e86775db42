import re

import numpy as np
import pytest
from playwright.sync_api import expect

from risctl.patterns import to_bits
from tests.dashboard.browsing import (
    button,
    element_centres,
    go_live,
    plotted,
    reaches,
    region,
    shown,
    true_db,
)
from tests.running import until


def stays_quiet(page, bench):
    """Wait until no sweep is taken for three periods of live readings."""

    def quiet():
        before = bench.sweeps
        page.wait_for_timeout(700)
        return bench.sweeps == before

    until(quiet, timeout_s=20)


def test_a_click_a_tap_and_a_drag_change_the_board_and_the_readout(page, bench):
    go_live(page)
    reaches(page, bench, "0000 0000 0000")
    at = element_centres(page, columns=4)
    page.mouse.click(*at(1, 3))
    reaches(page, bench, "0010 0000 0000")
    page.touchscreen.tap(*at(2, 1))
    reaches(page, bench, "0010 1000 0000")
    page.mouse.move(*at(3, 1))
    page.mouse.down()
    page.mouse.move(*at(3, 4))  # in one leap, which must not skip the elements between
    page.mouse.up()
    reaches(page, bench, "0010 1000 1111")
    button(page, "Undo").click()
    reaches(page, bench, "0010 1000 0000")


@pytest.mark.slow
def test_the_grid_draws_the_real_geometry_in_either_theme(page, service):
    def drawn(colour):
        return page.get_by_role("application").evaluate(
            """(canvas, colour) => {
                const cell = (canvas.width - 22) / 4;
                const middle = (at) => 22 + (at + 0.5) * cell;
                const pixel = (index) => canvas.getContext("2d")
                    .getImageData(middle(index % 4), middle(index >> 2), 1, 1).data;
                return [...Array(12).keys()].map((at) => +(pixel(at).join() === colour)).join("");
            }""",
            f"{colour},255",
        )

    go_live(page)
    for bits in ("110000100001", "011000001001"):  # as another client would
        service.client.set_pattern("bench", bits)
        until(lambda bits=bits: drawn("210,115,26") == bits)
    button(page, "Light or dark").click()
    until(lambda: drawn("233,153,74") == bits)
    page.reload()
    until(lambda: drawn("233,153,74") == bits)


@pytest.mark.slow
def test_the_grid_works_by_keyboard(page, bench):
    go_live(page)
    page.get_by_role("application").focus()
    for key in ("ArrowDown", "ArrowRight", "Space", "Shift+End"):
        page.keyboard.press(key)
    reaches(page, bench, "0000 0111 0000")
    expect(page.locator(".grid p")).to_have_text("Element 8 · row 2, column 4 · on")
    page.keyboard.press("ControlOrMeta+c")
    page.keyboard.press("ControlOrMeta+z")
    reaches(page, bench, "0000 0100 0000")
    page.keyboard.press("ControlOrMeta+v")
    reaches(page, bench, "0000 0111 0000")


@pytest.mark.slow
def test_the_tools_and_the_hex_field_set_whole_patterns(page, bench, provoked):
    go_live(page)
    field = page.get_by_label("Pattern in hex")
    button(page, "All on").click()
    reaches(page, bench, "1111 1111 1111")
    field.fill("a5 0")
    field.press("Enter")
    reaches(page, bench, "1010 0101 0000")
    button(page, "Invert").click()
    expect(field).to_have_value("0x5AF")
    button(page, "Copy hex").click()
    button(page, "All off").click()
    reaches(page, bench, "0000 0000 0000")
    field.press("ControlOrMeta+v")
    reaches(page, bench, "0101 1010 1111")

    provoked.append(422)
    field.fill("0x5")
    field.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("1 hex digits but 12 elements need 3")
    reaches(page, bench, "0101 1010 1111")
    until(lambda: button(page, "Random").click() or to_bits(bench.pattern) != "010110101111")
    expect(page.get_by_role("alert")).to_have_count(0, timeout=8000)  # before it would fade


def test_the_grid_imports_a_file(page, bench, provoked, tmp_path):
    def choose(file):
        with page.expect_file_chooser() as chooser:
            button(page, "Import a file").click()
        chooser.value.set_files(file)

    (tmp_path / "short.csv").write_text("1,0\n0,1\n")
    np.save(tmp_path / "phases.npy", 180 * np.eye(3, 4))
    go_live(page)
    provoked.append(422)
    choose(tmp_path / "short.csv")
    expect(page.get_by_role("alert")).to_contain_text("the surface is 3 rows × 4 columns")
    choose(tmp_path / "phases.npy")
    reaches(page, bench, "1000 0100 0010")
    expect(page.get_by_role("alert")).to_have_count(0, timeout=8000)


@pytest.mark.slow
def test_the_readout_is_relative_to_a_reference_that_survives_a_reload(page, bench):
    go_live(page)
    button(page, "All on").click()
    on_db, off_db = true_db(bench, "1" * 12), true_db(bench, "0" * 12)
    expect(page.locator("#delta")).to_have_text(shown(on_db - off_db, "+.2f"))
    button(page, "Set to now").click()
    expect(page.locator("#delta")).to_have_text("+0.00")
    page.get_by_label("Reference in dB").fill("-70")
    page.keyboard.press("Enter")
    page.reload()
    expect(page.locator("#delta")).to_have_text(shown(on_db + 70, "+.2f"))


def test_only_a_band_has_a_trace_over_frequency(page, service):
    go_live(page, "band")
    trace = page.get_by_role("img", name="|S21| over frequency")
    trace.locator(".u-over").hover()
    expect(trace).to_contain_text(re.compile(r"Frequency \(GHz\): 5.53\s.*\sNow: −\d"))
    button(page, "Phase").click()
    reading = service.client.measure("band")
    phases = np.angle(np.array(reading.s21_re) + 1j * np.array(reading.s21_im), deg=True)
    assert plotted(page, "Spectrum")["Now (°)"] == pytest.approx(phases)
    go_live(page, "bench")
    expect(trace).to_have_count(0)
    expect(page.get_by_role("img", name="|S21| over time")).to_be_visible()


@pytest.mark.slow
def test_live_readings_stop_when_nobody_watches(page, bench):
    def goes_on():
        before = bench.sweeps
        until(lambda: bench.sweeps > before)

    def set_hidden(hidden):
        page.evaluate(
            """hidden => {
                Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
                document.dispatchEvent(new Event("visibilitychange"));
            }""",
            hidden,
        )

    page.clock.install()
    go_live(page)
    goes_on()
    set_hidden(True)
    stays_quiet(page, bench)
    set_hidden(False)
    goes_on()
    page.clock.set_system_time(page.evaluate("Date.now() / 1000") + 31 * 60)
    expect(region(page, "Signal")).to_contain_text("Stopped after 30 min")
    stays_quiet(page, bench)
    page.mouse.move(5, 5)
    goes_on()
    button(page, "Hold").click()
    stays_quiet(page, bench)
    button(page, "Go live").click()
    goes_on()
    page.get_by_role("link", name="Oracles").click()
    stays_quiet(page, bench)


@pytest.mark.slow
def test_patterns_are_saved_applied_and_deleted_by_name(page, service, bench):
    name = '<img src=x> 50% "wide"?#'
    go_live(page)
    button(page, "All on").click()
    button(page, "Save").click()
    page.get_by_label("Name").fill(name)
    page.keyboard.press("Enter")
    expect(button(page, name)).to_be_visible()
    assert service.client.patterns("bench") == {name: "1" * 12}
    button(page, "All off").click()
    reaches(page, bench, "0" * 12)
    button(page, name).click()
    reaches(page, bench, "1" * 12)
    button(page, f"Delete {name}").click()
    button(page, "Delete").click()
    expect(button(page, name)).to_have_count(0)
    assert service.client.patterns("bench") == {}
