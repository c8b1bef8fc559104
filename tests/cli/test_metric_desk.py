"""A metric mill in a real browser, from its Mill page to its Week page. North is 48.28 km away, and East 64.37."""

import tomllib

import pytest
from playwright.sync_api import expect

from tests.cli.desks import PHONE, Desks, bar, confirm, free_port, paste, stop
from tests.cli.test_guide import PASSWORD, fill, it_is
from tests.pipeline.display.us_units import us_units_in

DATE, FEED = "2031-03-03", "Layer 16:18"
ORDERS = (
    f"order,date,farm,quantity,feed_type,deadline\nA,{DATE},North,9 t,{FEED},2031-03-06\nB,{DATE},East,7 t,{FEED},\n"
)
SHOWN = """() => [document.body.innerText, ...[...document.querySelectorAll("*")].flatMap((node) => [
    node.title, node.placeholder, node.ariaLabel, node.matches("option, title") && node.textContent,
])].filter((text) => typeof text === "string").join("\\n")"""


@pytest.fixture
def desks(mill, browser):
    (mill.folder / "trips.csv").unlink()
    mill["trucks.csv"] = "truck,capacity,unit,tanks,drivers\n101,12,tonnes,6,Ann\n"
    mill["feeds.csv"] = f"feed_type,density\n{FEED},40\n"
    mill["vrp.toml"] += '[fleet]\nmph = 30\nstart = "06:00"\n'
    desks = Desks(mill, browser)
    yield desks
    desks.kill()
    assert desks.trouble == []


def has_no_us_unit(page):
    assert us_units_in(page.evaluate(SHOWN)) == []


def test_a_mill_turns_metric_and_works_a_day_in_what_it_sees(desks, mill):
    address = desks.serve("--date", DATE)
    other = desks.open(address, "#empty-title")
    page = desks.open(address.replace("/?", "/mill?"), "#mill")
    fill(page, name="Typed before")
    page.get_by_label("Units").select_option("metric")
    expect(page.get_by_label("Kilometres an hour")).to_have_value("48.2803")
    expect(page.get_by_label("density, row 2")).to_have_value("640.739")
    has_no_us_unit(page)
    page.get_by_label("Kilometres an hour").fill("0")
    page.click("#save")
    expect(page.locator("#told")).to_have_text(
        "“Kilometres an hour” cannot be '0 km/h': it should be at least 0.160934 km/h."
    )
    fill(page, mph="60", max_daily_miles="300", fuel_per_gallon="1,500", miles_per_gallon="2")
    page.get_by_label("max_gross_tonnes, row 4").fill("40")
    paste(page.locator("#trucks input:visible").first, "truck,capacity,tanks,tare,drivers\n101,12 t,6,12 t,Ann\n")
    expect(page.get_by_label("unit, row 2").first).to_have_value("tonnes")
    page.get_by_label("Write times as").select_option("am_pm")
    page.locator("[name=date_order]").select_option("dmy")
    page.click("#save")
    page.wait_for_selector("#empty-title")
    saved = tomllib.loads(mill["vrp.toml"])
    assert (saved["mill"]["name"], saved["fleet"]["mph"], saved["costs"]["fuel_per_gallon"]) == (
        "Typed before",
        "60 km/h",
        "1.5/litre",
    )
    assert "East,,,,,,,,,40 tonnes,40,0" in mill["farms.csv"]
    expect(other.locator(".score")).to_contain_text("km")
    other.close()

    paste(page.locator("body"), ORDERS)
    expect(page.locator("#chooser .summary")).to_contain_text("3 Mar 2031: 2 orders, 16.0 t")
    has_no_us_unit(page)
    confirm(page)
    expect(page.locator("#miles")).to_have_text("225.3")
    expect(page.locator("#day")).to_contain_text("3 Mar 2031")
    page.click("#orders-tab")
    expect(page.locator("#orders tr", has_text="North")).to_contain_text(f"{FEED}9.00by Thu")
    page.locator("#orders tr", has_text="East").get_by_role("button", name="Change").click()
    expect(page.locator("#chooser [name=quantity]")).to_have_value("7")
    fill(page, quantity="8")
    has_no_us_unit(page)
    confirm(page)

    page.click("#people-tab")
    page.get_by_role("button", name="Add Ann").click()
    fill(page, password=PASSWORD)
    confirm(page)
    page.locator("#by-proxy [name=url]").fill(f"http://localhost:{(port := free_port())}")
    page.locator("#by-proxy [name=port]").fill(str(port))
    page.locator("#by-proxy").get_by_role("button").click()
    phone = desks.sign_in(f"{page.inner_text('#address')}/driver?date={DATE}", "Ann", PASSWORD, ".run", **PHONE)
    first, second = (
        ("North", "East") if "North" in phone.locator(".run summary").first.inner_text() else ("East", "North")
    )
    phone.clock.set_fixed_time(f"{DATE}T06:01:00")
    phone.get_by_role("button", name="Loaded").first.click()
    phone.clock.set_fixed_time(f"{DATE}T07:05:00")
    phone.get_by_role("button", name="Short").first.click()
    phone.get_by_label("Kilograms unloaded").fill("7,500")
    has_no_us_unit(phone)
    phone.click("#confirm")
    expect(phone.locator(".result").first).to_contain_text("Short: 7,500 kg")

    page.click("#back")
    bar(page, 101).click()
    expect(stop(page, first)).to_contain_text("Short: 7.50")
    it_is(page, "1:00 PM")
    bar(page, 101, 2).click()
    stop(page, second).get_by_role("button", name="Report").click()
    page.get_by_label("Tonnes", exact=True).fill("7,250")
    page.click("#confirm")
    expect(page.locator("#chooser .fault")).to_contain_text("plain numbers")
    page.get_by_label("Tonnes", exact=True).fill("7,25")
    has_no_us_unit(page)
    confirm(page)
    expect(stop(page, second)).to_contain_text("7.25")
    page.get_by_role("button", name="History").click()
    expect(page.locator("#chooser")).to_contain_text("with 7,500 kg unloaded")
    expect(page.locator("#chooser")).to_contain_text(f"9 t of {FEED}")
    has_no_us_unit(page)
    page.keyboard.press("Escape")
    page.click("#close-day")
    expect(page.locator("#confirm")).to_be_visible()
    has_no_us_unit(page)
    confirm(page)

    for path, shown in (
        ("records", "14.75 t delivered"),
        ("week", "$169"),
        ("flocks", "Margins"),
        ("bins", "needs to know"),
        ("load-out", "Load"),
    ):
        page.goto(address.replace("/?", f"/{path}?") + f"&date={DATE}")
        # At 2 km a litre and $1.50 a litre, 225.3 km cost $169.
        expect(page.locator("body")).to_contain_text(shown)
        has_no_us_unit(page)
