"""In a real browser: the mill's data is changed, and nothing that was typed or tapped is lost."""

import re

import pytest
from playwright.sync_api import expect

from feedroute.cli.desk.sharing.users import Users
from tests.cli.desks import PHONE, Desks, bar, barriers, confirm, free_port, paste
from tests.cli.shared_desks import PASSWORD, hash_quickly

FITS = "document.documentElement.scrollWidth <= document.documentElement.clientWidth"


@pytest.fixture
def desks(mill, browser, monkeypatch, tmp_path):
    hash_quickly(monkeypatch, tmp_path)
    (mill.folder / "trips.csv").unlink()
    mill["vrp.toml"] = '[mill]\nlatitude = 38.36\nlongitude = -75.6\ntimezone = "UTC"\n[fleet]\nmph = 60\n'
    mill["farms.csv"] = "farm,latitude,longitude,town,state\nNorth,38.7,-75.6,,\nEast,,,Salisbury,MD\n"
    mill["trucks.csv"] = "truck,capacity,unit,tanks,drivers\n101,20,tons,6,O'Neil\n"
    mill["feeds.csv"] = "feed_type,medicated,not_after\nstarter,yes,\nlast,,starter\n"
    mill["orders.csv"] = "date,farm,quantity,feed_type\n2031-03-03,North,20 t,starter\n2031-03-03,East,20 t,starter\n"
    desks = Desks(mill, browser)
    yield desks
    desks.kill()
    assert [own for own in desks.trouble if not re.search("net::ERR_|status of 40[13]", str(own))] == []


def cell(page, table, label):
    return page.locator(f"#{table}").get_by_label(label, exact=True)


def test_rows_are_pasted_a_farm_is_placed_and_a_truck_renumbered_with_nothing_typed_lost(desks, mill):
    page = desks.open(desks.serve("orders.csv"))
    expect(page.locator("#alerts")).to_contain_text("1 farm only at the centre of a town: East")
    page.get_by_role("link", name="Place them").click()
    (farm := page.locator(".place.rough circle")).hover()
    box = farm.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"], steps=2)
    page.mouse.up()
    expect(cell(page, "farms", "longitude, row 3")).to_have_value(re.compile(r"-75\.[345]"))
    paste(cell(page, "farms", "farm, row 2"), "Farm\tOwner\nNorth\tLee\n")
    page.get_by_label("Column Owner").select_option("name")
    confirm(page)
    paste(cell(page, "trucks", "truck, row 2"), "201\t24\n")
    page.fill("[name=mph]", "50")
    page.click("#back")
    page.click("#mill-tab")
    expect(page.locator("#draft")).to_be_visible()
    page.reload()
    expect(cell(page, "trucks", "capacity, row 2")).to_have_value("24")
    page.click("#save")
    page.get_by_label("Is truck 201 the truck that was 101?").select_option("same")
    expect(page.locator("#chooser")).to_contain_text("The day goes from")
    assert barriers(page) == []
    page.click("#confirm")
    expect(bar(page, 201, 2)).to_be_visible()
    expect(page.locator("#alerts")).to_be_hidden()
    assert ("North,Lee,38.7" in mill["farms.csv"], mill.project().settings.fleet.mph) == (True, 50)

    for begins, ends in ("10:00", "11:00"), ("14:00", "15:00"):
        page.get_by_label("Take truck 201 out for a while").click()
        page.get_by_label("From", exact=True).fill(begins)
        page.get_by_label("Until").fill(ends)
        confirm(page)
        expect(page.locator("#toast")).to_contain_text(f"from {begins} until {ends}")

    page.click("#records-tab")
    page.get_by_label("From").fill("2031-03-04")
    page.get_by_label("To", exact=True).fill("2031-03-01")
    expect(page.locator("#banners")).to_contain_text("Swap them")
    page.click("#back")
    page.go_back()
    expect(page.locator("#banners")).to_contain_text("Swap them")
    expect(page.locator("a[download][href]")).to_have_count(0)

    page.click("#back")
    page.set_viewport_size({"width": 360, "height": 700})
    for tab in ("mill", "records", "week", "bins", "people", "load-out"):
        page.wait_for_selector("button.trip")
        assert page.evaluate(FITS)
        page.click(f"#{tab}-tab")
        page.wait_for_selector("body:not([data-starting]) #back")
        assert page.evaluate(FITS), tab
        page.click("#back")
    page.click("#load-out-tab")
    page.get_by_role("button", name="trip 1 is loaded").dblclick(delay=150)
    expect(page.get_by_role("button", name="is loaded")).to_have_count(1)
    page.click("#back")
    expect(page.locator("button.trip.loaded")).to_have_count(1)


