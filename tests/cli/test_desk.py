"""The desk in a real browser, on the tiny day."""

import json
import os
import socket
from urllib.parse import urlsplit

import httpx
import pytest
from playwright.sync_api import expect

from tests.cli.desks import DIRECT, Desks, bar, stop
from tests.servers import stand_in

EVIL = "<img src=x onerror=alert(1)>"
PLAN = [{"truck": "101", "stops": [{"order": "n"}, {"order": "f"}]}, {"truck": "102", "stops": [{"order": "e"}]}]


@pytest.fixture
def desks(mill, browser):
    mill["start.json"] = json.dumps({"days": [{"date": "2026-11-18", "trips": PLAN}]})
    desks = Desks(mill, browser)
    yield desks
    desks.kill()
    assert desks.trouble == []


def plan_afresh(page):
    page.click("#replan")
    page.click("#afresh")


def drag_north_to_a_new_trip(page):
    bar(page, 101).click()
    lane = page.locator('.lane[data-truck="102"]')
    stop(page, "North").locator(".what").drag_to(lane, target_position={"x": lane.bounding_box()["width"] - 8, "y": 8})
    expect(page.locator("#miles")).to_have_text("220.0")


def test_dragging_an_order_costs_what_it_should_and_undo_takes_it_back(desks):
    page = desks.open()
    expect(page.locator("#miles")).to_have_text("160.0")
    drag_north_to_a_new_trip(page)
    expect(page.locator("#toast")).to_contain_text("+60.0 mi")
    page.keyboard.press("Control+z")
    expect(page.locator("#miles")).to_have_text("160.0")
    page.click("#redo")
    expect(page.locator("#miles")).to_have_text("220.0")
    page.locator("#checklist button.apply", has_text="60.0").first.click()
    expect(page.locator("#miles")).to_have_text("160.0")


def test_the_desk_opens_on_the_cut_that_the_plan_chose(desks, mill):
    mill["trucks.csv"] = "truck,capacity,tanks,max_daily_miles\n101,24 t,8,70\n102,12 t,4,\n"
    mill["orders.csv"] = "order,farm,quantity\na,North,22 t\nb,North,22 t\n"
    page = desks.open(desks.serve("orders.csv"))
    expect(page.locator("#miles")).to_have_text("180.0")
    expect(page.locator("button.trip")).to_have_count(3)


def test_the_timeline_shows_shifts_and_loading_and_a_trip_that_no_shift_holds(desks, mill):
    mill["vrp.toml"] += '[fleet]\nmph = 60\nload_minutes = 20\nloading_bays = 1\nshifts = ["5:00-7:50"]\n'
    page = desks.open()
    expect(page.locator(".lane i.shift")).to_have_count(2)
    expect(page.locator('.lane i.loading[title*="05:20 to 05:40"]')).to_have_count(1)
    drag_north_to_a_new_trip(page)
    expect(page.locator('button.trip[title*="outside the shift"]')).to_have_count(1)


def test_an_overloaded_trip_says_why_and_may_be_kept(desks, mill):
    page = desks.open()
    page.locator('#map circle[data-label="n"]').drag_to(bar(page, 102))
    # 80 miles to Far and back, and 30 + 50 + 40 round North and East.
    expect(page.locator("#miles")).to_have_text("200.0")
    expect(page.locator("#trip .fault")).to_contain_text("10 t over the truck's 20 t")
    expect(bar(page, 102)).to_contain_text("⚠")
    page.click("#save")
    expect(page.locator("#save")).to_contain_text("Saved")
    assert "capacity" in mill.vrp("check", "out/edited-plan.json", code=1).out


def test_the_keyboard_alone_moves_reorders_and_holds_back(desks):
    page = desks.open()
    bar(page, 101).focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Alt+ArrowDown")
    expect(page.locator("#trip .stop").first).to_contain_text("Far")
    page.keyboard.press("m")
    expect(page.locator("#chooser .choices button").first).to_contain_text("+60.0 mi")
    page.keyboard.press("Enter")
    expect(page.locator("#miles")).to_have_text("220.0")
    stop(page, "North").press("h")
    expect(page.locator("#waiting")).to_contain_text("Held back")
    plan_afresh(page)
    expect(page.locator("#toast")).to_contain_text("Planned again")
    expect(page.locator("#miles")).to_have_text("160.0")
    expect(page.locator("#waiting")).to_contain_text("North")


