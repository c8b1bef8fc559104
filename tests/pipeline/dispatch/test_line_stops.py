"""A line stops at the desk. It makes a ton in three minutes, and a mile takes a minute."""

import datetime
import json

import pytest

from feedroute.cli.desk.session import Session
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk.launching import Start
from feedroute.pipeline.dispatch.plan.feed_edits import StopLine
from feedroute.pipeline.dispatch.plan.lacking_feed import lacking_feed
from feedroute.pipeline.studies.variants import Running
from tests.pipeline.dispatch.bad_days import HEADER, SATURDAY, SUNDAY, Dispatcher


@pytest.fixture
def making(mill):
    """One run makes 40 t of grower until 02:00. One full load leaves at 01:00, and the other at 02:00."""
    (mill.folder / "trips.csv").unlink()
    mill["vrp.toml"] += "[fleet]\nmph = 60\n[solve]\ntime_limit = 0.5\n[production]\ntons_per_hour = 20\nlines = 1\n"
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,20,tons,6\n102,20,tons,6\n"
    desk = Dispatcher(mill)
    desk.drop(HEADER + "A,North,1,20 t,grower\nB,North,2,20 t,grower\n")
    desk.replan()
    assert (runs(desk), departures(desk)) == ([(1, 0, 120, 40)], [60, 120])
    yield desk
    desk.stop()


def runs(desk):
    return [(run["line"], run["start"], run["end"], round(run["tons"], 6)) for run in desk.state["supply"]["runs"]]


def in_turn(desk):
    return sorted(desk.state["trips"], key=lambda trip: trip["depart"])


def departures(desk):
    return [round(trip["depart"], 6) for trip in in_turn(desk)]


def keys(desk):
    return [trip["key"] for trip in in_turn(desk)]


def faults(desk):
    return [*desk.state["faults"], *(fault for trip in desk.state["trips"] for fault in trip["faults"])]


def lacking(desk, **stop):
    """Return the keys of the trips that lack their feed, after any such stop that the desk has not yet acted on."""
    desk.stop()
    with desk.mill.project().day(datetime.date.fromisoformat(desk.date)) as opened:
        day = opened._day()
        working = StopLine(line=1, **stop).apply(day.checker, day.working) if stop else day.working
        found = lacking_feed(day.checker_for(working), working)
    desk.restart()
    return found


def set_mill(desk, old, new):
    desk.mill["vrp.toml"] = desk.mill["vrp.toml"].replace(old, new)
    desk.restart()


@pytest.mark.parametrize("now", [None, "00:15", "00:30", "00:45"])
def test_a_stop_cuts_the_run_and_the_trucks_wait(making, now):
    if now:
        making.it_is(now)
    done = making.do("line_stop", line=1, since=30, until=200)
    assert done["message"] == "Line 1 stands from 00:30 until 03:20"
    assert done["warnings"][0].endswith("Print the production sheet again.")
    cut = [(1, 0, 30, 10), (1, 200, 290, 30)], [230, 290], []
    assert (runs(making), departures(making), faults(making)) == cut
    making.restart()
    making.replan()
    assert (runs(making), departures(making), faults(making)) == cut
    making.do("undo")
    making.do("undo")
    assert (runs(making), departures(making), making.state["supply"]["stops"]) == ([(1, 0, 120, 40)], [60, 120], [])


def test_with_no_end_what_was_made_goes_and_the_rest_is_left_out(making):
    making.it_is("00:45")
    making.do("line_stop", line=1, since=75)
    assert (runs(making), len(faults(making))) == ([(1, 0, 75, 25)], 1)
    making.replan()
    [left] = making.state["waiting"]
    assert (runs(making), departures(making), faults(making)) == ([(1, 0, 75, 25)], [60], [])
    assert "grower" in left["message"]


