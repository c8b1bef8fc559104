"""Days that depart from their plan. The times and tons are those of `bad_days.LIST`."""

import csv
import datetime
import io
import json
import re
import sqlite3

import pytest

from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.starting import plan_anew
from tests.pipeline.dispatch.bad_days import HEADER, LIST, MONDAY, SATURDAY, SUNDAY, Dispatcher


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def form_1(desk):
    return sorted((row["order"], float(row["delivery_qty"])) for row in table(desk.mill[f"driven/{desk.date}.csv"]))


def sheets(desk):
    return " ".join(re.sub(r"<style>.*</style>|<[^>]*>", " ", desk.ask("/load-sheets"), flags=re.DOTALL).split())


def saved_plan_is_valid(desk):
    desk.do("save")
    checked = desk.mill.project().check(desk.mill.folder / "out/edited-plan.json")
    assert (checked.plans[0].violations, checked.warnings) == ((), [])
    assert checked.plans[0].miles == pytest.approx(desk.state["miles"])


def test_a_stop_is_presumed_once_its_time_has_passed_and_a_report_replaces_that(desk):
    desk.it_is("0:35")
    assert desk.balance("delivered", "presumed", "on_board", "owed") == (10, 10, 10, 30)
    desk.report("A", 9.5)
    assert desk.balance("delivered", "presumed", "waived", "on_board", "owed") == (9.5, 0, 0.5, 10.5, 30)
    desk.it_is("1:21")
    assert (desk.balance("returned", "on_board"), desk.waiting) == ((0.5, 20), [])
    saved_plan_is_valid(desk)


def test_a_truck_that_breaks_down_between_two_stops_makes_no_more_and_stays_out(desk):
    desk.do("pin", trips=[desk.trip("C")["key"]], pinned=True)
    desk.it_is("0:35")
    desk.do("service", truck="101", working=False)
    assert desk.waiting == [("B", 10), ("C", 20)]
    desk.it_is("9:00")
    assert desk.balance("delivered", "on_board", "owed", "returned") == (10, 10, 30, 0)
    assert (desk.trip("A")["miles"], "DO NOT UNLOAD: truck out of service" in sheets(desk)) == (60, True)
    saved_plan_is_valid(desk)
    desk.do("close")
    assert (form_1(desk), desk.rows) == ([("A", 10)], [("A", "delivery", 10), ("B", "return", 10)])
    for date in (SUNDAY, "2026-12-30"):
        desk.on(date).drop(HEADER + "X,North,1,20 t,grower\nY,Far,1,20 t,grower\n")
        desk.replan()
        assert {trip["truck"] for trip in desk.state["trips"]} == {"102"}
    desk.do("service", truck="101", working=True)
    assert [truck["working"] for truck in desk.on("2026-12-31").state["trucks"]] == [True, True]
    assert [truck["working"] for truck in desk.on(SUNDAY).state["trucks"]] == [False, True]


def test_a_breakdown_takes_the_truck_off_a_later_day_that_is_planned_already_and_undo_puts_it_back(desk):
    desk.on(SUNDAY).drop(HEADER + "X,North,1,20 t,grower\n")
    desk.put_on("101", "X")
    desk.on(SATURDAY).do("service", truck="101", working=False)
    assert desk.on(SUNDAY).waiting == [("X", 20)]
    desk.on(SATURDAY).do("undo")
    assert desk.on(SUNDAY).trip("X")["truck"] == "101"


def test_a_breakdown_that_is_reported_late_counts_from_when_it_happened(desk):
    desk.it_is("3:00")
    assert desk.balance("delivered") == (40,)
    desk.do("service", truck="101", working=False, minutes=35)
    assert (desk.balance("delivered", "loaded"), desk.waiting) == ((10, 20), [("B", 10), ("C", 20)])


def test_the_stops_that_the_dispatcher_ticks_count_whatever_the_clock_presumed(desk):
    desk.it_is("1:30")
    trip = desk.trip("A")
    desk.do("service", truck="101", working=False, trip=trip["key"], made=[trip["stops"][1]["key"]])
    assert (desk.rows, desk.waiting) == ([("B", "delivery", 10)], [("A", 10), ("C", 20)])
    desk.do("returned", trip=trip["key"])
    assert desk.balance("on_board", "returned") == (0, 10)


