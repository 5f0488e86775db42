"""Steering and tracking in a room with a line of sight."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import button, go_live, plotted, region
from tests.running import until

#: Around the map, in CSS pixels: left, right, top and bottom.
MARGINS = (50, 52, 24, 42)
#: The map reaches half a cell beyond ±90°.
SPAN_DEG = 182


@pytest.fixture
def room(service):
    rx = {"azimuth_deg": 0, "distance_m": 3}
    keys = {"rx": rx, "rician_db": 20, "snr_db": 25, "direct_path_db": None}
    return service.client.create_oracle("room", "geometric", rows=12, columns=12, **keys)


def drag(page, start, end):
    """On the beam's map, from one (azimuth, elevation) to another."""
    box = page.get_by_role("img", name="Predicted gain in each direction").bounding_box()
    left, right, top, bottom = MARGINS

    def pixel(azimuth, elevation):
        return (
            box["x"] + left + (box["width"] - left - right) * (0.5 + azimuth / SPAN_DEG),
            box["y"] + top + (box["height"] - top - bottom) * (0.5 - elevation / SPAN_DEG),
        )

    page.mouse.move(*pixel(*start))
    page.mouse.down()
    page.mouse.move(*pixel(*end), steps=5)
    page.mouse.up()


def steered(service, azimuth, elevation):
    rx = {"azimuth_deg": azimuth, "elevation_deg": elevation, "distance_m": 3}
    return service.client.steer("room", rx)


def level_db(page):
    return float(page.locator("#level").inner_text().replace("−", "-"))


def test_dragging_a_direction_steers_the_surface_and_shows_its_beam(page, service, room):
    def peak_deg():
        angles, gains = plotted(page, "Beam", "Azimuth cut: Data (CSV)").values()
        return angles[gains.index(max(gains))]

    go_live(page, "room")
    drag(page, (10, 0), (-20, 16))
    until(lambda: service.client.oracle("room").pattern == steered(service, -20, 16))
    expect(page.get_by_label("Azimuth (°)")).to_have_value("-20")
    until(lambda: abs(peak_deg() + 20) <= 2)

    missed_db = level_db(page)
    page.get_by_label("Azimuth (°)").fill("0")
    page.get_by_label("Elevation (°)").fill("0")
    button(page, "Steer").click()
    until(lambda: level_db(page) > missed_db + 10)
    button(page, "Undo").click()
    until(lambda: service.client.oracle("room").pattern == steered(service, -20, 16))


@pytest.mark.slow
def test_the_gain_recovers_after_the_receiver_is_dragged_away(page, service, room):
    def gain_db(pattern, azimuth):
        service.client.move_antennas("room", rx={"azimuth_deg": azimuth, "distance_m": 3})
        return service.client.measure("room", pattern).gain_db

    left_behind_db = gain_db(steered(service, 0, 0), -25)
    there_db = gain_db(steered(service, -25, 0), -25)
    here_db = gain_db(steered(service, 0, 0), 0)
    assert left_behind_db < there_db - 10
    service.client.set_pattern("room", "0" * room.elements)

    go_live(page, "room")
    switch = page.get_by_role("switch", name="Track")
    switch.click()
    expect(page.locator("#track-state")).to_contain_text("following")
    until(lambda: level_db(page) > here_db - 3)
    drag(page, (0, 0), (-25, 0))
    until(lambda: service.client.oracle("room").geometry.rx.azimuth_deg == -25)
    expect(page.locator("#track-state")).to_contain_text(re.compile(r"following toward −2\d°"))
    until(lambda: level_db(page) > there_db - 3)

    switch.click()
    expect(region(page, "Signal").get_by_role("status")).to_have_text("Live")
    (job,) = service.client.jobs()
    assert (job.kind, job.state) == ("track", "succeeded")
    assert service.client.measure("room").gain_db > there_db - 3