def test_a_pinned_trip_survives_a_re_plan(desks):
    page = desks.open()
    drag_north_to_a_new_trip(page)
    page.keyboard.press("p")
    expect(bar(page, 102, 2)).to_have_attribute("aria-label", "Truck 102, trip 2, pinned")
    plan_afresh(page)
    expect(page.locator("#toast")).to_contain_text("Planned again: +0.0")
    page.locator("button.pinned").click()
    expect(page.locator("#trip")).to_contain_text("03:38 to 06:22")
    page.get_by_role("button", name="Unpin").click()
    plan_afresh(page)
    expect(page.locator("#miles")).to_have_text("160.0")


def test_a_breakdown_moves_the_rest_of_the_day_to_other_trucks(desks, mill):
    page = desks.open()
    bar(page, 102).click()
    page.locator("#trip select").select_option("101")
    expect(bar(page, 101, 2)).to_be_visible()
    page.fill("#clock", "2:00")
    page.keyboard.press("Enter")
    expect(page.locator("button.loaded")).to_have_count(1)
    page.get_by_label("Truck 101 in service").click()
    page.click("#confirm")
    expect(page.locator("#waiting")).to_contain_text("out of service")
    plan_afresh(page)
    page.click("#save")
    expect(page.locator("#save")).to_contain_text("Saved")
    trips = json.loads(mill["out/edited-plan.json"])["days"][0]["trips"]
    assert [(trip["truck"], trip["depart"][-5:], trip["pinned"]) for trip in trips] == [
        ("101", "00:00", True),
        ("102", "02:00", False),
    ]


def test_a_saved_plan_reopens_and_a_killed_server_loses_no_edit(desks, mill):
    mill["out/edited-plan.json"] = "someone else's"
    page = desks.open()
    drag_north_to_a_new_trip(page)
    desks.kill()
    page = desks.open()
    expect(page.locator("#miles")).to_have_text("220.0")
    page.click("#save")
    expect(page.locator("#toast")).to_contain_text("edited-plan-1.json")
    assert mill["out/edited-plan-1.json"] == "someone else's"
    assert mill.vrp("compare", "--plan", "out/edited-plan.json", "--json").json["days"][0]["plans"][0]["miles"] == 220
    assert "Truck 102, trip 2" in httpx.get(page.locator("#print").evaluate("link => link.href"), **DIRECT).text
    desks.kill()
    expect(
        desks.open(desks.serve("--plan", "out/edited-plan.json", "--out", "elsewhere")).locator("#miles")
    ).to_have_text("220.0")


def test_a_second_tab_follows_and_a_stale_edit_is_refused(desks):
    address = desks.serve()
    first, second = desks.open(address), desks.open(address)
    with httpx.Client(**DIRECT) as client:
        revision = client.get(address.replace("/?", "/api/revision?")).json()["revision"]
        drag_north_to_a_new_trip(first)
        stale = client.post(f"{address.replace('/?', '/api/edit?')}&revision={revision}", json={"action": "undo"})
    assert stale.status_code == 409
    expect(second.locator("#miles")).to_have_text("220.0")


def test_a_trip_is_taken_from_the_routes_really_driven(desks):
    page = desks.open()
    page.select_option("#other", "as driven")
    expect(page.locator("#other-title")).to_contain_text("220.0 miles")
    page.locator("#other-trips li", has_text="North").get_by_role("button", name="Take").click()
    expect(page.locator("#miles")).to_have_text("220.0")


def test_a_farms_name_is_shown_as_text(desks, mill):
    for name in ("farms.csv", "trips.csv"):
        mill[name] = mill[name].replace("East", EVIL)
    page = desks.open()
    bar(page, 102).click()
    expect(page.locator("#trip")).to_contain_text(EVIL)
    assert page.locator("img").count() == 0


