"""Tracing a lot or a drug through the record, on days that can be followed by hand."""

import csv
import datetime
import io
import shutil

import openpyxl
import pytest
from playwright.sync_api import expect

from feedroute.cli.desk import record_view
from feedroute.cli.terminal.deliveries import show_deliveries
from feedroute.cli.terminal.screen import Screen
from feedroute.pipeline.dispatch.desk import trace, trace_names
from feedroute.pipeline.dispatch.desk.records import figures_of
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.records.deliveries import read_deliveries
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import DELIVERIES
from tests.cli.desks import Desks
from tests.conftest import TINY, Mill
from tests.pipeline.dispatch.bad_days import HEADER, MONDAY, SATURDAY, SUNDAY, Dispatcher

TUESDAY, WEDNESDAY = "2026-11-24", "2026-11-25"
FARMS = "farm,name,x_miles,y_miles\nNorth,{},0,30\nFar,,0,40\nEast,Eastgate Poultry,40,0\nIdle,,5,5\n"
FEEDS = "feed_type,not_after,medicated\nstarter,,Monensin 90 g/t\ngrower,,yes\nfinisher,,\nlast,starter,\n90,,\n"
# Each day's trips in the order driven: a truck, and its stops as order, farm, tons, feed and lot.
DAYS = {
    SATURDAY: [
        ("101", "A North 6 finisher F1", "B Far 6 starter L7|L8", "C Far 6 finisher F1"),
        ("101", "D East 20 last W1"),
        ("101", "E East 20 finisher F2"),
        ("102", "G North 20 starter L70"),
    ],
    SUNDAY: [("101", "H North 20 grower G1")],
    MONDAY: [("101", "I East 20 finisher F3"), ("101", "J North 20 finisher F3")],
    TUESDAY: [("102", "K East 20 last W2"), ("102", "M Far 20 finisher F4")],
    WEDNESDAY: [("102", "N North 20 finisher F5")],
}
# North has a new name on Sunday, and again after its last load. The last day stays open.
NAMES = {SATURDAY: "Alder Farm", SUNDAY: "Birch Hollow"}


def drive(desk, trips):
    stops = [(truck, *stop.split()) for truck, *stops in trips for stop in stops]
    desk.drop(HEADER + "".join(f"{order},{farm},1,{tons} t,{feed}\n" for _, order, farm, tons, feed, _ in stops))
    for truck, *written in trips:
        first, *others = (stop.split()[0] for stop in written)
        desk.do("move", load=desk.stop_of(first)["key"], truck=truck)
        for place, order in enumerate(others, 1):
            desk.do("move", load=desk.stop_of(order)["key"], trip=desk.trip(first)["key"], place=place)
    desk.it_is("20:00")
    lines = (f"T{order},{order},{tons} t,{lot}\n" for _, order, _, tons, _, lot in stops)
    desk.weigh("ticket,order,net,lot\n" + "".join(lines))


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    mill = Mill(tmp_path_factory.mktemp("worked"))
    mill["vrp.toml"] = TINY["vrp.toml"] + '[fleet]\nmph = 60\n[solve]\nsolver = "savings"\n'
    mill["trucks.csv"], mill["feeds.csv"] = TINY["trucks.csv"] + "103,20,tons,6\n", FEEDS
    for date, trips in DAYS.items():
        mill["farms.csv"] = FARMS.format(NAMES.get(date, "Birch Hollow"))
        desk = Dispatcher(mill, date)
        drive(desk, trips)
        if date != WEDNESDAY:
            desk.do("close")
        desk.stop()
    mill["farms.csv"] = FARMS.format("Cedar Ridge")
    return mill


@pytest.fixture
def mill(worked, tmp_path):
    return Mill(shutil.copytree(worked.folder, tmp_path / "mill"))


@pytest.fixture
def desk(mill):
    desk = Dispatcher(mill, WEDNESDAY)
    yield desk
    desk.stop()


@pytest.fixture
def days_read(monkeypatch):
    dates = []

    def noting(desk, date, closed):
        dates.append(str(date))
        return figures_of(desk, date, closed)

    for module in (trace, trace_names):
        monkeypatch.setattr(module, "figures_of", noting)
    return dates


def search(mill, **asked):
    dates = {name: datetime.date.fromisoformat(asked[name]) for name in ("since", "until") if name in asked}
    return mill.project().deliveries(**asked | dates).to_json()


def orders(document, key="deliveries"):
    return "".join(sorted(row["order"] for row in document.get(key, ())))


