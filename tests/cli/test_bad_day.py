"""A bad day in a real browser. A mile takes a minute, and the night shift ends at 04:00."""

import json

import pytest
from playwright.sync_api import expect

from tests.cli.desks import Desks, bar, save_mill, stop
from tests.cli.test_whole_day import confirm, drop, printed

DATE = "2026-11-21"
# Each trip is 80 miles. Truck 101 leaves at 21:00, and truck 102 at 21:00, 22:20 and 23:40.
TRIPS = [("101", "AB"), ("102", "C"), ("102", "D"), ("102", "E")]
ORDERS = """order,date,farm,house,quantity,feed_type
A,{0},North,1,10 t,starter
B,{0},Far,1,10 t,starter
C,{0},East,1,20 t,grower
D,{0},East,2,20 t,starter
E,{0},East,3,20 t,grower
""".format(DATE)  # noqa: UP032


@pytest.fixture
def desks(mill, browser):
    (mill.folder / "trips.csv").unlink()
    mill["vrp.toml"] += '[fleet]\nmph = 60\nshifts = ["21:00-04:00"]\nclosed = ["Sun"]\n'
    mill["feeds.csv"] = "feed_type,not_after,medicated\nstarter,,monensin\ngrower,starter,\n"
    mill["orders.csv"] = ORDERS
    trips = [{"truck": truck, "stops": [{"order": order} for order in orders]} for truck, orders in TRIPS]
    mill["start.json"] = json.dumps({"orders_file": "orders.csv", "days": [{"date": DATE, "trips": trips}]})
    desks = Desks(mill, browser)
    yield desks
    desks.kill()
    assert desks.trouble == []


def it_is(page, time, shown):
    page.fill("#clock", time)
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text(f"It is {shown}")


def test_a_breakdown_a_refusal_a_cancellation_on_the_road_and_a_night_past_midnight(desks, mill):
    page = desks.open()
    printed(page, "#print")

    it_is(page, "9:35 PM", "21:35")
    page.get_by_label("Truck 101 in service").click()
    expect(page.get_by_label("North, house 1, starter was made")).to_be_checked()
    expect(page.get_by_label("Far, house 1, starter was made")).not_to_be_checked()
    confirm(page)
    expect(page.locator("#alerts")).to_contain_text("Truck 101, trip 1 still has 10.00 t on board")
    bar(page, 101).click()
    expect(stop(page, "Far")).to_contain_text("the truck did not get there")

    it_is(page, "10:30 PM", "22:30")
    bar(page, 102).click()
    stop(page, "East").get_by_role("button", name="Report").click()
    page.get_by_label("Tons", exact=True).fill("200")
    page.click("#confirm")
    expect(page.locator("#chooser .fault")).to_contain_text("which holds 20 t")
    page.get_by_label("Nothing: refused").check()
    confirm(page)
    expect(stop(page, "East")).to_contain_text("planned 20.00 t")
    expect(stop(page, "East")).to_contain_text("Refused")
    expect(page.locator("#waiting")).to_contain_text("Owed again")

    page.click("#orders-tab")
    page.locator("#orders tr", has=page.get_by_text("D", exact=True)).get_by_role("button", name="Cancel").click()
    expect(page.locator("#toast")).to_contain_text("Tell the driver to unload none")
    page.click("#plan-tab")
    assert "DO NOT UNLOAD: cancelled" in printed(page, "#reprint")

    it_is(page, "12:30 AM", "00:30 next day")
    expect(page.locator("#toast")).to_contain_text("next morning")
    expect(page.locator("button.loaded")).to_have_count(4)
    page.click("#replan")
    confirm(page)
    drop(page, "scale.csv", list(b"Ticket,Truck,Order,Net (lb),Lot\n71,102,E,39200,L9\n72,102,Q,9000,L9\n"))
    confirm(page)
    expect(page.locator("#toast")).to_contain_text("1 ticket recorded, 1 for you to settle")
    page.locator("#alerts").get_by_role("button", name="Settle").click()
    page.get_by_label("It is for").select_option("")
    confirm(page)

    # One more trip has loaded by then: B's 10 t or C's 20 t. The other is carried over.
    it_is(page, "1:10 AM", "01:10 next day")
    page.click("#close-day")
    expect(page.locator("#chooser")).to_contain_text("This feed is still on a truck")
    expect(page.locator("#closing")).to_contain_text("1 order (")
    expect(page.locator("#closing")).to_contain_text("carried over to Mon, Nov 23")
    confirm(page)
    expect(page.locator("#toast")).to_contain_text("1 order (")
    [day] = mill.vrp("deliveries", "--until", DATE, "--json").json["balance"]
    assert (day["ordered"], day["cancelled"], day["waived"], day["returned"]) == (80, 20, 0.4, 50)
    assert (day["delivered"], day["owed"]) in [(39.6, 20), (49.6, 10)]

    page.click("#records-tab")
    page.get_by_label("Farm").fill("East")
    page.get_by_label("Feed").fill("grower")
    page.keyboard.press("Enter")
    expect(page.locator("#deliveries tr", has_text="ticket 71")).to_contain_text("starter (medicated)flush")
    expect(page.locator("#deliveries")).not_to_contain_text("North")
    with page.expect_download() as download:
        page.get_by_role("link", name="As CSV").click()
    assert "19.6,102,3" in download.value.path().read_text(encoding="utf-8")
    page.click("#back")
    page.get_by_role("button", name="Go to the next day").click()
    expect(page.get_by_label("Truck 101 in service")).not_to_be_checked()