def test_street_tiles_are_opt_in_and_credited(desks):
    with stand_in(lambda *_: (200, b"")) as (tiles, asked):
        desks.hosts.add(urlsplit(tiles).netloc)
        page = desks.open(
            desks.serve(
                "--example", "--set", f"desk.tiles={tiles}/{{z}}/{{x}}/{{y}}", "--set", "desk.tiles_credit=Our map"
            )
        )
        expect(page.locator("#credit")).to_have_text("Our map")
        page.wait_for_load_state("networkidle")
    # At zoom 8, 86 degrees west and 34.9 north is in tile 66, 101.
    assert "/8/66/101" in [request.path for request in asked] or "/9/133/202" in [request.path for request in asked]


def test_the_server_admits_only_its_own_page(desks):
    address = desks.serve()
    edit = address.replace("/?", "/api/edit?")
    with httpx.Client(**DIRECT) as client:
        assert client.get(address).status_code == 200
        assert client.get(address.split("?")[0]).status_code == 403
        assert client.get(f"{address}x").status_code == 403
        assert client.get(address, headers={"Host": "example.com"}).status_code == 403
        assert client.post(edit, headers={"Origin": "http://example.com"}, json={"action": "undo"}).status_code == 403
        assert client.post(edit, content=b" " * 65_000).status_code == 413
        assert client.post(edit, json={"action": "dance"}).status_code == 400


def test_a_port_in_use_gets_a_clear_message(mill):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in mill.vrp("edit", "--no-browser", "--port", taken.getsockname()[1], code=2).err


def test_the_other_loads_of_a_pinned_order_are_not_planned_into_the_past(desks, mill):
    mill["orders.csv"] = "farm,quantity\nNorth,60 t\n"
    page = desks.open(desks.serve("orders.csv", "--set", "fleet.trucks=3"))
    bar(page, 101).click()
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.locator("button.pinned")).to_have_count(1)
    for truck in ("102", "T1"):
        page.get_by_label(f"Truck {truck} in service").click()
        expect(page.locator("#waiting")).to_contain_text(f"Truck {truck}")
    page.fill("#clock", "5:00")
    page.keyboard.press("Enter")
    expect(page.locator("button.loaded")).to_have_count(1)
    plan_afresh(page)
    page.click("#save")
    expect(page.locator("#save")).to_contain_text("Saved")
    trips = json.loads(mill["out/edited-plan.json"])["days"][0]["trips"]
    assert [trip["depart"] for trip in trips] == ["00:00", "05:00", "07:44"]


PATIENT_SOLVER = """
import time
from feedroute.pipeline import Route, Solution

def solve(problem, request):
    routes = [Route([at], "101") for at in (0, 1)]
    request.found(problem, routes)
    while not request.expired():
        time.sleep(0.05)
    return Solution(routes, left_out=[2])
"""


def test_the_best_plan_so_far_is_shown_and_can_be_taken(desks, mill):
    mill["plugin/patient.py"] = PATIENT_SOLVER
    mill["plugin/patient-1.0.dist-info/METADATA"] = "Name: patient\nVersion: 1.0\n"
    mill["plugin/patient-1.0.dist-info/entry_points.txt"] = "[feedroute.solvers]\npatient = patient:solve\n"
    mill.env["PYTHONPATH"] = os.pathsep.join([str(mill.folder / "plugin"), mill.env.get("PYTHONPATH", "")])
    page = desks.open(desks.serve("--plan", "start.json", "--set", "solve.time_limit=3000"))
    page.click("#replan")
    page.get_by_text("Other ways to plan").click()
    page.select_option("#solver", "patient")
    page.click("#afresh")
    # The orders are sorted by farm, so East and Far go alone, and North stays.
    expect(page.locator("#progress")).to_contain_text("Best so far: 160.0 miles in 2 trips.1 order (10.0 t) left out.")
    expect(page.locator("#progress polygon")).to_have_count(2)
    expect(page.locator("#progress .doubt")).to_have_text(
        "The plan that it replaces has 160.0 miles, and leaves out 0.0 t."
    )
    page.click("#take-plan")
    expect(page.locator("#toast")).to_contain_text("It leaves out 10 t more than the plan before")
    expect(page.locator("#waiting")).to_contain_text("North")
    expect(page.locator("#progress")).to_be_hidden()
