"""The form that starts an optimization."""

import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import button, element_centres, figure, open_job, shown, state


@pytest.mark.slow
def test_every_optimizer_has_a_name_and_a_field_for_each_parameter(page, service):
    service.client.create_oracle("room", "geometric", rows=4, columns=4)
    page.goto("/#/optimize/room")
    for method in service.http.get("/v1/optimizers").json():
        page.get_by_role("combobox", name="Optimizer").select_option(method["name"])
        expect(page.get_by_text(f"Parameters of {method['name']}")).to_be_visible()
        words = method["description"].partition(":")[0]
        expect(page.locator("[name=optimizer] :checked")).to_have_text(
            f"{words} ({method['name']})"
        )
        names = page.locator("[name^='optimizer.']").evaluate_all("all => all.map(f => f.name)")
        published = set(method["parameters"]["properties"]) - {"name"}
        assert {name.split(".")[1] for name in names} == published


@pytest.mark.slow
def test_an_optional_positive_number_is_sent_only_when_it_is_given(page, service, provoked):
    provoked.append(422)
    methods = service.http.get("/v1/optimizers").json()
    (auto,) = (method for method in methods if method["name"] == "auto")
    optional = {"anyOf": [{"type": "number", "exclusiveMinimum": 0}, {"type": "null"}]}
    auto["parameters"]["properties"].setdefault("within_db", optional | {"default": None})
    page.route("**/v1/optimizers", lambda route: route.fulfill(json=methods))

    def refuse(route):  # so that the form stays
        if route.request.method == "POST":
            problem = "application/problem+json"
            route.fulfill(status=422, json={"detail": "refused"}, content_type=problem)
        else:
            route.fallback()

    page.route("**/v1/jobs", refuse)
    page.goto("/#/optimize/band")
    page.get_by_text("Parameters of auto").click()
    for text, sent in (("0.5", {"within_db": 0.5}), ("", {})):
        page.get_by_label("Within (dB)").fill(text)
        with page.expect_request(lambda request: request.method == "POST") as request:
            button(page, "Start job").click()
        assert request.value.post_data_json["optimizer"] == {"name": "auto", **sent}
        expect(page.get_by_role("alert")).to_contain_text("Refused")


def test_objective_groups_and_frozen_elements_reach_the_request(page, service, provoked):
    page.goto("/#/optimize/band")
    button(page, "Contrast").click()
    page.get_by_role("group", name="Pass band").get_by_label("Stop").fill("5.51 GHz")
    page.get_by_role("group", name="Stop band").locator("[name$=stop_hz]").fill("")
    unwanted = page.get_by_role("group", name="Stop band").locator("[name$=start_hz]")
    unwanted.fill("7 GHz")
    page.get_by_label("Budget").fill("30")
    page.get_by_role("combobox", name="Groups").select_option("blocks")
    page.get_by_label("Block rows").fill("1")
    frozen = page.get_by_role("textbox", name="Frozen elements")
    frozen.fill("1-2")
    page.mouse.click(*element_centres(page, columns=4)(4, 4))
    expect(frozen).to_have_value("1-2, 16")
    page.get_by_label("Hold them").select_option("on")

    provoked.append(422)
    button(page, "Start job").click()
    expect(page.get_by_role("alert")).to_contain_text("measures no frequency there")
    unwanted.fill("5.58 GHz")
    expect(page.get_by_role("alert")).to_have_count(0)
    button(page, "Start job").click()
    expect(state(page)).to_have_text("succeeded")
    job = open_job(page, service)
    assert job.request["objective"]["pass_band"]["stop_hz"] == 5.51e9
    assert job.request["objective"]["stop_band"]["start_hz"] == 5.58e9
    assert job.request["groups"] == {"rows": 1, "columns": 2}
    assert job.request["frozen"] == {"1": 1, "2": 1, "16": 1}
    assert job.request["budget"] == 30
    expect(figure(page, "Objective")).to_have_text(shown(job.result.objective_db))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "objectives"),
    [
        ({"kind": "mnt"}, ["Most gain", "Null"]),
        ({"kind": "heidelberg", "points": 2}, ["Most gain", "Null", "Contrast"]),
        ({"kind": "mnt", "receivers": 2}, ["Most gain", "Null", "Contrast", "Capacity"]),
    ],
)
def test_every_objective_on_offer_works_as_it_first_stands(page, service, keys, objectives):
    service.client.create_oracle("small", elements=6, **keys)
    for objective in objectives:
        page.goto("/#/optimize/small")
        offered = page.get_by_role("group", name="Objective").get_by_role("button")
        expect(offered).to_have_text(objectives)
        button(page, objective).click()
        button(page, "Start job").click()
        expect(state(page)).to_have_text("succeeded")
    assert len({job.request["objective"]["name"] for job in service.client.jobs()}) == len(
        objectives
    )