def test_the_next_day_has_what_was_made_and_its_line_runs(making):
    making.it_is("00:45")
    making.do("line_stop", line=1, since=75)
    making.replan()
    making.it_is("09:00")
    making.do("close")
    # 25 t were made and 20 t went, so 15 t are lacking for the order that is carried over.
    making.on(SUNDAY).replan()
    assert (runs(making), departures(making)) == ([(1, 0, 45, 15)], [45])
    assert runs(making.on(SATURDAY)) == [(1, 0, 75, 25)]


def test_the_line_runs_again_sooner_or_did_not_stop(making):
    making.it_is("00:45")
    making.do("line_stop", line=1, since=30)
    assert making.do("line_stop", line=1, since=30, until=30)["message"] == "Line 1 does not stop at 00:30"
    assert (runs(making), making.state["supply"]["stops"]) == ([(1, 0, 120, 40)], [])
    making.do("line_stop", line=1, since=30, until=600)
    making.it_is("01:30")
    making.do("line_stop", line=1, since=30, until=100)
    assert (runs(making), departures(making)) == ([(1, 0, 30, 10), (1, 100, 190, 30)], [130, 190])
    assert making.state["supply"]["stops"] == [{"line": 1, "since": 30, "until": 100}]
    making.do("undo")
    assert runs(making) == [(1, 0, 30, 10), (1, 600, 690, 30)]


def test_trucks_that_were_held_for_a_long_stop_go_when_the_line_runs_sooner(making):
    making.do("line_stop", line=1, since=30, until=600)
    holds = tuple((trip["key"], trip["truck"], trip["depart"]) for trip in making.state["trips"])
    making.stop()
    with making.mill.project().day(datetime.date.fromisoformat(SATURDAY)) as opened:
        day = opened._day()
        day.commit(day.working._replace(supply=day.working.supply._replace(holds=holds)))
    making.restart()
    making.do("line_stop", line=1, since=30, until=100)
    assert departures(making) == [130, 190]


def test_a_stop_that_is_over_takes_only_its_own_minutes(making):
    making.it_is("00:50")
    making.do("line_stop", line=1, since=15, until=45)
    assert (runs(making), departures(making)) == ([(1, 0, 15, 5), (1, 45, 120, 25), (1, 120, 150, 10)], [90, 150])


def test_another_line_makes_the_rest(making):
    making.it_is("00:30")
    set_mill(making, "lines = 1", "lines = 2")
    making.do("line_stop", line=1, since=30)
    making.replan()
    assert (runs(making), departures(making), faults(making)) == ([(1, 0, 30, 10), (2, 30, 120, 30)], [60, 120], [])


def test_a_replan_turns_to_another_line_where_waiting_would_miss_a_deadline(making):
    making.it_is("00:30")
    set_mill(making, "lines = 1", "lines = 2")
    for order in "AB":
        making.do("order", id=order, cells={"deadline": "03:00"})
    assert making.do("line_stop", line=1, since=30, until=600)["warnings"][-1] == "This puts 2 deadlines at risk."
    making.replan()
    assert (runs(making), making.waiting, faults(making)) == ([(1, 0, 30, 10), (2, 30, 120, 30)], [], [])


def test_a_count_during_a_stop_says_what_there_is(making):
    making.it_is("00:45")
    making.do("line_stop", line=1, since=30, until=200)
    making.do("stock", tons={"grower": 25})
    assert (runs(making), departures(making)) == ([(1, 0, 30, 10), (1, 200, 245, 15)], [45, 245])


def test_the_mills_own_run_loses_what_it_would_have_made_meanwhile(making, mill):
    mill["production.csv"] = "line,feed_type,start,end,quantity\n3,grower,00:00,03:00,60 t\n"
    making.restart()
    making.do("line_stop", line=3, since=30, until=90)
    assert (runs(making), departures(making)) == ([(3, 0, 30, 10), (3, 90, 180, 30)], [120, 180])
    with pytest.raises(InputError, match=r"There is no line 1 today\. The lines are: 3"):
        making.do("line_stop", line=1, since=30)