def test_a_breakdown_before_something_that_was_reported_is_refused(desk):
    desk.it_is("3:00")
    desk.mark("C", "back", minutes=160)
    with pytest.raises(InputError, match="on the road until 02:40"):
        desk.do("service", truck="101", working=False, minutes=35)


def test_a_truck_that_is_out_for_a_span_is_planned_around_it_into_the_next_day(desk):
    desk.do("service", truck="102", working=False)
    desk.do("service", truck="101", working=False, minutes=100, until=1500)
    assert (desk.waiting, desk.state["now"]) == ([("C", 20)], None)
    desk.replan()
    assert sorted((trip["depart"], trip["back"]) for trip in desk.state["trips"]) == [(0, 80), (1500, 1580)]
    desk.do("hold", load=desk.stop_of("C")["key"])
    desk.on(SUNDAY).drop(HEADER + "X,North,1,20 t,grower\n")
    assert desk.trip("X")["depart"] == 60


def test_a_refused_load_is_sent_again_the_same_day(desk):
    desk.it_is("1:25")
    desk.mark("A", "back", tons=[0, None])
    stop = desk.stop_of("A")
    assert (stop["tons"], stop["delivered_tons"], stop["status"], desk.waiting) == (10, 0, "refused", [("A", 10)])
    assert [(change["order"], change["change"]) for change in desk.replan()["changes"]] == [("A", "added")]
    saved_plan_is_valid(desk)
    desk.it_is("9:00")
    desk.do("close")
    assert desk.balance("ordered", "delivered", "owed", "returned") == (40, 40, 0, 10)
    assert form_1(desk) == [("A", 10), ("B", 10), ("C", 20)]


def test_on_closing_the_dialog_the_message_the_list_and_the_next_day_agree(desk):
    desk.it_is("1:10")
    desk.mark("A", "back", tons=[0, 7.5], minutes=70)
    shown = desk.ask("/api/closing", {"action": "close", "carry_to": MONDAY})
    message = desk.do("close", carry_to=MONDAY)["message"]
    owed = [("A", 10), ("B", 2.5), ("C", 20)]
    assert [(order["id"], order["tons"]) for order in shown["carried"]] == owed == desk.waiting
    assert f"3 orders (32.5 t) carried over to {MONDAY}" in message
    left = table(desk.mill["out/left-over.csv"])
    assert ([(row["order"], float(row["quantity"])) for row in left], left[0]["date"]) == (owed, MONDAY)
    assert (shown["balance"], desk.balance("owed")) == (desk.state["balance"], (32.5,))
    assert desk.on(MONDAY).balance("ordered", "carried_in", "owed") == (0, 32.5, 32.5)


@pytest.mark.parametrize(("tons", "owed", "waived"), [(9, 1, 0), (9.01, 0, 0.99), (10.5, 0, 0)])
def test_a_ton_short_is_owed_and_less_is_waived(desk, tons, owed, waived):
    desk.report("A", tons)
    assert (desk.waiting, desk.balance("waived", "above")) == ([("A", owed)] * owed, (waived, max(0, tons - 10)))


def test_the_dispatcher_may_waive_the_rest_and_take_that_back(desk):
    desk.report("A", 4)
    desk.do("waive", id="A")
    assert (desk.waiting, desk.balance("waived")) == ([], (6,))
    saved_plan_is_valid(desk)
    desk.do("waive", id="A", waived=False)
    assert (desk.waiting, desk.balance("waived")) == ([("A", 6)], (0,))


def test_an_order_that_is_cancelled_on_the_road_is_not_unloaded(desk):
    desk.do("print")
    desk.it_is("0:35")
    assert "unload none of its 10 t" in desk.do("cancel", id="B")["warnings"][0]
    assert (desk.state["unprinted"], desk.trip("B")["miles"]) == (["101"], 80)
    assert "DO NOT UNLOAD: cancelled or changed B" in sheets(desk)
    saved_plan_is_valid(desk)
    desk.it_is("9:00")
    desk.do("close")
    assert form_1(desk) == [("A", 10), ("C", 20)]
    assert desk.balance("ordered", "delivered", "cancelled", "returned") == (40, 30, 10, 10)


