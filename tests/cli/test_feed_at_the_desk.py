"""Production, stock and weights in a real browser. A mile takes a minute."""

import tomllib

import pytest
from playwright.sync_api import expect

from tests.cli.desks import Desks, save_mill

ORDERS = "order,date,farm,quantity,feed_type\nA,{0},North,20 t,starter\nB,{0},East,20 t,<i>finisher</i>\n"


@pytest.fixture
def desks(mill, browser):
    (mill.folder / "trips.csv").unlink()
    mill["vrp.toml"] += "[fleet]\nmph = 60\n[solve]\ntime_limit = 2\n"
    mill["orders.csv"] = ORDERS.format("2026-11-21")
    desks = Desks(mill, browser)
    yield desks
    desks.kill()
    assert desks.trouble == []


def test_a_feed_runs_out_and_a_replan_is_offered(desks, mill):
    mill["vrp.toml"] += "[production]\ntons_per_hour = 20\nchangeover_minutes = 30\n"
    page = desks.open(desks.serve("orders.csv"))
    expect(page.locator("#supply .run")).to_have_count(2)
    expect(page.locator("#supply label")).to_have_text(["Line 1", "starter", "<i>finisher</i>"])
    page.click("#feed")
    page.select_option("[name=feed]", "<i>finisher</i>")
    page.fill("[name=until]", "3 PM")
    page.click("#confirm")
    expect(page.locator("#chooser h2")).to_have_text("Re-plan")
    page.keyboard.press("Escape")
    expect(page.locator('#supply [title="No <i>finisher</i> until 15:00"]')).to_be_visible()
    expect(page.locator('button.trip[title*="15:00 to 16:20"]')).to_be_visible()
    page.click("#feed")
    page.click("text=Type the true stock")
    page.get_by_label("Tons of starter").fill("20")
    page.click("#confirm")
    expect(page.locator("#supply .run")).to_have_text(["<i>finisher</i>"])


def test_a_line_stops_and_runs_again_sooner(desks, mill):
    mill["vrp.toml"] += "[production]\ntons_per_hour = 20\nchangeover_minutes = 30\n"
    page = desks.open(desks.serve("orders.csv"))
    page.click("#feed")
    page.get_by_role("button", name="A line stops").click()
    page.get_by_label("Stopped at").fill("00:30")
    page.get_by_label("It runs again at").fill("00:15")
    page.click("#confirm")
    expect(page.locator("#chooser .fault")).to_contain_text("cannot run again at 00:15, before it stops at 00:30")
    page.get_by_label("It runs again at").fill("3 PM")
    page.click("#confirm")
    expect(page.locator("#chooser h2")).to_have_text("Re-plan", timeout=60_000)
    page.keyboard.press("Escape")
    expect(page.locator('#supply [title="Line 1 stands from 00:30 until 15:00"]')).to_be_visible()
    page.click("#feed")
    page.locator("#chooser").get_by_role("button", name="Change").click()
    page.get_by_label("It runs again at").fill("02:00")
    page.click("#confirm")
    expect(page.locator('#supply .run[title$="02:00 to 02:30"]')).to_be_visible()


def test_the_mill_page_sets_the_line_the_feeds_and_a_limit_for_many_farms(desks, mill):
    page = desks.open(desks.serve("orders.csv"))
    page.click("#mill-tab")
    page.get_by_label("Tick all the rows").check()
    page.get_by_label("Tick row 3").uncheck()
    page.locator("#farms").get_by_label("Value").fill("26")
    page.click("text=Set it for 2 farms")
    page.fill("[name=production_tons_per_hour]", "40")
    page.fill("[name=production_hours]", "4 AM-10 PM")
    page.locator("#feeds").get_by_label("feed_type, row 2").fill("starter")
    page.locator("#feeds").get_by_label("density, row 2").fill("32")
    page.locator("#feeds").get_by_label("stock_tons, row 2").fill("12.5")
    page.click("#save")
    expect(page.locator("#told")).to_contain_text("no tare for truck 101, truck 102")
    page.get_by_label("tare, row 2").fill("28000 lb")
    page.get_by_label("tare, row 3").fill("14")
    save_mill(page)
    page.wait_for_selector("#supply")
    assert tomllib.loads(mill["vrp.toml"])["production"] == {"tons_per_hour": 40, "hours": ["04:00-22:00"]}
    study = mill.project().solve(mill.folder / "orders.csv").study
    assert [farm.max_gross_tons for farm in study.farms.values()] == [26, None, 26]
    assert [truck.body.tare for truck in study.trucks] == [14, 14]
    assert (study.records.feeds["starter"].density, study.records.feeds["starter"].stock_tons) == (32, 12.5)