def test_shorter_hours_cut_a_begun_run_from_now_on(making):
    making.it_is("00:45")
    set_mill(making, "lines = 1", 'hours = ["00:00-00:30", "05:00-09:00"]')
    assert (runs(making), departures(making)) == ([(1, 0, 45, 15), (1, 300, 375, 25)], [315, 375])
    making.it_is("02:00")
    making.replan()
    assert (runs(making), faults(making)) == ([(1, 0, 45, 15), (1, 300, 375, 25)], [])


def test_hours_that_open_later_move_a_run_that_has_not_begun(making):
    set_mill(making, "lines = 1", 'hours = ["05:00-09:00"]')
    assert (runs(making), departures(making)) == ([(1, 300, 420, 40)], [360, 420])


def test_a_line_that_the_mill_no_longer_has_stops_now(making):
    set_mill(making, "lines = 1", "lines = 2")
    making.do("line_stop", line=1, since=0)
    making.it_is("00:30")
    making.do("line_stop", line=1, since=0, until=40)
    assert runs(making) == [(2, 0, 120, 40)]
    set_mill(making, "lines = 2", "lines = 1")
    cut = [(2, 0, 30, 10), (1, 40, 130, 30)], [70, 130], []
    assert (runs(making), departures(making), faults(making)) == cut
    making.do("replan", solver="exact")
    assert (runs(making), departures(making), faults(making)) == cut


def test_a_saved_plan_and_the_production_sheet_have_the_stop(making, mill):
    making.it_is("00:45")
    making.do("line_stop", line=1, since=30, until=200)
    making.do("line_stop", line=1, since=600)
    sheet = making.ask("/production-sheet")
    assert ("Line 1 stands from 00:30 until 03:20" in sheet, "10:00, for the rest of the day" in sheet) == (True, True)
    making.do("save")
    assert json.loads(mill["out/edited-plan.json"])["days"][0]["line_stops"] == [
        {"line": 1, "since_minutes": 30, "until_minutes": 200},
        {"line": 1, "since_minutes": 600, "until_minutes": None},
    ]
    mill.vrp("check", "out/edited-plan.json")


def test_a_stop_until_tomorrow_holds_then_too(making):
    making.it_is("03:00")
    making.do("line_stop", line=1, since=180, until=1440 + 360)
    making.do("close")
    making.on(SUNDAY).drop(HEADER + "D,North,1,5 t,grower\n")
    making.replan()
    assert runs(making) == [(1, 360, 375, 5)]
    making.do("line_stop", line=1, since=0, until=300)
    assert runs(making) == [(1, 300, 315, 5)]


def test_a_stop_over_midnight_cuts_the_mills_own_run_on_both_days(making, mill):
    mill["production.csv"] = f"date,feed_type,start,end,quantity\n{SATURDAY},grower,22:00,03:00,100 t\n"
    making.restart()
    making.do("line_stop", line=1, since=1410, until=1500)
    # 30 t are made before the stop. The second truck has its 20 t at 01:30, and 30 t more come until 03:00.
    assert departures(making) == [1380, 1530]
    making.on(SUNDAY).drop(HEADER + "D,North,1,15 t,grower\n")
    making.replan()
    assert (runs(making), departures(making)) == ([(1, 90, 180, 30)], [135])


def test_a_day_that_opens_from_a_stored_plan_has_its_stops(making, mill):
    making.stop()
    mill["orders.csv"] = f"date,{HEADER}{SUNDAY},D,North,1,5 t,grower\n"
    mill.vrp("solve", "orders.csv")
    stored = json.loads(mill["out/plan.json"])
    stored["days"][0]["line_stops"] = [{"line": 1, "since_minutes": 0, "until_minutes": 60}]
    mill["out/plan.json"] = json.dumps(stored)
    making.session = Session(mill.folder / "vrp.toml", mill.folder / "out")
    making.session.open(Start(plan=mill.folder / "out/plan.json"), Running())
    making.restart()
    assert runs(making.on(SUNDAY)) == [(1, 60, 75, 5)]