def test_restoring_it_in_time_sends_it_after_all_and_too_late_it_is_owed_again(desk):
    desk.it_is("0:10")
    for name in "AB":
        desk.do("cancel", id=name)
    desk.it_is("0:35")
    for name in "AB":
        desk.do("cancel", id=name, cancelled=False)
    assert (desk.waiting, desk.stop_of("B")["unload_tons"]) == ([("A", 10)], 10)


def test_an_order_that_is_changed_to_another_feed_on_the_road_is_recorded_once(desk):
    desk.it_is("0:35")
    desk.do("order", id="B", cells={"feed_type": "grower"})
    assert "DO NOT UNLOAD: cancelled or changed B-loaded starter MEDICATED" in sheets(desk)
    desk.replan()
    saved_plan_is_valid(desk)
    desk.it_is("9:00")
    desk.do("close")
    rows = [(row["kind"], row["feed_type"]) for row in desk.record["deliveries"] if row["order"] == "B"]
    assert (sorted(rows), form_1(desk)) == (
        [("delivery", "grower"), ("return", "starter")],
        [("A", 10), ("B", 10), ("C", 20)],
    )


def test_an_order_that_is_cut_on_the_road_gets_only_that(desk):
    desk.it_is("0:35")
    desk.do("order", id="B", cells={"quantity": "6", "bin": "West"})
    assert "UNLOAD ONLY 12,000 lb" in sheets(desk)
    desk.do("close")
    rows = [(row["kind"], row["tons"], row["bin"]) for row in desk.record["deliveries"] if row["order"] == "B"]
    assert rows == [("delivery", 6, "West"), ("return", 4, "West")]


def test_a_cancellation_after_the_stop_is_a_question_and_with_no_answer_it_was_delivered(desk):
    desk.it_is("0:35")
    [question] = desk.do("cancel", id="A")["state"]["questions"]
    assert desk.balance("delivered", "cancelled") == (10, 0)
    assert desk.do("report", load=question["load"], tons=0)["state"]["questions"] == []
    assert (desk.balance("delivered", "cancelled"), desk.waiting) == ((0, 10), [])


def test_a_delay_that_contradicts_a_later_trip_is_refused_and_erases_nothing(desk):
    desk.it_is("3:00")
    before = desk.mark("C", "back", tons=[19.5], odometer_start=100, odometer_end=185)["state"]["trips"]
    for status in ("late", "planned", "late_loading"):
        with pytest.raises(InputError, match="reported"):
            desk.mark("A", status, minutes=30)
    assert desk.state["trips"] == before
    # Its real return is no contradiction, as nobody stated when the second trip left.
    desk.mark("A", "back", minutes=90)
    second = desk.trip("C")
    assert (second["depart"], second["actual"]["tons"], second["actual"]["odometer_end"]) == (90, [19.5], 185)


@pytest.mark.parametrize(("late", "loaded", "depart"), [(10, True, 90), (30, False, 110)])
def test_a_delay_moves_a_trip_that_was_only_presumed(desk, late, loaded, depart):
    desk.it_is("1:40")
    desk.mark("A", "late", minutes=late)
    assert (desk.trip("C")["loaded"], desk.trip("C")["depart"]) == (loaded, depart)


def test_a_second_delay_does_not_bring_a_stop_forward(desk):
    desk.it_is("0:20")
    desk.mark("A", "late", minutes=60)
    desk.it_is("1:00")
    desk.mark("A", "late", minutes=90)
    assert (desk.stop_of("A")["arrive"], desk.rows) == (120, [])


@pytest.mark.parametrize("status", ["loaded", "back"])
def test_more_than_the_truck_holds_is_refused(desk, status):
    for tons in ([200, None], [12.1, None], [11.1, 11]):
        with pytest.raises(InputError, match="holds 20 t"):
            desk.mark("A", status, tons=tons)
    with pytest.raises(InputError, match="holds 20 t"):
        desk.report("C", 22.1)
    assert desk.balance("loaded") == (0,)
    desk.mark("A", status, tons=[11, 11])
    assert desk.balance("loaded") == (22,)