@pytest.mark.parametrize(
    ("asked", "found", "followed"),
    [
        ({"lot": "l7"}, "B", "CD"),
        ({"lot": "L8"}, "B", "CD"),
        ({"lot": "L70"}, "G", "K"),
        ({"lot": "L8 | G1"}, "BH", "CDI"),
        ({"lot": "F1"}, "AC", "BD"),
        ({"lot": "F4"}, "M", "N"),
        ({"lot": "F5"}, "N", ""),
        ({"drug": "monensin"}, "BG", "CDK"),
        ({"drug": "MONENSIN 90 g/t", "truck": "102"}, "G", "K"),
        ({"feed": "Monensin"}, "BG", "CDK"),
        ({"feed": "starter", "farm": "Far"}, "B", "CD"),
        ({"feed": "90"}, "", ""),
        ({"medicated": True}, "BGH", "CDIK"),
        ({"feed": "medicated"}, "BGH", "CDIK"),
        ({"drug": "Medicated"}, "BGH", "CDIK"),
        ({"medicated": True, "until": SATURDAY}, "BG", "CDK"),
        ({"lot": "F2", "until": SATURDAY}, "E", "H"),
        ({"medicated": True, "since": SUNDAY, "until": SUNDAY}, "H", "I"),
        ({"farm": "Far"}, "BCM", ""),
        ({"truck": "102", "until": SATURDAY}, "G", ""),
    ],
)
def test_a_search_finds_its_loads_and_those_that_followed_on_that_trip_and_the_next(worked, asked, found, followed):
    document = search(worked, **asked)
    assert (orders(document), orders(document, "followed")) == (found, followed)
    assert set(document) == {"deliveries", "balance", *["followed"] * bool(followed)}
    assert max(day["date"] for day in document["balance"]) == asked.get("until", WEDNESDAY)


def test_a_load_that_followed_names_each_load_that_it_followed(worked):
    after = {row["order"]: row["after"] for row in search(worked, lot="F1")["followed"]}
    a, c = ({"date": SATURDAY, "trip": 1, "order": order, "feed_type": "finisher", "lot": "F1"} for order in "AC")
    assert after == {"B": [a], "D": [a, c]}


def test_a_trip_that_unloaded_nothing_is_passed_over_and_feed_that_came_back_is_followed(desk, mill):
    drive(
        desk.on("2026-11-26"),
        [("103", f"{order} East 20 {feed} X") for order, feed in (("P", "starter"), ("Q", "90"), ("R", "last"))],
    )
    desk.report("P", 0)
    desk.report("Q", 0)
    document = search(mill, drug="monensin", truck="103")
    assert ([row["kind"] for row in document["deliveries"]], orders(document, "followed")) == (["return"], "R")


@pytest.mark.parametrize("name", ["north", "Alder Farm", "birch  hollow", "Cedar Ridge", "North Cedar Ridge"])
def test_any_name_that_a_farm_has_had_finds_all_of_its_rows(worked, name):
    assert orders(search(worked, farm=name)) == "AGHJN"
    assert orders(search(worked, farm=name, since=MONDAY)) == "JN"
    assert orders(search(worked, farm=name, until=SATURDAY)) == "AG"


@pytest.mark.parametrize(
    ("field", "name", "nearest"),
    [
        ("farm", "Alder Frm", "Alder Farm"),
        ("farm", "Eastgate", "Eastgate Poultry"),
        ("farm", "Zzyzx", None),
        ("truck", "1022", "102"),
        ("feed", "startr", "starter"),
        ("feed", "medicted", "medicated"),
        ("lot", "L-70", "L70"),
        ("lot", "|", None),
        ("drug", "monesin", "Monensin"),
        ("drug", "(.*", None),
    ],
)
def test_a_search_that_finds_nothing_says_what_the_record_has_never_had(worked, field, name, nearest):
    document = search(worked, **{"truck": "101", "since": MONDAY, field: name})
    [unknown] = document["unrecognised"]
    assert (document["deliveries"], unknown["field"], unknown["name"], unknown["nearest"]) == ([], field, name, nearest)


@pytest.mark.parametrize(
    "asked", [{"lot": "L7", "since": MONDAY}, {"farm": "Idle"}, {"truck": "103"}, {"farm": "East", "medicated": True}]
)
def test_a_known_name_with_no_rows_is_not_called_unknown(worked, asked):
    document = search(worked, **asked)
    assert (document["deliveries"], set(document)) == ([], {"deliveries", "balance"})


def test_one_mistyped_lot_of_several_is_pointed_out(worked):
    document = search(worked, lot="L7|W22")
    assert (orders(document), [(own["name"], own["nearest"]) for own in document["unrecognised"]]) == (
        "B",
        [("W22", "W2")],
    )


def test_the_record_is_searched_though_the_farm_list_cannot_be_read(mill):
    mill["farms.csv"] = "nothing,useful\n1,2\n"
    assert orders(search(mill, farm="Alder Farm")) == "AGHJN"
    assert "list of farms cannot be read" in search(mill, farm="Cedar Ridge")["unrecognised"][0]["message"]


