"""From a reading typed at the desk to a planned day, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.cli.desks import Desks, bar
from tests.pipeline.forecast.conftest import DATE, sensor, truth


@pytest.fixture
def desks(mill, browser, bins):
    (mill.folder / "orders.csv").unlink()
    mill["flocks.csv"] += "North,2,20,tons,20000,2026-11-01,2026-12-21\n"
    mill["deliveries.csv"] += "2026-10-31,North,2,starter,88,tons\n"
    mill["readings.csv"] += "2026-11-21 00:00,North,2,14,tons\n"
    desks = Desks(mill, browser)
    yield desks
    desks.kill()


def test_a_reading_is_typed_and_the_orders_are_taken_into_the_day(desks, mill, bins):
    page = desks.open(desks.serve("--date", DATE), wait_for="#bins-tab[href]")
    page.click("#bins-tab")
    first = page.locator(".house").first
    expect(first).to_contain_text("48 h")
    expect(first.locator("svg circle")).to_have_count(1)

    first.locator("[name=date]").fill("2026-11-19T00:00")
    first.locator("[name=on_hand]").fill("20,000 lb")
    first.get_by_role("button", name="Add reading").click()
    expect(page.locator(".house.hungry")).to_contain_text("12 h")
    assert bins()["houses"][0]["on_hand"] == 2

    page.click("#take")
    expect(page.locator("#miles")).to_have_text("60.0")
    bar(page, 101).click()
    expect(page.locator("#trip")).to_contain_text("top-up")
    assert desks.trouble == []

    page.click("#bins-tab")
    first.locator("[name=on_hand]").fill("plenty")
    first.get_by_role("button", name="Add reading").click()
    expect(page.locator("#toast")).to_contain_text("plenty")
    assert mill["desk-readings.csv"].count("North") == 1


def type_rows(page, kind, *rows):
    section = page.locator(f"section[data-kind={kind}]")
    for number, row in enumerate(rows, 2):
        if number > 2:
            section.get_by_role("button", name="Add a").click()
        for column, text in row.items():
            section.get_by_label(f"{column}, row {number}", exact=True).fill(text)


def test_a_forecast_is_set_up_and_its_readings_are_mended_in_the_browser_alone(desks, mill):
    for name in ("flocks", "feeds", "intake", "readings", "deliveries"):
        (mill.folder / f"{name}.csv").unlink()
    mill["farms.csv"] = "farm,name,x_miles,y_miles\nNorth,<b>Top</b>,0,30\n"
    page = desks.open(desks.serve("--date", DATE), wait_for="#bins-tab[href]")
    page.click("#bins-tab")
    page.click("#set-up")
    flock = {"farm": "North", "house": "1", "birds": "20,000", "placed": "11/1/2026", "catch": "2026-10-21"}
    type_rows(page, "flocks", flock)
    type_rows(page, "feeds", {"feed_type": "grower"}, {"feed_type": "starter", "budget_per_bird": "10"})
    page.get_by_label("Move row 3 up").click()
    table = {"name": "table.csv", "mimeType": "text/csv", "buffer": b"Day,Daily intake (g)\n0,181.437\n60,181.437\n"}
    page.locator("section[data-kind=intake] [type=file]").set_input_files(table)
    expect(page.locator("section[data-kind=intake]")).to_contain_text("2 days")
    type_rows(page, "bins", {"farm": "North", "house": "1", "bin": "A", "capacity": "30", "sensor": "S-1"})
    load = {"date": "2026-10-31", "farm": "North", "house": "1", "feed_type": "starter", "quantity": "88"}
    type_rows(page, "deliveries", load)
    page.click("#save")
    expect(page.locator("#told")).to_contain_text("flocks.csv, row 2, column 'catch'")
    assert not (mill.folder / "feeds.csv").exists()
    type_rows(page, "flocks", {"catch": "2026-12-21"})
    page.click("#save")
    expect(page.locator(".house")).to_contain_text("8.0 of 30 t")

    rows = sensor(lambda hour: truth(hour) + 10 * (hour == -2), place="S-1")
    export = {"name": "export.csv", "mimeType": "text/csv", "buffer": f"date,sensor,on_hand,unit\n{rows}".encode()}
    page.set_input_files("#file", export)
    expect(page.locator("#looks")).to_contain_text("North <b>Top</b>, house 1: It is read at 18.33 t")
    expect(page.locator("#week")).to_contain_text("starter")

    page.get_by_role("button", name="Readings", exact=True).click()
    page.locator("#chooser tr", has_text="18.33").get_by_role("button", name="Correct").click()
    page.fill("#chooser [name=on_hand]", "10%")
    page.click("#confirm")
    expect(page.locator(".house")).to_contain_text("2.7 of 30 t")
    page.get_by_role("button", name="Readings", exact=True).click()
    page.locator("#chooser tr", has_text="the desk").get_by_role("button", name="Delete").click()
    expect(page.locator(".house")).to_contain_text("8.0 of 30 t")
    expect(page.locator("#looks")).to_be_hidden()

    with page.expect_popup() as opened:
        page.click("#backtest")
    expect(opened.value.locator("h1")).to_contain_text("off by 0.00 t")
    page.get_by_text("1 file of readings").click()
    page.get_by_role("button", name="Take out").click()
    expect(page.locator(".house")).to_contain_text("not read")
    assert desks.trouble == []


def test_a_row_that_is_mended_after_a_save_with_warnings_counts_once(desks, mill):
    mill["flocks.csv"] += "Nowhere,1,20,tons,20000,2026-11-01,2026-12-21\n"
    page = desks.open(desks.serve("--date", DATE).replace("/?", "/flocks?"), wait_for="table.grid")
    load = {"date": "11/20/2026", "farm": "North", "house": "1", "feed_type": "stater", "quantity": "5.0"}
    for row in (load, {"feed_type": "starter"}):
        type_rows(page, "deliveries", row)
        with page.expect_response(lambda reply: "api/flocks" in reply.url and reply.request.method == "GET"):
            page.click("#save")
        expect(page.locator("#told:not(.old)")).to_contain_text("Nowhere")
    assert mill["desk-deliveries.csv"].splitlines()[1:] == ["2026-11-20,North,1,starter,5,tons,"]