def test_two_windows_keep_each_other_s_changes_and_a_long_jump_of_the_clock_is_asked_about(desks, mill):
    address = desks.serve()
    windows = desks.open(address), desks.open(address)
    for page, (label, text) in zip(windows, [("Bin", "West"), ("Quantity", "8")], strict=True):
        page.click("#orders-tab")
        page.get_by_role("button", name="Change").first.click()
        page.locator("#chooser").get_by_label(label, exact=True).fill(text)
    for page in windows:
        confirm(page)
    expect(windows[0].locator("#orders tbody tr").first).to_contain_text("bin Weststarter8.00")

    it_is(page, "11:50 PM", "23:50")
    page.fill("#clock", "9:00 PM")
    page.keyboard.press("Enter")
    expect(page.locator("#chooser")).to_contain_text("4 trips that count as loaded will be taken back")
    page.get_by_role("button", name="Cancel", exact=True).last.click()

    for page, column in zip(windows, ["biosecurity", "phone"], strict=True):
        page.click("#mill-tab")
        page.locator("#farms").get_by_label(f"{column}, row 2").fill("9")
    for page in windows:
        save_mill(page)
        page.wait_for_selector("button.trip")
    assert "North,,,,,9,,9," in mill["farms.csv"]


def test_of_two_edits_that_collide_the_second_is_told_and_keeps_what_was_typed(desks):
    address = desks.serve()
    first, second = desks.open(address), desks.open(address)
    # Its page does not hear of the first one's edit in time.
    stale = second.request.get(address.replace("/?", "/api/revision?")).json()
    second.route("**/api/revision*", lambda route: route.fulfill(json=stale))
    second.click("#add")
    second.locator("#chooser").get_by_label("Farm", exact=True).fill("North")
    second.locator("#chooser").get_by_label("Quantity", exact=True).fill("7")
    first.click("#orders-tab")
    first.get_by_role("button", name="Cancel").first.click()
    expect(first.locator("#toast")).to_contain_text("cancelled")
    second.click("#confirm")
    expect(second.locator("#chooser .fault")).to_contain_text("changed in another window")
    expect(second.locator("#chooser").get_by_label("Quantity", exact=True)).to_have_value("7")
    second.click("#confirm")
    expect(first.locator("#orders")).to_contain_text("7.00")
    assert all("409" in str(own) for own in desks.trouble)
    desks.trouble.clear()


@pytest.mark.parametrize(("path", "script", "control"), [("records", "records", "#back"), ("bins", "bins", "#flocks")])
def test_a_page_cannot_be_used_before_its_script_has_come(desks, path, script, control):
    page, held = desks.open(), []
    page.route(f"**/static/{script}.js", lambda route: held.append(route))
    page.goto(page.url.replace("/?", f"/{path}?"), wait_until="commit")
    page.wait_for_selector("#toast", state="attached")
    expect(page.locator(control)).to_be_hidden()
    page.unroute_all()
    expect(page.locator(control)).to_be_visible()
    assert "token=" in page.locator(control).get_attribute("href")