def test_a_farm_that_is_quarantined_after_the_truck_called_there_first_means_a_wash(desk, mill):
    mill["vrp.toml"] += "wash_minutes = 45\nquarantine_level = 9\n"
    desk.it_is("1:00")
    mill["farms.csv"] = "farm,x_miles,y_miles,biosecurity\nNorth,0,30,9\nFar,0,40,\nEast,40,0,\n"
    assert (desk.trip("C")["cleaning"], desk.trip("C")["depart"]) == (["wash", "flush"], 125)


@pytest.mark.parametrize("when", ["before closing", "after closing"])
def test_and_so_does_a_visit_on_saturday_before_a_trip_on_monday(desk, mill, when):
    mill["vrp.toml"] += 'wash_minutes = 45\nquarantine_level = 9\nclosed = ["Sun"]\n'
    quarantine = "farm,x_miles,y_miles,biosecurity\nNorth,0,30,9\nFar,0,40,\nEast,40,0,\n"
    desk.it_is("1:00")
    mill["farms.csv"] = quarantine if when == "before closing" else mill["farms.csv"]
    assert MONDAY in desk.do("close")["message"]
    mill["farms.csv"] = quarantine
    desk.on(MONDAY).replan()
    desk.put_on("101", "C")
    assert desk.trip("C")["cleaning"] == ["wash", "flush"]
    desk.it_is("9:00")
    [row] = desk.record["deliveries"]
    assert (row["feeds_before"], row["medicated_before"], row["cleaning"]) == (
        ["starter"],
        ["starter"],
        ["wash", "flush"],
    )


def test_no_change_of_the_mill_alters_a_closed_day_or_a_trip_that_is_loaded(desk, mill):
    def seen():
        state = desk.state
        return (
            state["trips"],
            state["trucks"],
            state["miles"],
            desk.record,
            sheets(desk),
            desk.ask("/api/setting")["farms"],
        )

    desk.it_is("9:00")
    facts = [(trip["depart"], trip["back"], trip["miles"], trip["cleaning"]) for trip in desk.state["trips"]]
    mill["vrp.toml"] = mill["vrp.toml"].replace("mph = 60", "mph = 50\nwash_minutes = 45")
    mill["farms.csv"] = "farm,x_miles,y_miles,biosecurity\nNorth,0,35,\nFar,0,45,3\nEast,45,0,\n"
    assert [(trip["depart"], trip["back"], trip["miles"], trip["cleaning"]) for trip in desk.state["trips"]] == facts
    desk.do("close")
    before = seen()
    mill["vrp.toml"] = mill["vrp.toml"].replace("mph = 50", "mph = 20\nload_minutes = 30")
    mill["farms.csv"] = "farm,name,x_miles,y_miles,biosecurity\nNorth,Sold,0,99,7\n"
    mill["trucks.csv"], mill["feeds.csv"] = "truck,capacity,tanks\n7,9 t,2\n", "feed_type\nstarter\n"
    assert seen() == before
    desk.restart()
    assert seen() == before


def test_a_closed_day_stands_without_the_table_of_miles_that_it_was_planned_on(mill):
    (mill.folder / "farms.csv").unlink()
    mill["vrp.toml"] = '[distance]\nmodel = "matrix"\nfile = "miles.csv"\n'
    mill["miles.csv"] = "from,to,miles\nmill,North,33\nNorth,mill,33\n"
    desk = Dispatcher(mill)
    desk.drop(HEADER + "A,North,1,10 t,starter\n")
    desk.do("close", driven=[desk.trip("A")["key"]])
    mill["miles.csv"] = "from,to,miles\nmill,East,5\n"
    assert (desk.state["miles"], desk.ask("/api/setting")["sketched"]) == (66, True)
    desk.stop()


def test_a_day_that_is_reopened_after_the_next_was_closed_carries_nothing_twice(desk):
    desk.it_is("1:00")
    desk.do("close")
    desk.on(SUNDAY).replan()
    desk.do("close", driven=[desk.trip("C")["key"]])
    sunday = desk.record
    desk.on(SATURDAY).do("reopen")
    desk.report("B", 7)
    assert "1 order (3 t) carried over to 2026-11-23" in desk.do("close")["message"]
    assert (desk.balance("owed"), desk.on(SUNDAY).record, desk.on(MONDAY).waiting) == ((23,), sunday, [("B", 3)])


