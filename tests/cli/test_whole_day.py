"""A dispatcher's whole day in a real browser, from an empty folder, with no terminal after the launch."""

import io

import httpx
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.cli.desks import DIRECT, Desks, bar, confirm, paste
from tests.conftest import LAUNCHER, Mill

# Along one meridian a degree is 69 miles, so these lie 15, 30, 15 and 30 miles from the mill.
FARMS = """Grower\tFarm name\tLat\tLong\tPhone
N1\tNear North\t38.2174\t-75.5\t555-0101
N2\tFar North\t38.4349\t-75.5\t555-0102
S1\tNear South\t37.7826\t-75.5\t
S2\tFar South\t37.5651\t-75.5\t
"""
HEADER = ["Grower", "Amt", "Unit", "Feed", "House", "Need by"]
ORDERS = [
    ["N2", 20, "tons", "grower", 1, None],
    ["S2", 20, "tons", "grower", 2, None],
    ["N2", 20, "tons", "starter", 3, None],
    ["S2", 19, "tons", "finisher", 4, None],
    ["N1", 18, "tons", "grower", 1, "4 PM"],
    ["S1", 17, "tons", "grower", 1, None],
    ["N1", 10, "tons", "starter", 2, None],
    ["S1", 9, "tons", "starter", 2, None],
]


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [HEADER, *rows]:
        book.active.append(row)
    book.save(stream)
    return list(stream.getvalue())


def drop(page, name, data):
    files = page.evaluate_handle(
        """([name, data]) => {
            const files = new DataTransfer();
            files.items.add(new File([new Uint8Array(data)], name));
            return files;
        }""",
        [name, data],
    )
    page.dispatch_event("header", "drop", {"dataTransfer": files})


def printed(page, link):
    with page.expect_popup() as opened:
        page.click(link)
    opened.value.wait_for_selector("h1")
    text = opened.value.inner_text("body")
    opened.value.close()
    return text


def order_row(page, *words):
    page.click("#orders-tab")
    page.fill("#search", " ".join(words))
    return page.locator("#orders tbody tr")


@pytest.fixture
def desks(tmp_path, browser):
    (tmp_path / "mill").mkdir()
    desks = Desks(Mill(tmp_path / "mill"), browser)
    yield desks
    desks.kill()
    assert desks.trouble == []


def set_up_the_mill(page):
    page.get_by_label("Name of the mill").fill("Bay Mill")
    page.click("#save")
    expect(page.locator("#told")).to_contain_text("Say where the mill is")
    page.get_by_label("Where it is").fill("38.0, -75.5")
    for row, truck in enumerate(("7", "8"), 2):
        for column, text in {"truck": truck, "capacity": "20", "tanks": "4"}.items():
            page.locator("#trucks").get_by_label(f"{column}, row {row}").fill(text)
        page.get_by_role("button", name="Add a truck").click()
    paste(page.locator("#farms input:visible").first, FARMS)
    expect(page.locator("#farms")).to_contain_text("4 farms")
    fields = {
        "shifts": "6:00 AM-8:00 PM",
        "mph": "35",
        "load_minutes": "20",
        "unload_minutes": "20",
        "loading_bays": "1",
    }
    for name, text in fields.items():
        page.fill(f"[name={name}]", text)
    page.click("#save")
    expect(page.locator("#empty-title")).to_contain_text("No orders yet")


def bring_in_the_list(page):
    drop(page, "../monday.xlsx", workbook(ORDERS))
    expect(page.locator("#chooser .fault:visible")).to_contain_text("no column for quantity")
    expect(page.locator("#confirm")).to_be_disabled()
    page.get_by_label("Column Amt").select_option("quantity")
    page.get_by_label("It is for").fill("2031-03-03")
    expect(page.locator("#chooser .summary")).to_have_text("Mon, Mar 3, 2031: 8 orders, 133.0 t. 8 added.")
    page.click("#confirm")
    # No two orders on one road fit one truck: four round trips of 60 miles and four of 30, times 1.16.
    expect(page.locator("#against")).to_contain_text("the shortest possible")
    assert float(page.inner_text("#miles")) == pytest.approx(360 * 1.16, abs=0.5)


