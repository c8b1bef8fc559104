"""From a reading typed at the desk to a planned day, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.cli.desks import Desks, bar
from tests.pipeline.forecast.conftest import DATE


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
    first.get_by_role("button").click()
    expect(page.locator(".house.hungry")).to_contain_text("12 h")
    assert bins()["houses"][0]["on_hand"] == 2

    page.click("#take")
    expect(page.locator("#miles")).to_have_text("60.0")
    bar(page, 101).click()
    expect(page.locator("#trip")).to_contain_text("top-up")
    assert desks.trouble == []

    page.click("#bins-tab")
    first.locator("[name=on_hand]").fill("plenty")
    first.get_by_role("button").click()
    expect(page.locator("#toast")).to_contain_text("plenty")
    assert mill["desk-readings.csv"].count("North") == 1
