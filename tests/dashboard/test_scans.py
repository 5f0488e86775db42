"""Scans and recordings, and their readings against a tag."""

import json

import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import (
    HOSTILE,
    button,
    figure,
    go_live,
    open_job,
    plotted,
    region,
    shown,
    state,
    true_db,
)
from tests.running import until


def test_a_file_is_scanned_and_plotted_against_its_names(page, service, bench, tmp_path):
    patterns = {"left": "110011001100", HOSTILE: "001100110011"}
    file = tmp_path / "mine.json"
    file.write_text(json.dumps(patterns))
    page.goto("/#/scan/bench")
    expect(button(page, "Codebook")).to_be_disabled()
    button(page, "File").click()
    page.locator("[type=file]").set_input_files(file)
    page.get_by_role("textbox", name="Tags").fill('floor = 2\nroom = "2"')
    button(page, "Start job").click()
    expect(state(page)).to_have_text("succeeded")
    assert open_job(page, service).tags == {"floor": 2, "room": "2"}
    assert plotted(page, "Against name") == {
        "Name": ["left", f"'{HOSTILE}"],
        "|S21| (dB)": pytest.approx([true_db(bench, bits) for bits in patterns.values()], abs=1e-3),
    }


@pytest.mark.slow
def test_a_codebook_peaks_at_the_receiver_in_a_polar_plot(page, service):
    rx = {"azimuth_deg": -15, "distance_m": 30}
    service.client.create_oracle("room", "geometric", rx=rx, rician_db=30, direct_path_db=None)
    page.goto("/#/scan/room")
    button(page, "Start job").click()
    expect(state(page)).to_have_text("succeeded")
    page.reload()  # so that the plot is that of the whole job
    expect(button(page, "Polar")).to_have_attribute("aria-pressed", "true")
    angles, gains = plotted(page, "Against azimuth_deg").values()
    assert angles == list(range(-60, 61, 5))
    assert angles[gains.index(max(gains))] == -15

    plot = page.get_by_role("img", name="Readings against a tag")
    plot.hover(position={"x": plot.bounding_box()["width"] / 2, "y": 40})
    expect(plot).to_contain_text(f"Azimuth (°): 0.0\n|S21|: {shown(gains[12])} dB")


@pytest.mark.slow
def test_a_recording_is_shown_as_its_script_measures(page, service, bench):
    with service.client.record("bench") as recording:
        recording.measure("1" * 12, angle_deg=30)
        go_live(page)
        expect(page.locator("#level")).to_have_text(shown(true_db(bench, "1" * 12)))
        expect(button(page, "All off")).to_be_disabled()
        region(page, "Signal").get_by_role("link").click()
        recording.measure("10" * 6, angle_deg=200)
        expect(figure(page, "Latest")).to_have_text(shown(true_db(bench, "10" * 6)))
        until(lambda: plotted(page, "Against angle_deg")["Angle (°)"] == [30, 200])
    expect(state(page)).to_have_text("succeeded")


@pytest.mark.slow
def test_a_scan_of_differences_shows_its_beam_and_offers_no_winner(page, service):
    rx = {"azimuth_deg": -15, "distance_m": 30}
    service.client.create_oracle("loud", "geometric", rx=rx, rician_db=30, direct_path_db=40)
    page.goto("/#/scan/loud")
    page.get_by_label("Subtract the inverse").select_option("true")
    button(page, "Start job").click()
    expect(state(page)).to_have_text("succeeded")
    (beam,) = open_job(page, service).result.beams
    expect(figure(page, "Peak")).to_have_text(shown(-15))
    expect(figure(page, "Side lobe")).to_have_text(shown(beam["side_lobe_db"]))
    expect(page.get_by_text("needs finer steps")).to_be_visible()
    expect(button(page, "Apply winner")).to_have_count(0)
