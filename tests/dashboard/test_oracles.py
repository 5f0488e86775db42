import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import button, downloaded, figure, region


@pytest.mark.slow
def test_oracles_are_created_uploaded_and_deleted(page, service, provoked, tmp_path):
    page.goto("/#/oracles")
    expect(region(page, "bench")).to_contain_text("opensourceris")
    expect(region(page, "bench")).to_contain_text("Keysight")
    expect(button(page, "Delete bench")).to_have_count(0)

    dialog = page.get_by_role("dialog")
    button(page, "New simulator").click()
    dialog.get_by_role("combobox", name="Kind").select_option("heidelberg")
    dialog.get_by_role("spinbutton", name="Points").fill("3")
    dialog.get_by_role("spinbutton", name="Elements").fill("6")
    dialog.get_by_role("spinbutton", name="Rows").fill("4")
    provoked.append(422)
    button(dialog, "Create").click()
    expect(dialog.get_by_role("alert")).to_contain_text("must divide the 6 elements")
    dialog.get_by_role("spinbutton", name="Rows").fill("3")
    button(dialog, "Create").click()
    expect(region(page, "room")).to_contain_text(
        "Chamber over a band · 3 × 2 elements · 5.48–5.58 GHz"
    )

    file = tmp_path / "ROOM.S8P"
    downloaded(page, button(region(page, "room"), "Touchstone")).save_as(file)
    button(page, "Upload Touchstone").click()
    dialog.locator("[type=file]").set_input_files(file)
    dialog.get_by_label("Frequency").fill("5.53 GHz")
    button(dialog, "Upload").click()
    expect(region(page, "fullwave")).to_contain_text("Touchstone file · 2 × 3 elements · 5.53 GHz")

    button(page, "Delete room").click()
    button(dialog, "Delete").click()
    expect(region(page, "room")).to_have_count(0)
    assert [oracle.name for oracle in service.client.oracles()] == ["bench", "band", "fullwave"]


def test_the_check_shows_its_verdict_and_keeps_it_through_a_reload(page, service):
    service.client.create_oracle("flawed", elements=12, snr_db=50, dead_elements=[3, 4, 9])
    page.goto("/#/check/flawed")
    page.get_by_label("Also find dead elements").check()
    with page.expect_response("**/doctor") as reply:
        button(page, "Run check").click()
    found = reply.value.json()
    expect(figure(page, "SNR")).to_have_text(f"{found['snr_db']:.1f}")
    expect(region(page, "Dead elements")).to_contain_text("No effect: 3-4, 9.")
    advice = region(page, "Advice").get_by_role("listitem")
    expect(advice).to_have_text([text.replace("`", "") for text in found["advice"]])
    expect(region(page, "Verdict")).to_have_attribute("data-level", found["verdict"])
    page.reload()
    expect(region(page, "Verdict")).to_contain_text(found["summary"].replace("`", ""))
    expect(region(page, "Dead elements")).to_contain_text("No effect: 3-4, 9.")


@pytest.mark.slow
def test_every_kind_of_simulator_is_created_from_the_values_that_it_starts_with(page, service):
    page.goto("/#/oracles")
    for kind, name in {"geometric": "room", "mnt": "room-2", "heidelberg": "room-3"}.items():
        button(page, "New simulator").click()
        page.get_by_role("combobox", name="Kind").select_option(kind)
        button(page, "Create").click()
        expect(region(page, name)).to_be_visible()
        assert service.client.oracle(name).kind == kind