def test_undo_on_the_next_day_cannot_lose_what_was_carried_over(desk):
    desk.on(SUNDAY).drop(HEADER + "X,North,1,20 t,grower\n")
    desk.on(SATURDAY).do("close")
    assert (desk.on(SUNDAY).state["can_undo"], desk.balance("carried_in")) == (False, (40,))


@pytest.mark.parametrize("list_first", [True, False])
@pytest.mark.parametrize(
    ("row", "tons", "words"),
    [
        ("C,East,2,20 t,last", [8], "less what was delivered: 8 t"),
        ("c,east,2,8 t,LAST", [8], "the listed 8 t stand"),
        ("C,East,2,15 t,last", [15], "the listed 15 t stand"),
        ("C,East,2,5 t,last", [5], "the listed 5 t stand"),
        ("C,East,3,20 t,last", [8, 20], None),
        ("C,East,2,20 t,grower", [8, 20], None),
    ],
)
def test_a_ticket_that_is_carried_over_and_listed_again_is_one_order(desk, list_first, row, tons, words):
    desk.it_is("9:00")
    desk.report("C", 12)
    told = desk.on(SUNDAY).drop(HEADER + row)["warnings"] if list_first else []
    told += desk.on(SATURDAY).do("close")["warnings"]
    told += [] if list_first else desk.on(SUNDAY).drop(HEADER + row)["warnings"]
    assert sorted(order["tons"] for order in desk.on(SUNDAY).orders.values()) == tons
    assert [words in text for text in told] == [True] * bool(words)
    assert desk.balance("carried_in", "owed") == (8, sum(tons))
    desk.drop(HEADER + row)
    assert desk.balance("owed") == (sum(tons),)
    desk.drop(HEADER + "X,North,1,1 t,grower")
    assert desk.balance("owed") == (9,)


def test_the_first_quantity_is_known_after_several_days_and_closing_anew_changes_the_rest(desk):
    desk.it_is("9:00")
    desk.report("C", 12)
    desk.do("close")
    desk.on(SUNDAY).replan()
    desk.report("C", 3)
    desk.do("close")
    desk.on(MONDAY).drop(HEADER + "C,East,2,20 t,last")
    assert desk.balance("owed") == (5,)
    desk.on(SUNDAY).do("reopen")
    desk.report("C", 6)
    desk.do("close")
    assert desk.on(MONDAY).balance("owed", "carried_in") == (2, 2)


def test_a_ticket_that_was_delivered_and_is_listed_again_stands_with_a_warning(desk):
    desk.on(SUNDAY).drop(HEADER + "C,East,2,20 t,last")
    desk.on(SATURDAY).it_is("9:00")
    assert "cancel it if it is the same order" in desk.do("close")["warnings"][0]


@pytest.mark.parametrize("tickets", [True, False])
def test_a_revised_list_changes_only_the_fields_that_it_has_columns_for(desk, tickets):
    def drop(header, *rows):
        lines = (line if tickets else line.partition(",")[2] for line in (header, *rows))
        desk.drop("\n".join(lines))

    desk.on(MONDAY)
    drop("order,farm,house,quantity,feed,bin,note", "A,North,1,10 t,starter,West,Gate 4")
    phoned = {"bin": "East", "deadline": "2 PM", "note": "Dog", "house": "2"}
    desk.do("order", cells={"farm": "Far", "quantity": "5 t", "feed_type": "grower", **phoned})
    drop("order,farm,quantity,feed", "A,North,12 t,starter", "B,Far,5 t,grower")
    facts = ("tons", "house", "bin", "note", "deadline")
    assert [[order[fact] for fact in facts] for order in desk.orders.values()] == [
        [12, "1", "West", "Gate 4", None],
        [5, "2", "East", "Dog", 840],
    ]
    drop("order,farm,quantity,feed,bin", "A,North,12 t,starter,", "B,Far,5 t,grower,")
    assert [(order["bin"], order["note"]) for order in desk.orders.values()] == [("", "Gate 4"), ("East", "Dog")]


def marked(*names):
    rows = LIST.splitlines()
    return "\n".join([f"{rows[0]},status", *(row + ",delivered" * (row[0] in names) for row in rows[1:])])


