"""The mill's feed at the desk. A mile takes a minute."""

import datetime
import json

import pytest

from feedroute.pipeline import InputError
from tests.pipeline.dispatch.bad_days import HEADER, SATURDAY, SUNDAY, Dispatcher

# Each is a full load. The line makes one in an hour, and the bins have one of starter.
ORDERS = HEADER + "A,North,1,20 t,starter\nB,East,1,20 t,grower\nC,Far,1,20 t,grower\n"


@pytest.fixture
def making(mill):
    (mill.folder / "trips.csv").unlink()
    mill["vrp.toml"] += "[fleet]\nmph = 60\n[solve]\ntime_limit = 2\n"
    mill["vrp.toml"] += "[production]\ntons_per_hour = 20\nchangeover_minutes = 30\n"
    mill["feeds.csv"] = "feed_type,stock_tons,storage_tons\nstarter,25,60\ngrower,,60\n"
    desk = Dispatcher(mill)
    desk.drop(ORDERS)
    desk.replan()
    yield desk
    desk.stop()


def runs(desk):
    return [(run["feed_type"], run["start"], run["end"], run["tons"]) for run in desk.state["supply"]["runs"]]


def faults(desk):
    return [*desk.state["faults"], *(fault for trip in desk.state["trips"] for fault in trip["faults"])]


def stock(desk):
    return {feed["name"]: feed["stock"] for feed in desk.state["supply"]["feeds"]}


def test_no_feed_until_a_time_holds_its_trips_back_without_any_production(desk):
    assert desk.do("no_feed", feed="LAST", until=900)["message"] == "No last until 15:00"
    assert (desk.trip("A")["depart"], desk.trip("C")["depart"]) == (0, 900)
    desk.restart()
    assert desk.trip("C")["depart"] == 900
    desk.do("undo")
    assert desk.trip("C")["depart"] == 80


def test_a_saved_plan_remembers_the_feed_that_is_lacking(desk):
    desk.do("no_feed", feed="last", until=900)
    desk.ask("/api/edit", {"action": "save"}, revision=desk.state["revision"])
    stored = json.loads(desk.mill["out/edited-plan.json"])
    late = next(trip for trip in stored["days"][0]["trips"] if trip["depart"].endswith("15:00"))
    late["depart"] = late["depart"].replace("15:00", "14:00")
    desk.mill["out/edited-plan.json"] = json.dumps(stored)
    assert "15:00" in desk.mill.vrp("check", "out/edited-plan.json", code=1).out


def test_a_replan_takes_what_can_wait_no_longer_off_and_says_why(desk):
    desk.do("order", id="C", cells={"deadline": "10:00"})
    assert desk.do("no_feed", feed="last", until=900)["warnings"][-1] == "This puts 1 deadline at risk."
    desk.replan()
    [left] = desk.state["waiting"]
    assert left["message"] == "There is no last until 15:00, and it must load by 09:20 to be in time."
    desk.do("no_feed", feed="last", until=None)
    desk.replan()
    assert desk.waiting == []


def test_a_feed_that_is_lacking_until_tomorrow_is_lacking_then_too(desk):
    desk.do("no_feed", feed="grower", until=1440 + 360)
    desk.on(SUNDAY).drop(HEADER + "D,North,1,5 t,grower\n")
    desk.replan()
    assert desk.trip("D")["depart"] == 360


@pytest.mark.parametrize(
    ("action", "facts", "message"),
    [
        ("no_feed", {"feed": "mash", "until": 900}, "There is no feed 'mash' today"),
        ("stock", {"tons": {"grower": 61}}, "hold 60 t, and not 61"),
    ],
)
def test_what_cannot_be_is_refused(making, action, facts, message):
    with pytest.raises(InputError, match=message):
        making.do(action, **facts)


def test_the_runs_follow_the_orders_and_outlast_a_restart(making):
    assert (runs(making), faults(making)) == ([("grower", 0, 120, 40)], [])
    making.do("cancel", id="C")
    making.restart()
    assert (runs(making), making.trip("B")["depart"] >= 60) == ([("grower", 0, 60, 20)], True)


