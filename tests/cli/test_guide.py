"""The guide's three days, from an empty folder and in the browser alone. `make pictures` keeps what it sees.

Each page that it passes is checked for accessibility. The mill, its farms and its people are made up.
"""

import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.cli.desks import PHONE, Desks, bar, barriers, confirm, free_port, paste
from tests.conftest import LAUNCHER, Mill

MONDAY, TUESDAY, PASSWORD = "2031-03-03", "2031-03-04", "corn and soy"
TRUCKS = "truck,capacity,unit,tanks,drivers\n7,24,tons,8,Ann\n8,24,tons,8,Bob\n9,24,tons,8,Cruz\n"
FARMS = """farm,name,latitude,longitude,phone,directions
11,Oak Lane,38.56,-75.50,302-555-0111,Second lane past the church. Bins are behind the houses.
12,Mill Pond,38.62,-75.44,302-555-0112,
13,Gum Branch,38.42,-75.31,302-555-0113,
14,Long Field,38.33,-75.28,302-555-0114,
15,Two Pines,38.21,-75.62,302-555-0115,
16,River Bend,38.30,-75.80,302-555-0116,
"""
FEEDS = "feed_type,medicated\nstarter,yes\ngrower,no\nwithdrawal,no\n"
ORDERS = """order,farm,house,quantity,unit,feed_type,deadline
501,11,1,12,tons,starter,9:00 AM
502,12,2,12,tons,starter,
503,13,1,15,tons,starter,9:00 AM
504,14,3,9,tons,starter,
505,15,1,24,tons,starter,9:00 AM
506,16,2,21,tons,withdrawal,
507,11,2,18,tons,grower,
508,12,1,6,tons,grower,
509,14,1,24,tons,withdrawal,
510,15,2,22,tons,grower,
"""
FLOCKS = "farm,house,bin_capacity,unit,birds,placed,catch\n" + "".join(
    f"{farm},4,24,tons,24000,2031-02-06,2031-03-25\n" for farm in (11, 13, 16)
)
SO_FAR = "date,farm,house,feed_type,quantity,unit\n" + "".join(
    f"2031-02-{day},{farm},4,{feed},{tons},tons\n"
    for farm in (11, 13, 16)
    for day, feed, tons in (("05", "starter", 18), ("19", "grower", 15), ("25", "grower", 15))
)
INTAKE = "age,per_bird,unit\n0,0.03,lb\n14,0.15,lb\n28,0.33,lb\n49,0.48,lb\n"
BUDGETS = """feed_type,budget_per_bird,unit,medicated,not_after
starter,1.5,lb,yes,
grower,9,lb,no,starter
withdrawal,,lb,no,starter
"""


class Story:
    def __init__(self, desks):
        self.desks, self.barriers, self.pictures = desks, [], set()

    def look(self, page, picture=None, part=None):
        self.barriers += barriers(page)
        self.pictures.add(picture)
        if picture and (folder := os.environ.get("FEEDROUTE_PICTURES")):
            page.wait_for_timeout(500)
            shown = page.locator(part) if part else page
            # The folder is the test's own, and no part of the story.
            page.evaluate(
                "document.querySelectorAll('#toast, #folder').forEach(own => own.style.visibility = 'hidden')"
            )
            shown.screenshot(path=Path(folder) / f"{picture}.png")
            page.evaluate("document.querySelector('#toast')?.style.removeProperty('visibility')")

    def paper(self, page, link, picture=None, part=None):
        with page.expect_popup() as opened:
            page.click(link)
        opened.value.wait_for_selector("h1")
        self.look(opened.value, picture, part)
        text = opened.value.inner_text("body")
        opened.value.close()
        return text


@pytest.fixture
def story(tmp_path, browser):
    (tmp_path / "mill").mkdir()
    desks = Desks(Mill(tmp_path / "mill"), browser)
    yield Story(desks)
    desks.kill()
    assert desks.trouble == []


def fill(page, **fields):
    for name, text in fields.items():
        page.fill(f"[name={name}]", text)


def into(page, kind, rows, shown):
    paste(page.locator(f"section[data-kind={kind}] input:visible").first, rows)
    expect(page.locator(f"section[data-kind={kind}]")).to_contain_text(shown)


def it_is(page, time):
    page.fill("#clock", time)
    page.keyboard.press("Enter")
    expect(page.locator("#toast.shown, #chooser[open]").filter(has_text=time)).to_be_visible()
    if page.locator("#chooser").is_visible():
        confirm(page)


def close_the_day(story, page, picture=None):
    page.click("#close-day")
    expect(page.locator("#confirm")).to_be_visible()
    if page.get_by_role("button", name="All", exact=True).is_visible():
        page.get_by_role("button", name="All", exact=True).click()
    story.look(page, picture, "#chooser")
    confirm(page)
    expect(page.locator("#banners")).to_contain_text("This day is closed")