def test_a_row_that_is_marked_delivered_is_a_report(desk):
    desk.it_is("0:35")
    assert desk.drop(marked("A", "B"))["days"][0]["counts"] == {
        "added": 0,
        "changed": 0,
        "cancelled": 0,
        "delivered": 2,
    }
    assert desk.balance("delivered", "presumed", "cancelled") == (20, 0, 0)
    # C's trip has not loaded by the clock, so the record cannot say which truck took it.
    desk.drop(marked("A", "B", "C"))
    assert ([row["truck"] for row in desk.record["deliveries"]], len(desk.state["trips"])) == (["101", "101", None], 1)
    desk.do("close")
    assert form_1(desk) == [("A", 10), ("B", 10), ("C", 20)]


def test_with_the_clock_unset_such_a_row_went_on_its_trip_and_a_refusal_outlasts_it(desk):
    desk.report("A", 0)
    desk.drop(marked("A", "C"))
    assert (desk.waiting, desk.stop_of("C")["source"], desk.stop_of("B")["source"]) == ([("A", 10)], "desk", "presumed")


def test_two_windows_change_different_fields_of_an_order_and_not_the_same_one(desk):
    seen = desk.orders["C"]["cells"]
    desk.do("order", id="C", cells={"note": "Dog", "deadline": "2 PM"}, was=seen)
    desk.ask("/api/edit", {"action": "order", "id": "C", "cells": {"quantity": "18"}, "was": seen}, revision="stale")
    with pytest.raises(InputError, match="note was changed in another window, and is now 'Dog'"):
        desk.do("order", id="C", cells={"note": "Cat"}, was=seen)
    assert [desk.orders["C"][fact] for fact in ("tons", "note", "deadline", "house")] == [18, "Dog", 840, "2"]


def test_two_windows_on_the_mill_page_keep_each_other_s_changes(desk, mill):
    page = desk.ask("/api/mill")
    columns, rows = page["tables"]["farms"]["columns"], page["tables"]["farms"]["rows"]

    def save(fields, row, column, text):
        new = [list(own) for own in rows]
        new[row][columns.index(column)] = text
        form = {"fields": fields, "was": page["fields"], "tables": {"farms": [columns, *new]}}
        desk.ask("/api/mill", form | {"tables_were": {"farms": [columns, *rows]}})

    save({"wash_minutes": "45"}, 0, "biosecurity", "9")
    save({"mph": "50"}, 0, "phone", "555")
    for clash in (({"mph": "40"}, 1, "name", "Far Farm"), ({}, 0, "biosecurity", "2")):
        with pytest.raises(InputError, match="changed in another window"):
            save(*clash)
    north, far, _ = table(mill["farms.csv"])
    assert (north["biosecurity"], north["phone"], far["name"]) == ("9", "555", "")
    assert (mill.project().settings.fleet.wash_minutes, mill.project().settings.fleet.mph) == (45, 50)


@pytest.mark.parametrize(
    ("shifts", "before", "typed", "minutes"),
    [
        ('["05:00-16:00", "17:00-04:00"]', None, "12:30 AM", 1470),
        ('["05:00-16:00", "17:00-04:00"]', "11:00 PM", "12:30 AM", 1470),
        ('["05:00-16:00", "17:00-04:00"]', None, "4:30 AM", 270),
        ('["05:00-16:00", "17:00-04:00"]', None, "2026-11-21 00:30", 30),
        ('["05:00-16:00", "17:00-04:00"]', "2026-11-21 00:15", "12:30 AM", 30),
        ("[]", "11:00 PM", "12:30 AM", 1470),
        ("[]", "10:00", "9:00", 540),
    ],
)
def test_now_after_midnight_is_the_next_morning(desk, mill, shifts, before, typed, minutes):
    mill["vrp.toml"] += f"shifts = {shifts}\n"
    if before:
        desk.it_is(before)
    time = desk.ask("/api/time", text=typed)
    assert (time["minutes"], "next morning" in time["warning"]) == (minutes, minutes > 1440)