def test_a_program_can_stop_a_line(making, mill):
    making.stop()
    with mill.project().day(datetime.date.fromisoformat(SATURDAY)) as day:
        day.stop_line(1, "12:30 AM", "3 PM")
        assert [run[2:] for run in day.plan.production] == [(0, 30, 10), (900, 990, 30)]


def test_what_cannot_be_is_refused(making):
    for facts, message in [
        ({"line": 2, "since": 30}, "There is no line 2 today. The lines are: 1."),
        ({"line": 0, "since": 30}, "There is no line 0 today"),
        ({"line": 1, "since": 30, "until": 20}, "cannot run again at 00:20, before it stops at 00:30"),
        ({"line": 1, "since": 30, "until": 30}, "would stop and run again at 00:30"),
    ]:
        with pytest.raises(InputError, match=message):
            making.do("line_stop", **facts)


def test_where_feed_is_always_there_no_line_stops_and_nothing_is_lacking(desk):
    with pytest.raises(InputError, match=r"There is no line to stop.*Mill page"):
        desk.do("line_stop", line=1, since=30)
    assert lacking(desk) == set()


def test_an_open_trip_lacks_only_feed_that_never_comes(making):
    first, second = keys(making)
    assert lacking(making, since=30, until=600) == set()
    assert lacking(making, since=90) == {second}
    assert lacking(making, since=30) == {first, second}


def test_a_presumed_trip_lacks_feed_that_was_never_made(making):
    first, second = keys(making)
    making.it_is("02:10")
    assert lacking(making) == lacking(making, since=120) == set()
    assert lacking(making, since=90, until=600) == {second}
    assert lacking(making, since=30, until=600) == {first, second}
    # There are 10 t at 01:00. The first takes none of them, so the second finds 30 t.
    assert lacking(making, since=15, until=45) == {first}


def test_a_trip_is_not_presumed_to_have_loaded_feed_that_was_never_made(making):
    making.it_is("02:10")
    done = making.do("line_stop", line=1, since=90)
    assert ([trip["loaded"] for trip in in_turn(making)], making.balance("loaded")) == ([True, False], (20,))
    assert any("no longer counts as loaded" in warning for warning in done["warnings"])
    making.it_is("09:00")
    assert making.balance("loaded", "delivered") == (20, 20)
    making.do("undo")
    making.do("undo")
    assert making.balance("loaded") == (40,)


def test_a_confirmed_trip_takes_its_feed_first(making):
    first, second = keys(making)
    if len({trip["truck"] for trip in making.state["trips"]}) == 1:
        making.do("move_trip", trip=second, truck="102" if in_turn(making)[0]["truck"] == "101" else "101")
    making.it_is("02:10")
    making.do("mark", trip=second, status="loaded")
    assert lacking(making, since=90) == lacking(making, since=0) == {first}


def test_a_count_settles_what_came_before_it(making):
    first, _ = keys(making)
    making.it_is("01:30")
    making.do("stock", tons={"grower": 20})
    making.it_is("02:10")
    assert lacking(making, since=30) == {first}


@pytest.mark.parametrize(("weighed", "short"), [(15.5, False), (20, True)])
def test_a_load_that_is_a_little_heavy_leaves_no_later_trip_without_feed(making, weighed, short):
    for order in "AB":
        making.do("order", id=order, cells={"quantity": "15 t"})
    making.do("stock", tons={"grower": 30})
    making.it_is("03:00")
    first, second = in_turn(making)
    making.weigh(
        f"ticket,date,order,truck,net\n1,{SATURDAY},{first['stops'][0]['order']},{first['truck']},{weighed} t\n"
    )
    assert in_turn(making)[0]["stops"][0]["loaded_tons"] == weighed
    assert lacking(making) == ({second["key"]} if short else set())