def set_up_the_mill(story, page):
    fill(page, name="Made-up Mill", place="38.39, -75.53", shifts="6:00 AM-6:00 PM", timezone="America/New_York")
    fill(page, mph="35", load_minutes="20", unload_minutes="20", loading_bays="2", flush_minutes="15")
    fill(page, fuel_per_gallon="4", miles_per_gallon="5", miles_per_ton_before="2.5")
    into(page, "trucks", TRUCKS, "3 trucks")
    into(page, "farms", FARMS, "6 farms")
    page.evaluate("scrollTo(0, 0)")
    story.look(page, "mill")
    into(page, "feeds", FEEDS, "3 feeds")
    page.click("#save")
    expect(page.locator("#told")).to_contain_text("No flush is planned")
    page.click("#flush")
    expect(page.locator("#feeds").get_by_label("not_after, row 4")).to_have_value("starter")
    story.look(page, "feeds", "#feeds")
    page.click("#save")
    expect(page.locator("#empty-title")).to_contain_text("No orders yet")
    story.look(page)


def share_the_desk(story, page):
    page.click("#people-tab")
    for button, name, role in (("Add Ann", None, None), ("Add a user", "Load-out", "viewer")):
        page.get_by_role("button", name=button).click()
        if name:
            page.locator("#chooser").get_by_label("Name").fill(name)
            page.locator("#chooser [name=role]").select_option(role)
        fill(page, password=PASSWORD)
        confirm(page)
    story.look(page, "people")
    page.locator("#by-network").get_by_role("button").click()
    expect(page.locator("#by-network .fault")).to_contain_text("unencrypted")
    # A proxy that is the listener itself keeps this test on loopback.
    port = str(free_port())
    page.locator("#by-proxy [name=url]").fill(f"http://localhost:{port}")
    page.locator("#by-proxy [name=port]").fill(port)
    page.locator("#by-proxy").get_by_role("button").click()
    address = page.inner_text("#address")
    page.click("#back")
    return address


def an_ordinary_day(story, page):
    paste(page.locator("body"), ORDERS)
    page.get_by_label("It is for").fill(MONDAY)
    expect(page.locator("#chooser .summary")).to_contain_text("10 orders, 163.0 t")
    story.look(page, "list", "#chooser")
    page.click("#confirm")
    expect(page.locator("#against")).to_contain_text("7 trips")
    address = share_the_desk(story, page)
    bar(page, 7).click()
    story.look(page, "plan")
    sheets = story.paper(page, "#print", "sheet", ".truck:first-of-type")
    assert ("Flush before loading" in sheets, f"{address}/driver" in sheets, "6:20 AM" in sheets) == (True,) * 3
    story.paper(page, "#loading-list")

    board = story.desks.sign_in(f"{address}/load-out", "load-out", PASSWORD, "#bays article")
    story.look(board, "load-out")
    phone = story.desks.sign_in(f"{address}/driver?date={MONDAY}", "Ann", PASSWORD, ".run", **PHONE)
    phone.clock.set_fixed_time(f"{MONDAY}T06:45:00-05:00")
    phone.get_by_role("button", name="Loaded").first.click()
    expect(board.locator("#bays")).not_to_contain_text("Truck 7, trip 1")
    story.look(phone, "phone")
    phone.clock.set_fixed_time(f"{MONDAY}T07:20:00-05:00")
    phone.get_by_role("button", name="Delivered").first.click()
    expect(page.locator("#trip .result").first).to_contain_text("elivered")
    for other in (board, phone):
        other.goto("about:blank")

    page.click("#add")
    fill(page, farm="17", quantity="8", feed_type="grower", house="1")
    page.select_option("#chooser [name=unit]", "tons")
    page.get_by_text("This is a new farm").click()
    page.get_by_label("Where it is").fill("38.47, -75.70")
    page.get_by_label("The grower's name").fill("Holly Hill")
    story.look(page, "order", "#chooser")
    page.click("#confirm")
    page.locator("#chooser .choices button").first.click()
    expect(page.locator("#trip")).to_contain_text("Holly Hill")
    page.click("#orders-tab")
    expect(page.locator("#order-count")).to_have_text("11 orders, 171.0 t")
    story.look(page)
    page.click("#plan-tab")
    close_the_day(story, page, "close")
    return address


def orders_from_the_bins(story, page):
    page.click("#bins-tab")
    page.click("#flocks")
    for kind, rows, shown in (
        ("flocks", FLOCKS, "3 flocks"),
        ("feeds", BUDGETS, "until you save"),
        ("intake", INTAKE, "4 days"),
        ("deliveries", SO_FAR, "9 loads"),
    ):
        into(page, kind, rows, shown)
    story.look(page)
    page.click("#save")
    expect(page.locator("#for")).not_to_have_value("")
    page.fill("#for", TUESDAY)
    expect(page.locator("#heading")).to_contain_text(TUESDAY)
    for farm, tons in ((11, "2"), (13, "3"), (16, "2.5")):
        form = page.locator("form", has=page.get_by_label(f"Feed seen in house 4 of farm {farm}"))
        form.locator("[name=on_hand]").fill(tons)
        form.locator("[name=date]").fill(f"{MONDAY}T20:00")
        form.get_by_role("button", name="Add reading").click()
        expect(form.get_by_role("button", name="Readings")).to_be_visible()
    page.evaluate("scrollTo(0, 0)")
    story.look(page, "bins")
    story.paper(page, "#paper")
    page.click("#take")
    page.wait_for_selector("button.trip")