def test_setting_the_clock_back_takes_back_only_what_it_presumed_and_asks_first(desk):
    desk.it_is("3:00")
    assert desk.ask("/api/time", text="0:00") | {"warning": ""} == {
        "minutes": 0,
        "warning": "",
        "trips": -2,
        "ask": True,
    }
    desk.report("A", 8)
    assert "1 trip no longer loaded" in desk.it_is("0:00")["message"]
    assert [trip["loaded"] for trip in desk.state["trips"]] == [True, False]


def test_the_clock_follows_the_computer_s_on_today_s_date_only_and_that_is_no_step_to_undo(desk, monkeypatch):
    with pytest.raises(InputError, match="today's date"):
        desk.on("2031-01-01").do("follow")
    desk.on(str(datetime.date.today())).do("follow")
    real = datetime.datetime.now()
    assert desk.state["now"] == pytest.approx(60 * real.hour + real.minute, abs=2)

    monkeypatch.setattr(DeskDay, "real_time", lambda _: 10)
    desk.on(SATURDAY).do("follow")
    desk.do("order", id="C", cells={"note": "Dog"})
    monkeypatch.setattr(DeskDay, "real_time", lambda _: 130)
    assert desk.state["balance"]["delivered"] == 40
    assert desk.do("undo")["message"] == "Undone: Order C changed"
    assert (desk.state["now"], desk.balance("delivered")) == (130, (40,))


def test_a_correction_and_an_undo_both_stay_in_the_history_and_the_store_refuses_to_forget(desk, mill):
    desk.report("A", 4)
    desk.report("A", 6)
    desk.do("undo")
    lines = [line for line in desk.ask("/api/history") if "t delivered" in line["text"]]
    assert [(line["text"][-14:], line["undone"]) for line in lines] == [
        ("4 t delivered.", False),
        ("6 t delivered.", True),
    ]
    assert all(line["who"] and datetime.datetime.fromisoformat(line["when"]).tzinfo for line in lines)
    assert desk.balance("delivered") == (4,)
    desk.do("redo")
    assert desk.balance("delivered") == (6,)
    store = sqlite3.connect(mill.folder / "desk.sqlite")
    for change in ("DELETE FROM reports", "UPDATE reports SET reports = ''"):
        with pytest.raises(sqlite3.IntegrityError, match="only ever added"):
            store.execute(change)
    store.close()


def test_starting_anew_keeps_the_record(desk, mill):
    desk.it_is("0:35")
    desk.report("A", 4)
    plan_anew(desk.session.desk.open(SATURDAY), "exact")
    assert (desk.balance("delivered", "loaded"), desk.waiting) == ((4, 20), [])


def test_a_saved_plan_is_planned_again_from_what_its_stops_got(desk, mill):
    desk.it_is("0:35")
    desk.report("A", 0)
    desk.do("cancel", id="B")
    desk.do("save")
    [day] = mill.project().solve(start_from=mill.folder / "out/edited-plan.json", now="1:00").to_json()["days"]
    stops = [(stop["order"], stop.get("status", "")) for trip in day["trips"] for stop in trip["stops"]]
    assert sorted(stops) == [("A", ""), ("A", "refused"), ("B", "cancelled"), ("C", "")]


def test_the_record_answers_which_loads_went_where_after_which_medicated_feed(desk, mill):
    desk.it_is("9:00")
    desk.do("close")
    found = mill.vrp("deliveries", "--farm", "east", "--truck", "101", "--feed", "LAST", "--json").json
    assert found["deliveries"] == [
        {
            "date": SATURDAY, "at": f"{SATURDAY}T02:00", "kind": "delivery", "order": "C", "farm": "East",
            "farm_name": "", "house": "2", "bin": "", "feed_type": "last", "tons": 20, "truck": "101", "trip": 2,
            "driver": None, "tanks": [1, 2, 3, 4, 5, 6], "lot": "", "ticket": "", "source": "presumed", "medicated": "",
            "feeds_before": ["starter"], "feeds_earlier_on_trip": [], "medicated_before": ["starter"],
            "cleaning": ["flush"], "cleaning_missed": [],
        }
    ]  # fmt: skip
    assert "flushed" in mill.vrp("deliveries").out
    assert [row["medicated"] for row in table(mill["out/deliveries.csv"])] == ["monensin", "monensin", ""]
    assert (
        desk.ask("/records/file", name="deliveries.csv").lstrip("\ufeff").replace("\r", "")
        == mill["out/deliveries.csv"]
    )
    assert mill.vrp("deliveries", "--since", SUNDAY, "--json").json == {"deliveries": [], "balance": []}
    assert json.loads(mill["out/days/2026-11-21/plan.json"])["days"][0]["trips"][1]["stops"][0]["delivered_tons"] == 20


