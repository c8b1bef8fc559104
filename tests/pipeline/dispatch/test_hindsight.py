"""The Week page's comparisons. Truck 101 has two trips of 80 miles, and no plan of those loads is shorter."""

import pytest

from feedroute.pipeline import InputError
from tests.pipeline.dispatch.bad_days import HEADER, SUNDAY
from tests.pipeline.dispatch.test_week import close

TICKETS = (
    "ticket,date,time,truck,farm,net\n"
    "1,2026-11-21,05:00,101,North,20000\n2,2026-11-21,12:00,101,Far,18000\n3,2026-11-21,05:00,102,East,40000\n"
)


def hindsight(desk):
    saving = desk.ask("/api/week/saving")
    assert saving["hindsight"]["driven"] == pytest.approx(desk.ask("/api/week")["total"]["miles"])
    return saving["hindsight"], saving["caveats"], " ".join(saving["assumptions"])


def test_a_load_weighed_a_little_over_costs_the_plan_no_trip(desk):
    desk.weigh("order,net_tons\nA,10.05\nB,10\n")
    close(desk)
    found, caveats, assumed = hindsight(desk)
    assert (found["best"], found["proven"], caveats, "0.5% overfull" in assumed) == (160, True, [], True)


def test_a_plan_that_is_longer_than_what_was_driven_is_not_called_the_shortest(desk, mill):
    close(desk)
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,20,tons,1\n102,20,tons,1\n"
    found, [caveat], _ = hindsight(desk)
    assert (found["best"], found["proven"], "1 of 2 recorded trips (50%)" in caveat) == (220, False, True)
    assert "shortest" not in desk.ask("/week/report")


def test_the_way_to_a_farm_that_refused_its_load_was_driven_all_the_same(desk):
    desk.report("B", tons=0)
    desk.report("C", tons=0)
    close(desk)
    found, caveats, _ = hindsight(desk)
    assert (found["driven"], found["best"], caveats) == (160, 60, [])
    assert "saves 100.0 miles" in desk.ask("/week/report")


def test_a_day_with_a_breakdown_has_one_mileage(desk):
    desk.it_is("01:50")
    desk.do("service", truck="101", working=False)
    close(desk)
    found, caveats, _ = hindsight(desk)
    assert (found["best"], caveats) == (80, [])


def test_a_day_on_which_nothing_was_delivered_keeps_its_miles(desk):
    close(desk)
    desk.on(SUNDAY).drop(HEADER + "X,North,1,5 t,grower\n")
    desk.report("X", tons=0)
    close(desk)
    found = hindsight(desk)[0]
    assert (found["days"], found["driven"], found["best"]) == (2, 220, 160)
    assert "saves 60.0 miles" in desk.ask("/week/report")


def test_a_truck_that_has_left_the_fleet_keeps_its_trips(desk, mill):
    close(desk)
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n102,20,tons,6\n103,8,tons,2\n"
    found, _, assumed = hindsight(desk)
    assert (found["driven"], found["best"]) == (160, 160)
    assert "Truck 101 is no longer in the fleet, and is taken to hold 20 t in 6 tanks." in assumed


def test_a_farm_that_was_moved_since_is_no_saving(desk, mill):
    close(desk)
    mill["farms.csv"] = mill["farms.csv"].replace("East,40", "East,10")
    [caveat] = hindsight(desk)[1]
    assert "Trips of 160 miles in the record come to 100" in caveat


def test_dropped_tickets_are_compared_and_stay_out_of_the_record(desk):
    before = desk.ask("/api/revision"), desk.record
    with pytest.raises(InputError, match="has no unit"):
        desk.ask("/api/week/tickets", TICKETS, name="scale.csv")
    found = desk.ask("/api/week/tickets", TICKETS, name="scale.csv", unit="lb")
    assert (found["rows"][0], found["caveats"]) == (["Total miles", "220.0", "160.0"], [])
    assert "saves 60.0 miles (27.3%)" in desk.ask("/week/tickets/report", id=found["report"])
    assert desk.ask("/api/week/tickets", TICKETS, name="scale.csv", unit="lb", hours="2")["rows"][0][2] == "220.0"
    [caveat] = desk.ask("/api/week/tickets", TICKETS.replace("12:00", "05:25"), name="scale.csv", unit="lb")["caveats"]
    assert ("25 minutes for 60 miles" in caveat, "ingest." in caveat) == (True, False)
    assert (desk.ask("/api/revision"), desk.record) == before