def a_bad_day(story, page, address):
    paste(page.locator("body"), ORDERS.replace("\n5", "\n6").replace("9:00 AM", ""))
    page.get_by_label("It is for").fill(TUESDAY)
    page.get_by_label("adds to them").check()
    confirm(page)
    page.click("#replan")
    page.click("#afresh")
    expect(page.locator("#toast")).to_contain_text("Planned again")
    phone = story.desks.sign_in(f"{address}/driver", "Ann", PASSWORD, ".run", **PHONE)

    page.get_by_label("Take truck 9 out for a while").click()
    page.get_by_role("button", name="The shift of Cruz, 6:00 AM to 6:00 PM").click()
    story.look(page, "sick", "#chooser")
    confirm(page)
    expect(page.locator('.lane[data-truck="9"] button.trip')).to_have_count(0)
    page.click("#quarantine")
    fill(page, farm="15 Two Pines", wash="45")
    story.look(page, "quarantine", "#chooser")
    confirm(page)
    page.click("#replan")
    expect(page.locator("#confirm")).to_be_visible()
    story.look(page, "replan", "#chooser")
    confirm(page)
    phone.reload()
    expect(phone.locator("#changed")).to_be_visible()
    story.look(phone, "changed")
    phone.get_by_role("button", name="I have read this").click()

    it_is(page, "6:50 AM")
    phone.clock.set_fixed_time(f"{TUESDAY}T06:52:00-05:00")
    phone.get_by_role("button", name="Problem on the road").first.click()
    phone.get_by_role("button", name="The truck broke down").click()
    page.locator("#alerts").get_by_role("button", name=re.compile("Ann, on truck 7.*6:52 AM.*broke down")).click()
    story.look(page, "problem")
    page.get_by_role("button", name="Broke down", exact=True).click()
    expect(page.get_by_label("It broke down at")).to_have_value("6:52 AM")
    story.look(page, "breakdown", "#chooser")
    confirm(page)
    page.get_by_role("button", name="Seen").click()
    expect(page.locator("#alerts")).not_to_contain_text("from the road")
    phone.goto("about:blank")
    page.click("#replan")
    expect(page.locator("#confirm")).to_be_visible()
    confirm(page)
    close_the_day(story, page)


def test_a_mill_with_medicated_feeds_and_flocks_runs_two_days_and_sees_its_saving(story):
    desks = story.desks
    page = desks.open(desks.started(desks.mill.start("--no-browser", program=LAUNCHER)), "#mill")
    set_up_the_mill(story, page)
    address = an_ordinary_day(story, page)
    orders_from_the_bins(story, page)
    a_bad_day(story, page, address)

    page.click("#records-tab")
    expect(page.locator("#deliveries tr", has_text="driver")).to_contain_text(f"{MONDAY} 7:20 AM")
    expect(page.locator("#deliveries")).to_contain_text("medicated")
    story.look(page, "records")
    page.click("#back")
    page.wait_for_selector("button.trip")
    page.click("#week-tab")
    expect(page.locator("#hindsight")).to_contain_text("On 2 closed days")
    _, tons, miles = (float(cell) for cell in page.locator("#figures .total td").all_inner_texts()[1:4])
    # At $4 a gallon and 5 miles a gallon, a mile costs 80 cents. Before, a ton took 2.5 miles.
    saved, dollars = map(float, re.match(r"About (\d+) miles, \$(\d+)", page.inner_text("#saved")).groups())
    assert (saved, dollars) == pytest.approx((2.5 * tons - miles, 0.8 * (2.5 * tons - miles)), abs=1)
    expect(page.locator("#figures tbody tr").first.locator("td")).to_contain_text(["171.0", "3 of 3"])
    story.look(page, "week")
    story.paper(page, "#hindsight a")

    page.click("#back")
    page.wait_for_selector("button.trip")
    page.click("#help")
    with page.expect_popup() as opened:
        page.click("#guide")
    opened.value.wait_for_load_state()
    story.look(opened.value)
    shown = opened.value.evaluate("[...document.images].map(own => [new URL(own.src).pathname, own.naturalWidth > 0])")
    assert dict(shown) == {f"/guide/{name}.png": True for name in story.pictures - {None}}
    story.look(desks.open(f"{address}/login", "#login"))
    assert story.barriers == []