def marked_delivered(tons):
    rows = f"A,North,1,10 t,starter,\nB,Far,1,{tons} t,starter,delivered\nC,East,2,20 t,last,\n"
    return HEADER.replace("\n", ",status\n") + rows


@pytest.mark.parametrize("now", ["0:35", "1:00"])
def test_a_delivered_row_with_fewer_tons_records_those_before_or_after_the_stops_time(desk, now):
    desk.it_is(now)
    desk.drop(marked_delivered(7))
    desk.it_is("1:21")
    assert desk.rows == [("A", "delivery", 10), ("B", "delivery", 7), ("B", "return", 3)]


def test_a_delivered_row_with_more_tons_is_the_trucks_if_it_had_the_room(desk):
    desk.do("order", id="A", cells={"quantity": "5 t"})
    desk.it_is("1:00")
    desk.drop(marked_delivered(10.5))
    assert [(row["truck"], row["tons"]) for row in desk.record["deliveries"] if row["order"] == "B"] == [("101", 10.5)]


def test_a_delivered_row_counts_after_a_breakdown_and_is_disputed_after_a_refusal(desk):
    desk.it_is("0:35")
    desk.do("service", truck="101", working=False)
    desk.drop(marked_delivered(10))
    assert (desk.waiting, desk.balance("delivered")) == ([("C", 20)], (20,))
    desk.do("undo")
    desk.do("undo")
    desk.report("B", 0)
    assert "but 0 t of its 10 t were reported" in " ".join(desk.drop(marked_delivered(10))["warnings"])
    assert (desk.waiting, len(desk.state["disputed"])) == ([("B", 10)], 1)


def test_feed_that_one_farm_refused_and_another_took_is_loaded_once(desk):
    desk.it_is("1:00")
    desk.report("B", 0)
    desk.report("A", 20)
    desk.it_is("1:21")
    assert desk.rows == [("A", "delivery", 20)]
    assert desk.balance("loaded", "on_board", "returned", "above") == (40, 20, 0, 10)
    with pytest.raises(InputError, match="30 t on truck 101"):
        desk.report("B")


def test_a_stop_that_is_reported_late_holds_up_the_rest_of_the_trucks_day(desk):
    desk.it_is("1:25")
    done = desk.report("A", minutes=80)
    assert (desk.stop_of("B")["arrive"], desk.trip("A")["back"], desk.trip("C")["depart"]) == (90, 130, 130)
    assert (desk.balance("delivered", "on_board"), done["warnings"]) == (
        (10, 10),
        ["Truck 101, trip 2 no longer counts as loaded."],
    )


def test_a_refused_order_goes_again_though_its_deadline_has_passed_and_shows_as_late(desk):
    desk.do("order", id="B", cells={"deadline": "0:45"})
    desk.it_is("1:00")
    desk.report("B", 0)
    assert "deadline" in " ".join(desk.replan()["faults"])
    assert (desk.waiting, desk.stop_of("B", 1)["tons"]) == ([], 10)


@pytest.mark.parametrize(("sent", "words"), [(True, "has loaded 6 t for it"), (False, "has 6 t. Change or cancel it")])
def test_closing_anew_says_what_the_next_day_still_has_of_a_rest_that_is_no_longer_owed(desk, sent, words):
    desk.it_is("9:00")
    desk.report("B", 4)
    desk.do("close")
    desk.on(SUNDAY).drop(HEADER + "B,Far,1,6 t,starter\n")
    if sent:
        desk.replan()
        desk.it_is("9:00")
    desk.on(SATURDAY).do("reopen")
    desk.report("B")
    assert words in " ".join(desk.do("close")["warnings"])


def test_the_first_order_of_an_empty_day_can_be_undone(desk):
    desk.on(SUNDAY).do("order", cells={"farm": "East", "quantity": "3 t"})
    assert desk.do("undo")["state"]["orders"] == 0
