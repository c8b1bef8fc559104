"""For each rule, a plan that breaks only that one."""

import json

import pytest

ORDERS = "order,farm,quantity,unit,{}\nn,North,10,tons,{}\nf,Far,9,tons,{}\ne,East,20,tons,\n"
FARMS = "farm,x_miles,y_miles,{}\nNorth,0,30,{}\nFar,0,40,\nEast,40,0,\n"


def trip(truck, *stops, **more):
    return {"truck": truck, "stops": [{"order": stop} if isinstance(stop, str) else stop for stop in stops], **more}


def faults(mill, trips, *overrides):
    mill["plan.json"] = json.dumps({"format": 1, "days": [{"date": None, "trips": trips}]})
    result = mill.project("fleet.mph=60", *overrides).check(mill.folder / "plan.json", mill.folder / "orders.csv")
    return [(v["rule"], v["truck"], v["trip"], v["amount"]) for v in result.to_json()["days"][0]["violations"]]


EAST = trip("102", "e")
GOOD = [trip("101", "n", "f"), EAST]
# At 60 mph a mile takes a minute.
BROKEN = {
    "capacity": ({}, [trip("101", "n", "e"), trip("102", "f")], [], 10),
    "tanks": ({"orders.csv": "order,farm,quantity\nn,North,11 t\nf,Far,7 t\ne,East,20 t\n"}, GOOD, [], 1),
    "shared_tank": (
        {},
        [trip("101", {"order": "n", "tanks": [1, 2, 3]}, {"order": "f", "tanks": [3, 4, 5]}), EAST],
        [],
        1,
    ),
    "daily_miles": ({"trucks.csv": "truck,capacity,tanks,max_daily_miles\n101,20 t,6,75\n102,20 t,6,\n"}, GOOD, [], 5),
    "daily_hours": ({}, GOOD, ["fleet.max_daily_hours=1.5", "fleet.unload_minutes=8"], 6),
    "deadline": (
        {"orders.csv": ORDERS.format("deadline", "", "0:50")},
        [trip("101", "n", "f", depart="00:25"), EAST],
        [],
        15,
    ),
    "earliest": (
        {"orders.csv": ORDERS.format("earliest", "2:00", "")},
        [trip("101", {"order": "n", "arrive": "00:30"}, "f"), EAST],
        [],
        90,
    ),
    "ready": (
        {"orders.csv": ORDERS.format("ready", "", "1:00")},
        [trip("101", "n", "f", depart="00:00"), EAST],
        [],
        60,
    ),
    "pickup_order": ({"orders.csv": ORDERS.format("kind", "pickup", "")}, GOOD, [], 9),
    "biosecurity": ({"farms.csv": FARMS.format("biosecurity", "2")}, GOOD, [], 2),
    "truck_type": ({"farms.csv": FARMS.format("truck_types", "trailer")}, GOOD, [], 10),
    "quantity": ({}, [trip("101", "n", {"order": "f", "tons": 8}), EAST], [], 1),
    "split": (
        {},
        [trip("102", "e"), trip("102", "n", {"order": "f", "tons": 4}), trip("101", {"order": "f", "tons": 5})],
        [],
        1,
    ),
    "duplicate_order": ({}, [trip("102", "n", "f"), EAST, trip("101", "f")], [], 9),
    "unknown_order": ({}, [trip("101", "n", "f", "ghost"), EAST], [], None),
}


def test_the_good_plan_is_valid(mill):
    assert faults(mill, GOOD) == []


@pytest.mark.parametrize("rule", BROKEN)
def test_a_broken_rule_is_named_with_its_trip_and_amount(mill, rule):
    files, trips, overrides, amount = BROKEN[rule]
    for name, content in files.items():
        mill[name] = content
    assert faults(mill, trips, *overrides) == [(rule, "101", 1, amount)]


def test_a_lost_order_and_a_strange_truck_are_caught(mill):
    assert faults(mill, [trip("101", "n"), trip("9", "e")]) == [
        ("unknown_truck", "9", 1, None),
        ("missing_order", None, None, 9),
    ]


def test_trips_of_one_truck_may_not_overlap(mill):
    trips = [trip("101", "n", "f"), trip("101", "e", depart="01:00")]
    assert faults(mill, trips, "fleet.max_daily_hours=9") == [("overlap", "101", 2, 20)]


