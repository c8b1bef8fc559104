"""The Week page's figures, and the words on the desk's pages."""

import io

import openpyxl
import pytest

from feedroute.pipeline.dispatch.plan.changes import changes_between
from feedroute.pipeline.dispatch.plan.working_plan import Waiting
from feedroute.pipeline.dispatch.setup.am_pm import has_am_pm
from feedroute.pipeline.display import say
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.tables.times import Calendar, when
from tests.conftest import TINY
from tests.pipeline.dispatch.bad_days import SATURDAY, SUNDAY


def close(desk):
    desk.do("close", driven=[trip["key"] for trip in desk.state["trips"]])


def test_the_week_has_the_miles_the_cost_and_the_saving_on_the_mills_earlier_records(desk, mill):
    mill["trips.csv"] = TINY["trips.csv"]
    desk.ask("/api/mill", {"fields": {"fuel_per_gallon": "$4", "miles_per_gallon": "5", "driver_per_hour": "30"}})
    close(desk)
    total, saving = desk.ask("/api/week")["total"], desk.ask("/api/week/saving")
    # Two trips of 80 miles and 80 minutes, at 80 cents a mile and 50 cents a minute.
    assert (total["trips"], total["miles"], total["tons"], total["dollars"]) == pytest.approx((2, 160, 40, 208))
    # Before, 39 t took 60 + 80 + 80 miles.
    miles = 40 * 220 / 39 - 160
    assert [saving["before"][key] for key in ("days", "miles", "dollars")] == pytest.approx([1, miles, 1.3 * miles])
    assert saving["hindsight"] == {"days": 1, "driven": 160, "best": 160, "miles": 0, "proven": True}
    assert desk.ask("/api/week", until="2026-11-28")["days"] == []


def test_with_nothing_to_set_it_against_no_saving_is_claimed(desk):
    desk.do("move", load=desk.stop_of("A")["key"], truck="102")
    close(desk)
    saving = desk.ask("/api/week/saving")
    assert (saving["before"], saving["hindsight"]["miles"], desk.ask("/api/week")["total"]["dollars"]) == (
        None,
        60,
        None,
    )


def test_a_deadline_is_met_by_a_report_presumed_or_missed_and_counts_on_one_day(desk):
    for order, deadline in {"A": "00:35", "B": "00:45", "C": "03:00"}.items():
        desk.do("order", id=order, cells={"deadline": deadline})
    for order, deadline in {"D": "20:00", "E": "9:00 AM next day"}.items():
        desk.do("order", cells={"order": order, "farm": "North", "quantity": "5 t", "deadline": deadline})
    desk.report("A", minutes=35)
    desk.report("B", minutes=46)
    assert desk.ask("/api/week")["total"]["deadlines"] == {"met": 1, "missed": 1, "open": 3}
    close(desk)
    days = {day["date"]: (day["deadlines"], day["missed"]) for day in desk.ask("/api/week", until=SUNDAY)["days"]}
    assert days == {SATURDAY: ({"met": 1, "presumed": 1, "missed": 2}, ["B", "D"]), SUNDAY: ({"open": 1}, [])}


def test_the_desk_takes_up_am_and_pm_from_a_list_unless_it_is_told_otherwise(desk):
    assert not desk.ask("/api/setting")["am_pm"]
    desk.on(SUNDAY).drop("order,farm,quantity,deadline\nX,East,5 t,2:30 PM\n")
    desk.restart()
    assert "by 2:30 PM" in desk.ask("/load-sheets")
    desk.ask("/api/mill", {"fields": {"am_pm": "24"}})
    assert "by 14:30" in desk.ask("/load-sheets")


def test_flush_minutes_that_would_never_be_used_are_pointed_out(desk):
    assert desk.ask("/api/mill", {"fields": {"flush_minutes": "15"}})["warnings"] == []
    [warning] = desk.ask("/api/mill", {"fields": {}, "tables": {"feeds": [["feed_type"], ["starter"]]}})["warnings"]
    assert (warning[:19], desk.ask("/api/setting")["flush_doubts"]) == ("No flush is planned", [warning])


def test_no_reason_cites_a_truck_that_is_out_of_service(desk, mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks,max_miles\n101,20,tons,6,170\n102,20,tons,6,79\n"
    desk.do("order", cells={"order": "D", "farm": "East", "quantity": "20 t"})
    desk.replan()
    assert "ruck 102" in desk.state["waiting"][0]["message"]
    desk.do("service", truck="102", working=False)
    assert "102" not in desk.state["waiting"][0]["message"]
    desk.replan()
    assert "102" not in desk.state["waiting"][0]["message"]


@pytest.mark.parametrize("am_pm", [True, False])
def test_every_time_that_a_page_shows_can_be_typed_back(am_pm):
    for minutes in range(0, 3 * 1440, 30):
        assert when(worded(say.time(minutes), Reader("desk", am_pm=am_pm)), Calendar()).at.minutes == minutes


def test_am_and_pm_are_found_in_text_and_in_a_workbooks_formats():
    def workbook(number_format):
        book, stream = openpyxl.Workbook(), io.BytesIO()
        book.active["A1"], book.active["A1"].number_format = 0.6, number_format
        book.save(stream)
        return stream.getvalue()

    assert all(map(has_am_pm, (b"North,4 PM", "by 6:30am".encode("utf-16"), workbook("h:mm AM/PM"))))
    assert not any(map(has_am_pm, (b"Sam,14:00,12 Amber Rd,P-3 PM", b"PK broken", workbook("h:mm"))))


def test_a_re_plan_tells_of_no_move_that_is_none(desk):
    before = desk.session.desk.open(SATURDAY).working
    first, second = before.runs
    anew = before._replace(runs=(first._replace(key=90), second._replace(key=91)))
    assert list(changes_between(before, anew)) == []
    stranded = before._replace(runs=(first,), waiting=(Waiting(second.loads[0], "out_of_service", ""),))
    assert [own.message for own in changes_between(stranded, anew)] == [
        "Order C (farm East) was on no trip, and goes on truck 101, trip 2."
    ]


def test_a_feed_list_whose_name_has_capitals_is_read(desk, mill):
    (mill.folder / "feeds.csv").rename(mill.folder / "feeds.CSV")
    assert desk.trip("C")["cleaning"] == ["flush"]


def test_a_deadline_before_the_first_shift_may_mean_the_night_shift(desk):
    desk.ask("/api/mill", {"fields": {"shifts": "5:00 AM-4:00 PM, 5:00 PM-4:00 AM"}})
    desk.do("order", cells={"farm": "East", "quantity": "2 t", "deadline": "1:00 AM"})
    assert desk.state["waiting"][0]["message"].endswith("For the night shift, change that to 25:00.")


def test_an_order_that_no_truck_could_serve_in_time_is_told_against_those_in_service(desk, mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks,shifts\n101,20,tons,6,03:00-20:00\n102,20,tons,6,02:00-20:00\n"
    desk.do("service", truck="102", working=False)
    desk.do("order", cells={"order": "D", "farm": "East", "quantity": "2 t", "deadline": "02:30"})
    [left] = [own["message"] for own in desk.ask("/api/propose", {})["changes"] if own["change"] == "left_out"]
    assert ("truck 101" in left, "102" in left) == (True, False)