def test_a_run_that_has_begun_stays_and_a_new_feed_follows_it(making):
    making.it_is("00:30")
    making.do("cancel", id="C")
    making.do("order", cells={"order": "D", "farm": "North", "quantity": "15 t", "feed_type": "starter"})
    making.replan()
    assert (runs(making), faults(making)) == ([("grower", 0, 120, 40), ("starter", 150, 180, 10)], [])
    assert making.trip("D")["depart"] == 180


def test_a_typed_stock_counts_from_then_on(making):
    making.it_is("00:30")
    assert stock(making) == {"starter": 5, "grower": 10}
    sheet, times = making.do("stock", tons={"grower": 0})["warnings"]
    assert (sheet[-33:], times[:26]) == ("Print the production sheet again.", "The times change for truck")
    # The run that has begun gives 30 t more, and another must make the last 10.
    assert (sum(run[3] for run in runs(making)), max(t["depart"] for t in making.state["trips"])) == (50, 150)
    making.ask("/api/edit", {"action": "save"}, revision=making.state["revision"])
    making.mill.vrp("check", "out/edited-plan.json")


def test_the_next_day_begins_with_what_a_closed_day_left_and_that_day_stays_as_it_was(making, mill):
    making.it_is("09:00")
    making.do("close")
    mill["vrp.toml"] = mill["vrp.toml"].replace("tons_per_hour = 20", "tons_per_hour = 40")
    assert runs(making.on(SATURDAY)) == [("grower", 0, 120, 40)]
    making.on(SUNDAY).drop(HEADER + "D,North,1,15 t,starter\n")
    making.replan()
    assert (stock(making)["starter"], runs(making)) == (5, [("starter", 0, 15, 10)])
    making.do("stock", tons={"starter": 15})
    assert runs(making) == []


def test_a_closed_day_keeps_its_own_night_run_and_gains_none_from_the_night_before(making, mill):
    mill["production.csv"] = f"date,feed_type,start,end,quantity\n{SATURDAY},grower,23:00,01:00,40 t\n"
    making.replan()
    before = runs(making)
    making.do("close")
    assert runs(making.on(SATURDAY)) == before == [("grower", 23 * 60, 25 * 60, 40)]


def test_a_pinned_trip_gets_its_feed_first(making):
    making.do("pin", trips=[making.trip("B")["key"]], pinned=True)
    pinned = making.trip("B")["depart"]
    making.do("order", cells={"order": "D", "farm": "North", "quantity": "20 t", "feed_type": "starter"})
    making.do("replan", solver="exact")
    assert (making.trip("B")["depart"], making.waiting, faults(making)) == (pinned, [], [])


def test_the_production_sheet_is_served(making):
    assert "The mill makes 40 t in 1 run, with 0 changeovers." in making.ask("/production-sheet")


def test_a_program_can_say_the_same(making, mill):
    making.stop()
    with mill.project().day(datetime.date.fromisoformat(SATURDAY)) as day:
        day.count_stock("grower", 40)
        day.no_feed("starter", "3 PM")
        day.replan()
        departs = {trip.stops[0].order: trip.depart for trip in day.plan.trips}
        assert (day.plan.production, departs["A"]) == ((), 900)


def test_calibrate_fits_the_factor_to_the_times_that_were_reported(mill):
    (mill.folder / "trips.csv").unlink()
    mill["miles.csv"] = "from,to,miles,minutes\nmill,North,30,40\nNorth,mill,30,20\n"
    mill["vrp.toml"] += 'model = "matrix"\nfile = "miles.csv"\n[fleet]\nspeed = "road"\nunload_minutes = 15\n'
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n1,20,tons,6\n"
    with mill.project().day(datetime.date.fromisoformat(SATURDAY)) as day:
        for _ in range(6):
            day.add(farm="North", quantity="20 t")
        day.replan()
        # Each way takes half as long again as the table says.
        for trip in range(6):
            day.mark("1", trip + 1, "loaded", at=f"{2 * trip + 1:02}:00")
            day.report(day.plan.trips[trip].stops[0].order, at=f"{2 * trip + 2:02}:00")
            day.mark("1", trip + 1, "back", at=f"{2 * trip + 2:02}:45")
        day.close()
    found = mill.vrp("calibrate", "--json").json
    assert (found["road_time_factor"], found["timed_drives"]) == (1.5, 12)
    assert "road_time_factor = 1.50" in mill.vrp("calibrate").out
