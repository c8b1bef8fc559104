"""The laws that hold over closing and reopening, and from one day to the next."""

import csv
import io

import pytest

from tests.pipeline.dispatch.bad_days import HEADER, SATURDAY, SUNDAY
from tests.pipeline.dispatch.witnesses.at_the_mill import (
    TICKETS,
    add_trip,
    alerts,
    close_with_all_ticked,
    form_1,
    orders_of,
    rows,
    trips,
    weigh,
)


def figures(desk):
    record = desk.record
    return record["deliveries"], [day | {"closed": None} for day in record["balance"]]


@pytest.mark.parametrize("day", ["ticked", "half ticked", "closed on the road", "with a return"])
def test_reopening_changes_no_figure_and_closing_again_gives_the_same_record(desk, day):
    if day in ("closed on the road", "with a return"):
        desk.it_is("00:35")
    if day == "with a return":
        desk.report("A", 6)
    desk.do("close", driven=[desk.trip(order)["key"] for order in {"ticked": "AC", "half ticked": "A"}.get(day, "")])
    closed, paper = figures(desk), form_1(desk)
    assert desk.balance("delivered") == ({"ticked": 40, "with a return": 16}.get(day, 20),)
    desk.do("reopen")
    assert figures(desk) == closed
    desk.restart()
    desk.do("close")
    assert (figures(desk), form_1(desk)) == (closed, paper)
    assert desk.on(SUNDAY).state["balance"]["carried_in"] == closed[1][0]["owed"]


def test_a_day_closed_with_ticks_and_reopened_changes_by_its_one_correction(desk):
    close_with_all_ticked(desk)
    desk.do("reopen")
    desk.report("A", 6)
    desk.do("close")
    assert rows(desk, "order tons source") == [("A", 6, "desk"), ("B", 10, "presumed"), ("C", 20, "presumed")]
    assert [(order["id"], order["tons"]) for order in desk.on(SUNDAY).orders.values()] == [("A", 4)]


def test_a_tick_says_no_more_than_that_the_trip_was_driven(desk):
    close_with_all_ticked(desk)
    before = figures(desk)
    weigh(desk, "501,00:10,102,C,19.5 t,L7")
    assert figures(desk) == before
    desk.do("reopen")
    assert sorted(rows(desk, "order truck tons")) == [("A", "101", 10), ("B", "101", 10), ("C", "102", 19.5)]


def deliver_c_on_sunday(desk, close):
    desk.it_is("01:00")
    desk.do("close")
    desk.on(SUNDAY).do("replan", solver="savings")
    desk.report("C")
    if close:
        desk.do("close")
    desk.on(SATURDAY).do("reopen")


@pytest.mark.parametrize("sunday_closed", [True, False])
def test_what_a_later_day_delivered_is_gone_from_the_reopened_one(desk, sunday_closed):
    deliver_c_on_sunday(desk, sunday_closed)
    assert (trips(desk), desk.waiting) == ([("101", "AB", True)], [])
    desk.it_is("09:00")
    close_with_all_ticked(desk)
    assert (rows(desk, "order"), rows(desk.on(SUNDAY), "order tons")) == ([("A",), ("B",)], [("C", 20)])
    assert desk.balance("carried_in", "owed", "above") == (20, 0, 0)


@pytest.mark.parametrize("sunday_closed", [True, False])
def test_the_desk_says_before_closing_that_a_carried_order_went_twice(desk, sunday_closed):
    deliver_c_on_sunday(desk, sunday_closed)
    assert desk.ask("/api/closing", {"action": "close"})["warnings"] == []
    weigh(desk, "501,01:20,101,C,20 t,L7")
    [warning] = desk.ask("/api/closing", {"action": "close"})["warnings"]
    assert ("C" in warning, "20 t" in warning) == (True, True)
    desk.do("close")
    assert (rows(desk, "order tons")[2:], rows(desk.on(SUNDAY), "order tons")) == ([("C", 20)], [("C", 20)])


