from playwright.sync_api import expect

from tests.dashboard.browsing import button, downloaded, figure, region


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
    expect(region(page, "room")).to_contain_text("heidelberg · 3 × 2 elements · 5.48–5.58 GHz")

    file = tmp_path / "ROOM.S8P"
    downloaded(page, button(region(page, "room"), "Touchstone")).save_as(file)
    button(page, "Upload Touchstone").click()
    dialog.locator("[type=file]").set_input_files(file)
    dialog.get_by_label("Frequency").fill("5.53 GHz")
    button(dialog, "Upload").click()
    expect(region(page, "fullwave")).to_contain_text("touchstone · 2 × 3 elements · 5.53 GHz")

    button(page, "Delete room").click()
    button(dialog, "Delete").click()
    expect(region(page, "room")).to_have_count(0)
    assert [oracle.name for oracle in service.client.oracles()] == ["bench", "band", "fullwave"]


def test_the_check_shows_its_findings_and_advice(page, service):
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