@pytest.mark.parametrize(
    ("asked", "read"),
    [
        ({"lot": "L70", "until": SATURDAY}, {SATURDAY, TUESDAY}),
        # Truck 101 never drives again.
        ({"lot": "F3", "since": MONDAY, "until": MONDAY}, {MONDAY}),
        ({"farm": "Cedar Ridge", "since": TUESDAY, "until": TUESDAY}, {TUESDAY}),
        ({"drug": "monensin", "since": MONDAY, "until": MONDAY}, {MONDAY}),
    ],
)
def test_a_search_with_dates_reads_only_those_days_and_that_of_the_next_trip(worked, days_read, asked, read):
    search(worked, **asked)
    assert set(days_read) == read


def test_a_search_with_dates_tries_an_unknown_name_on_the_latest_days_only_and_says_so(worked, days_read, monkeypatch):
    for module in (trace, trace_names):
        monkeypatch.setattr(module, "OTHER_DAYS_READ", 2)
    [unknown] = search(worked, lot="L7", since=WEDNESDAY)["unrecognised"]
    assert (set(days_read), unknown["never"]) == ({MONDAY, TUESDAY, WEDNESDAY}, False)
    assert unknown["message"].startswith("Neither the days searched nor the latest 2 others have the lot 'L7'.")
    assert search(worked, lot="L9")["unrecognised"][0]["never"]


def test_an_open_desk_reads_the_names_of_an_old_day_once_and_follows_a_change(desk, days_read):
    assert "unrecognised" in desk.ask("/api/records", lot="Z9", since=WEDNESDAY, until=WEDNESDAY)
    drive(desk.on("2026-11-26"), [("103", "P East 20 last Z1")])
    assert "unrecognised" in desk.ask("/api/records", lot="Z9", since=WEDNESDAY, until=WEDNESDAY)
    desk.do("order", cells={"farm": "North", "quantity": "20 t", "order": "Q"})
    desk.replan()
    desk.it_is("23:00")
    desk.weigh("ticket,order,net,lot\nTQ,Q,20 t,Z9\n")
    days_read.clear()
    assert "unrecognised" not in desk.ask("/api/records", lot="Z9", since=WEDNESDAY, until=WEDNESDAY)
    assert set(days_read) == {WEDNESDAY, "2026-11-26"}


def test_the_command_sets_the_loads_that_followed_apart_and_the_desk_gives_the_same(desk, mill):
    mill.env["COLUMNS"] = "200"
    shown = mill.vrp("deliveries", "--drug", "monensin", "--medicated", "--lot", "L7|L70", "--until", SATURDAY).out
    found, followed = shown.split("Loads that followed on the same truck: 46 t delivered at 3 stops")
    assert "26 t delivered at 2 stops" in found
    assert "medicated: Monensin 90 g/t; lot L7, L8" in found
    assert f"after G on trip 1 of {SATURDAY}" in followed
    assert [(row["order"], row["followed"]) for row in csv.DictReader(io.StringIO(mill["out/followed.csv"]))] == [
        ("C", "after B on this trip"),
        ("D", "after B on trip 1"),
        ("K", f"after G on trip 1 of {SATURDAY}"),
    ]
    assert sorted(row["order"] for row in csv.DictReader(io.StringIO(mill["out/deliveries.csv"]))) == ["B", "G"]
    book = openpyxl.load_workbook(mill.folder / "out/deliveries.xlsx")
    assert {sheet.title: sheet.max_row - 1 for sheet in book} == {"Deliveries": 2, "Loads that followed": 3}
    asked = {"medicated": "yes", "until": SATURDAY}
    for name in ("deliveries.csv", "followed.csv"):
        assert desk.ask("/records/file", name=name, **asked).lstrip("\ufeff").replace("\r", "") == mill[f"out/{name}"]
    page = desk.ask("/api/records", **asked)
    assert (orders(page), orders(page, "followed"), page["tons"]) == ("BG", "CDK", 26)
    assert "never had the lot 'L-70'. Did you mean 'L70'?" in mill.vrp("deliveries", "--lot", "L-70").out