def test_the_desk_says_before_closing_that_a_carried_rest_was_not_owed(desk):
    desk.it_is("09:00")
    desk.report("A", 6)
    desk.do("close")
    desk.do("reopen")
    desk.report("A", 10)
    [warning] = desk.ask("/api/closing", {"action": "close"})["warnings"]
    assert ("A" in warning, "4 t" in warning) == (True, True)


@pytest.mark.parametrize("sunday_closed", [True, False])
def test_a_forgotten_medicated_load_shows_in_the_next_days_trace(desk, sunday_closed):
    desk.ask("/api/mill", {"fields": {"flush_minutes": "15"}})
    close_with_all_ticked(desk)
    desk.on(SUNDAY).drop(HEADER + "X,East,1,5 t,last\n")
    desk.put_on("101", "X")
    desk.it_is("09:00")
    if sunday_closed:
        desk.do("close")
    assert rows(desk, "feeds_before medicated_before cleaning") == [(["last"], [], [])]
    desk.on(SATURDAY).do("reopen")
    add_trip(desk, "M", "101", feed_type="starter")
    close_with_all_ticked(desk)
    trace = rows(desk.on(SUNDAY), "feeds_before medicated_before cleaning cleaning_missed")
    assert trace == [(["starter"], ["starter"], [], ["flush"])]
    assert alerts(desk, "101", "flush") or alerts(desk.on(SATURDAY), "101", "flush")


def test_a_flush_that_the_sheet_called_for_stays_though_the_trip_before_proves_harmless(desk):
    desk.ask("/api/mill", {"fields": {"flush_minutes": "15"}})
    desk.it_is("09:00")
    weigh(desk, "501,00:00,101,A,10 t,,grower", "502,00:00,101,B,10 t,,grower", columns=f"{TICKETS},feed")
    assert rows(desk, "order feeds_before medicated_before cleaning cleaning_missed")[2:] == [
        ("C", ["grower"], [], ["flush"], [])
    ]


def test_every_screen_paper_and_file_shows_the_same_facts(desk, ann):
    weigh(desk, "501,00:10,102,C,19.5 t,L7,grower", columns=f"{TICKETS},feed")
    ann.drive("BA", "00:01 00:41 00:52 01:25")
    desk.do("close")
    driven = [("101", "B", "starter", 10), ("101", "A", "starter", 10), ("102", "C", "grower", 19.5)]

    def of(lines, tons="tons"):
        found = [(row["truck"], row["order"], row["feed_type"], float(row[tons])) for row in lines]
        return sorted(found, key=lambda row: row[0])

    page = [
        {"truck": trip["truck"], "feed_type": stop["feed"], **stop, "order": orders_of({"stops": [stop]})}
        for trip in desk.state["trips"]
        for stop in trip["stops"]
    ]
    download = csv.DictReader(io.StringIO(desk.ask("/records/file", name="deliveries.csv").lstrip("\ufeff")))
    assert of(page, "delivered_tons") == driven
    assert of(desk.ask("/api/records")["deliveries"]) == of(download) == driven
    assert of(desk.mill.vrp("deliveries", "--json").json["deliveries"]) == driven
    assert of(form_1(desk), "delivery_qty") == driven
    sheets = desk.ask("/load-sheets")
    assert ("39,000" in sheets, "grower" in sheets) == (True, True)
    assert desk.ask("/api/week")["total"]["miles"] == 160


def test_closing_tells_pickups_from_orders_and_what_a_later_day_took_from_nothing_owed(desk):
    desk.do("order", cells={"order": "P", "farm": "Far", "quantity": "3 t", "kind": "pickup"})
    assert "3 orders (40 t) and 1 pickup carried over" in desk.do("close")["message"]
    desk.on(SUNDAY).replan()
    close_with_all_ticked(desk)
    desk.on(SATURDAY).do("reopen")
    assert desk.do("close")["message"].endswith("A later day has dealt with the 40 t that were owed.")