def test_times_follow_from_start_speed_and_minutes_past_midnight(mill):
    mill["orders.csv"] = (
        "order,date,farm,quantity,ready,earliest\nn,2026-11-18,North,5 t,23:00,\n"
        "m,2026-11-18,North,5 t,,\nf,2026-11-18,Far,5 t,,25:00\n"
    )
    settings = ("fleet.mph=60", "fleet.load_minutes=15", "fleet.unload_minutes=20", "fleet.start=05:00")
    mill["plan.json"] = json.dumps({"days": [{"date": "2026-11-18", "trips": [trip("101", "n", "m", "f")]}]})
    [day] = mill.project(*settings).check(mill.folder / "plan.json", mill.folder / "orders.csv").plans
    # Far opens at 25:00. Back from there: 10 minutes' drive, one visit of 20 at North, and 30 minutes' drive.
    assert (day.trips[0].depart, day.trips[0].back) == (24 * 60, 26 * 60)
    assert [stop.arrive for stop in day.trips[0].stops] == [24.5 * 60, 24.5 * 60, 25 * 60]


@pytest.mark.parametrize(
    ("files", "overrides", "reason", "figure"),
    [
        ({"orders.csv": ORDERS.format("deadline", "0:20", "")}, [], "deadline", "00:30"),
        ({"farms.csv": FARMS.format("truck_types", "trailer")}, [], "no_truck_type", "trailer"),
        ({"orders.csv": "order,farm,quantity\nn,Far,1 t\n"}, ["fleet.max_daily_hours=1"], "daily_hours", "1.33"),
    ],
)
def test_an_impossible_order_gets_its_reason_and_figure(mill, files, overrides, reason, figure):
    for name, content in files.items():
        mill[name] = content
    [entry] = mill.solve("fleet.mph=60", *overrides).unserved
    assert (entry.order, entry.reason) == ("n", reason)
    assert figure in entry.message


def test_a_large_order_goes_as_full_loads_unless_splitting_is_on(mill):
    mill["orders.csv"] = "order,farm,quantity\nn,North,26 t\n"
    halves = [trip("101", {"order": "n", "tons": 13})] * 2
    assert faults(mill, halves) == [("split", "101", 2, 7)]
    assert faults(mill, halves, "solve.split_orders=true") == []


@pytest.mark.parametrize(
    ("rides", "left", "split", "valid"),
    [
        ([("big", 24), ("small", 12), ("big", 4)], 0, False, True),
        ([("small", 12), ("small", 12), ("big", 16)], 0, False, True),
        ([("big", 12), ("big", 24), ("small", 4)], 0, False, False),  # 12 t is no full load of the big truck
        ([("big", 20), ("big", 20)], 0, False, False),
        ([("big", 24)], 16, False, True),
        ([("big", 16)], 24, False, True),
        ([("big", 15)], 25, False, False),
        ([("big", 20), ("big", 4), ("big", 9), ("big", 7)], 0, True, True),
        ([("small", 6)] * 6 + [("small", 2)] * 2, 0, True, True),
        ([("big", 19), ("big", 4.5), ("big", 9.5), ("big", 7)], 0, True, False),  # no two make a full load
    ],
)
def test_forty_tons_go_as_full_loads_of_any_small_truck_plus_one_rest(mill, rides, left, split, valid):
    mill["trucks.csv"] = "truck,capacity,tanks\nbig,24 t,8\nsmall,12 t,4\n"
    mill["orders.csv"] = "order,farm,quantity\nn,North,40 t\n"
    trips = [trip(truck, {"order": "n", "tons": tons}) for truck, tons in rides]
    unserved = [{"order": "n", "tons": left}] * bool(left)
    mill["plan.json"] = json.dumps({"days": [{"trips": trips, "unserved": unserved}]})
    project = mill.project(f"solve.split_orders={str(split).lower()}")
    [day] = project.check(mill.folder / "plan.json", mill.folder / "orders.csv").plans
    assert [fault.rule for fault in day.violations] == ([] if valid else ["split"])


def test_a_departure_rounded_to_the_minute_misses_no_deadline(mill):
    # At 22.1 mph North is 81.4 minutes away, so leaving at 38.6 is in time.
    mill["orders.csv"] = "order,farm,quantity,deadline\nn,North,5 t,2:00\n"
    assert faults(mill, [trip("101", "n", depart="00:39")], "fleet.mph=22.1") == []
    assert [fault[0] for fault in faults(mill, [trip("101", "n", depart="00:40")], "fleet.mph=22.1")] == ["deadline"]