@pytest.mark.parametrize("missed", [[], ["flush"], ["wash"]])
def test_no_flush_is_shown_only_where_the_record_says_so(mill, monkeypatch, capsys, missed):
    def with_missed(desk, date, closed):
        figures = figures_of(desk, date, closed)
        rows = [row._replace(cleaning_missed=missed if row.order == "I" else []) for row in figures.deliveries]
        return figures._replace(deliveries=rows)

    monkeypatch.setattr(trace, "figures_of", with_missed)
    monkeypatch.setenv("COLUMNS", "200")
    # I came after a medicated feed with no flush, which no rule of this mill asks for.
    result = mill.project().deliveries(lot="F3")
    assert result.to_json()["deliveries"][0]["medicated_before"] == ["grower"]
    show_deliveries(Screen(Reader()), result)
    shown = capsys.readouterr().out
    assert [cleaning for cleaning in ("flush", "wash") if f"no {cleaning}" in shown] == missed
    result.save(mill.folder / "out")
    rows = csv.DictReader(io.StringIO(mill["out/deliveries.csv"]))
    assert [row["cleaning_missed"] for row in rows if row["order"] == "I"] == ["".join(missed)]


@pytest.mark.parametrize("names", [["trace/deliveries.csv", "trace/followed.csv"], ["trace/deliveries.xlsx"]])
def test_a_trace_is_read_back_whole_by_the_forecast_and_by_compare(worked, tmp_path, names):
    other = Mill(tmp_path)
    worked.project().deliveries(drug="monensin").save(tmp_path / "trace")
    for table in ("farms.csv", "trucks.csv"):
        other[table] = worked[table]
    other["vrp.toml"] = worked["vrp.toml"] + f"[ingest]\ntrips = {names}\n"
    compared = other.project().compare()
    assert (compared.to_json()["total"]["dispatcher"]["tons"], compared.warnings) == (6 + 20 + 6 + 20 + 20, [])
    shelf = Shelf(tmp_path, other.project().settings.ingest)
    loads = read_deliveries(shelf.table(DELIVERIES, names))
    assert (sorted(load.tons for load in loads), shelf.warnings, shelf.faults) == ([6, 6, 20, 20, 20], [], [])


def test_compare_reads_from_a_download_only_what_was_unloaded_on_a_known_trip(desk, mill, tmp_path):
    thursday = "2026-11-26"
    desk.on(thursday).drop(HEADER + "P,East,1,40 t,last\nQ,North,1,20 t,last\n")
    desk.it_is("20:00")
    desk.report("Q", 19.5)
    other = Mill(tmp_path / "other")
    download = desk.ask("/records/file", name="deliveries.csv", since=thursday)
    assert ",return," in download
    other["trips.csv"] = download + f"{thursday},,delivery,S,Far,,1,,last,5,,,,,,,desk,,,,,,\r\n"
    for name in ("vrp.toml", "farms.csv", "trucks.csv"):
        other[name] = mill[name]
    compared = other.project().compare()
    driven = compared.to_json()["total"]["dispatcher"]
    assert (driven["tons"], driven["trips"], driven["miles"]) == (59.5, 3, pytest.approx(80 + 80 + 60))
    assert [warning.code for warning in compared.warnings] == ["no_truck"]


def test_the_page_offers_the_nearest_name_and_shows_what_followed_with_the_servers_word_on_cleaning(mill, browser):
    def with_a_missed_wash(route):
        found = route.fetch().json()
        for row in found.get("followed", ()):
            row["cleaning_missed"] = ["wash"] * (row["order"] == "C")
        route.fulfill(json=found)

    desks = Desks(mill, browser)
    try:
        page = desks.open(desks.serve("--date", WEDNESDAY).replace("/?", "/records?"), "#deliveries table")
        page.route("**/api/records*", with_a_missed_wash)
        page.get_by_label("From").fill(SATURDAY)
        page.get_by_label("Feed", exact=True).fill("medicted")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Search for medicated").click()
        expect(page.locator("#found")).to_contain_text("3 rows, 46.00 t delivered. 4 loads followed")
        expect(page.locator("#deliveries")).to_contain_text("lots L7, L8")
        expect(page.locator("#followed tr", has_text="after B on this trip")).to_contain_text("no wash")
        expect(page.locator("#followed")).not_to_contain_text("no flush")
        assert desks.trouble == []
    finally:
        desks.kill()


def test_only_the_latest_five_days_with_tickets_to_settle_are_opened(desk, monkeypatch):
    dates = [f"2026-10-{day:02d}" for day in range(1, 8)]
    lines = [f"X{date},{date},nobody,5 t\n" for date in dates] + [f"Y,{dates[0]},nobody,6 t\n"]
    desk.weigh("ticket,date,order,net\n" + "".join(lines))
    opened, tickets = [], record_view.tickets
    monkeypatch.setattr(record_view, "tickets", lambda day: opened.append(str(day.date)) or tickets(day))
    page = desk.ask("/api/records", since=WEDNESDAY)
    assert [ticket["date"] for ticket in page["tickets"]] == opened == dates[2:]
    assert page["ticket_days"] == [{"date": dates[0], "tickets": 2}, {"date": dates[1], "tickets": 1}]