def test_a_whole_day(desks):
    mill = desks.mill
    page = desks.open(desks.started(mill.start("--no-browser", program=LAUNCHER)), "#mill")
    set_up_the_mill(page)
    bring_in_the_list(page)
    sheets = printed(page, "#print")
    assert all(words in sheets for words in ("Truck 7", "Truck 8", "House 4", "Phone 555-0102"))
    assert "REVISED" not in sheets

    page.fill("#clock", "8:00 AM")
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("It is 8:00 AM")
    page.fill("#clock", "10:00")
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("It is 10:00")
    loaded = page.locator("button.loaded").evaluate_all("bars => bars.map(bar => bar.title)")
    assert 4 <= len(loaded) < 8

    page.click("#add")
    for label, text in {"Farm": "Far North", "Quantity": "12000", "Deliver by": "7:00 PM", "Note for": "Dog"}.items():
        page.locator("#chooser").get_by_label(label).first.fill(text)
    page.locator("#chooser [name=unit]").select_option("lb")
    page.click("#confirm")
    expect(page.locator("#chooser .choices button").first).to_contain_text("arrives ")
    page.locator("#chooser .choices button").first.click()
    expect(page.locator("#trip")).to_contain_text("order P1")
    expect(page.locator("#broken")).to_be_hidden()

    rows = (
        order_row(page, "Truck")
        .filter(has_not_text="loaded")
        .filter(has_not_text="P1")
        .filter(has_not_text="by 4:00 PM")
    )
    cancelled = rows.first.locator("td").first.inner_text()
    rows.first.get_by_role("button", name="Cancel").click()
    expect(page.locator("#orders .cancelled")).to_have_count(0)
    expect(order_row(page, "cancelled")).to_have_count(1)
    order_row(page)

    page.click("#plan-tab")
    page.locator('.lane[data-truck="7"] button.loaded').last.click()
    page.get_by_role("button", name="Late").click()
    page.get_by_label("Minutes late").fill("45")
    confirm(page)
    expect(page.locator("#trip .status")).to_have_text("loaded, 45 min late")

    # The office takes out no order, but puts a new one first, so that every row moves down.
    drop(page, "monday again.xlsx", workbook([["S1", 5, "tons", "finisher", 3, None], *ORDERS]))
    page.get_by_label("replaces them").check()
    expect(page.locator("#chooser .summary")).to_contain_text("9 orders, 138.0 t. 1 added.")
    confirm(page)
    expect(page.locator("#alerts")).to_contain_text("1 order not on a trip yet")
    page.click("#replan")
    expect(page.locator("#chooser .added")).to_contain_text("farm S1")
    confirm(page)
    assert "REVISED 10:00" in printed(page, "#reprint")
    expect(page.locator("#reprint")).to_be_hidden()
    before = page.locator("button.trip").evaluate_all("bars => bars.map(bar => [bar.title, bar.ariaLabel])")

    desks.kill()
    page = desks.open(desks.started(mill.start("--no-browser", program=LAUNCHER, cwd=mill.folder.parent)))
    assert page.locator("button.trip").evaluate_all("bars => bars.map(bar => [bar.title, bar.ariaLabel])") == before
    assert len({title for title, _ in before} & set(loaded)) == len(loaded) - 1
    expect(order_row(page, "cancelled").locator("td").first).to_have_text(cancelled)
    expect(page.locator("#undo")).to_be_enabled()

    page.click("#plan-tab")
    bar(page, 8).click()
    page.get_by_role("button", name="Back").click()
    page.get_by_label("Odometer out").fill("1000")
    page.get_by_label("Odometer in").fill("1,071")
    confirm(page)
    page.click("#close-day")
    page.get_by_role("button", name="All").click()
    page.locator("#chooser tr", has_text="N2 Far North").last.get_by_role("checkbox").uncheck()
    confirm(page)
    page.get_by_role("button", name="Go to the next day").click()
    expect(page.locator("#day option:checked")).to_have_text("Tue, Mar 4, 2031")
    expect(order_row(page, "P1")).to_contain_text("Dog · Carried over from 2031-03-03.")
    page.click("#plan-tab")

    [day] = mill.vrp("compare", "--json").json["days"]
    assert day["date"] == "2031-03-03"
    assert ",1000.0,1071.0," in mill["driven/2031-03-03.csv"]
    assert mill.vrp("check", "out/days/2031-03-03/plan.json", "--json").json["valid"]
    assert not list(mill.folder.parent.glob("monday*"))


def test_a_tab_from_an_earlier_run_gets_a_page_and_quit_ends_the_server(desks):
    address = desks.started(desks.mill.start("edit", "--example", "--no-browser"))
    stale = httpx.get(f"{address}x", **DIRECT)
    assert (stale.status_code, stale.headers["content-type"][:9]) == (403, "text/html")
    assert "earlier run" in stale.text
    page = desks.open(address)
    page.click("#quit")
    expect(page.locator("body")).to_contain_text("every edit is kept")
    assert desks.servers[0].wait(20) == 0
    assert (desks.mill.folder / "out" / "desk.sqlite").exists()