def test_the_desk_opens_without_its_trucks_and_one_click_brings_the_day_back(desks, mill):
    desks.open(desks.serve("orders.csv"))
    desks.kill()
    (mill.folder / "trucks.csv").unlink()
    page = desks.open(desks.started(mill.start("edit", "--no-browser")), "#banners .bad")
    expect(page.locator("#banners")).to_contain_text("trucks.csv not found")
    page.get_by_role("button", name="Put back trucks.csv").click()
    expect(page.locator("button.trip")).to_have_count(2)


def test_a_redraw_keeps_what_is_typed_and_the_focus(desks):
    page = desks.open(desks.serve("orders.csv"))
    page.click("#people-tab")
    page.get_by_label("The proxy's address").fill("https://desk.example.com")
    page.click("#add")
    page.get_by_label("Name").fill("Dee")
    page.get_by_label("Password, of").fill(PASSWORD)
    confirm(page)
    expect(page.locator("#people")).to_contain_text("Dee")
    expect(page.get_by_label("The proxy's address")).to_have_value("https://desk.example.com")


def test_a_phone_drops_no_tap_whatever_the_desk_answers(desks, mill, tmp_path):
    Users(mill.folder).add("O'Neil", "driver", PASSWORD)
    arguments = "serve", "orders.csv", "--port", free_port()
    address = desks.started(mill.start(*arguments))
    phone = desks.sign_in(address, "O’Neil", PASSWORD, ".run", service_workers="block", **PHONE)
    desks.trouble.clear()
    phone.evaluate("document.body.style.fontSize = '30px'")
    assert phone.evaluate(
        f"{FITS} && [...document.querySelectorAll('.tanks b')].every(b => b.scrollWidth <= b.parentNode.clientWidth)"
    )
    phone.context.set_offline(True)
    phone.get_by_role("button", name="Delivered").first.click()
    phone.click("#sign-out")
    confirm(phone)
    expect(phone.locator("#toast")).to_contain_text("You are still signed in")

    # The desk comes back under another address, and then with a new signing key.
    phone.route("**/api/**", lambda route: route.fulfill(status=403, json={"error": "Not this address."}))
    phone.context.set_offline(False)
    expect(phone.locator("#signal")).to_contain_text("Not this address. 1 report held")
    desks.servers[0].kill()
    desks.servers[0].wait()
    next(tmp_path.with_name(f"{tmp_path.name}-state").rglob("signing-key.txt")).unlink()
    desks.started(mill.start(*arguments))
    phone.unroute("**/api/**")
    phone.get_by_role("link", name="Sign in again").click()
    phone.get_by_label("Name").fill("o'neil")
    phone.get_by_label("Password").fill(PASSWORD)
    phone.get_by_role("button", name="Sign in").click()
    expect(phone.locator("#signal")).to_have_text("Up to date.")
    assert [row["source"] for row in mill.vrp("deliveries", "--json").json["deliveries"]] == ["driver"]
    phone.reload()
    expect(phone.get_by_role("button", name="Back at the mill")).to_be_visible()

    phone.get_by_role("link", name="Change your password").click()
    for old, told in ("a wrong one", "not your present password"), (PASSWORD, "is changed"):
        for label, text in ("Present password", old), ("New password", "milo and wheat"), ("again", "milo and wheat"):
            phone.get_by_label(label).fill(text)
        phone.get_by_role("button", name="Change it").click()
        expect(phone.locator("#told")).to_contain_text(told)
    assert Users(mill.folder).with_password("O'Neil", "milo and wheat")
    phone.route("**/api/driver*", lambda _: None)
    phone.get_by_role("link", name="Back").click()
    expect(phone.locator("#signal")).to_contain_text("Waiting for the desk")
    desks.trouble[:] = [own for own in desks.trouble if "Service Worker" not in str(own)]
