"""Density, posted weights, a farm's hours and minutes by road. North is 30 miles north, and East 40 miles east."""

import json
import math
from dataclasses import replace

import pytest

from feedroute.pipeline import InputError, Request
from feedroute.pipeline.rules.checker import check
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.steps import cuts
from feedroute.plugins.solvers.exact.steps.search import Search
from tests import oracle
from tests.days import SOLVERS, by_the_clock, mixed_day, plan, random_day, with_weights


@pytest.fixture
def day(mill):
    """One truck of 24 t in six tanks, which weighs 14 t empty. A mile takes two minutes."""
    mill["vrp.toml"] += "[fleet]\nmph = 30\n"
    mill["trucks.csv"] = "truck,capacity,unit,tanks,tare\n1,24,tons,6,14\n"

    def solve(orders, north="", feeds=None, solver=None, columns="order,farm,quantity,feed_type"):
        mill["farms.csv"] = f"farm,x_miles,y_miles,max_gross_tons,hours\nNorth,0,30,{north}\nEast,40,0\n"
        mill["orders.csv"] = f"{columns}\n{orders}"
        if feeds:
            mill["feeds.csv"] = f"feed_type,density\n{feeds}"
        return mill.solve(solver=solver)

    return solve


def loads(plan):
    return sorted([(stop.order, stop.tons) for stop in trip.stops] for trip in plan.trips)


def faults_of(mill, *trips):
    stops = [{"truck": "1", "stops": [{"order": order} for order in trip]} for trip in trips]
    mill["mine.json"] = json.dumps({"days": [{"trips": stops}]})
    [day] = mill.project().check(mill.folder / "mine.json", mill.folder / "orders.csv").plans
    return {fault.rule: fault.message for fault in day.violations}


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_light_feed_takes_more_tanks(day, solver):
    # At 30 lb a cubic foot a tank of 4 t holds 3 t, so each order takes four of the six.
    found = day("A,North,12 t,mash\nB,North,12 t,mash\n", feeds="mash,30\n", solver=solver)
    assert (found.miles, [len(trip.stops[0].tanks) for trip in found.trips]) == (120, [4, 4])


def test_a_light_order_that_the_tanks_cannot_hold_is_cut(day):
    assert loads(day("A,North,20 t,mash\n", feeds="mash,30\n")) == [[("A", 2)], [("A", 18)]]


def test_a_dense_feed_takes_fewer_tanks_and_the_capacity_stays_a_weight(day):
    # At 50, a tank holds 5 t. Orders of 5, 5, 5 and 9 t take five tanks, and would take nine.
    orders = "A,North,5 t,layer\nB,North,5 t,layer\nC,North,5 t,layer\nD,North,{} t,layer\n"
    found = day(orders.format(9), feeds="layer,50\n")
    assert (found.miles, found.optimal) == (60, True)
    assert day(orders.format(10), feeds="layer,50\n").miles == 120


def test_the_rated_density_can_be_set(day, mill):
    mill["vrp.toml"] += "rated_density = 30\n"
    assert day("A,North,12 t,mash\nB,North,12 t,mash\n", feeds="mash,30\n").miles == 60


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_truck_comes_to_a_posted_farm_once_it_is_light_enough(day, mill, solver):
    found = day("A,North,12 t\nB,East,12 t\n", north="26", solver=solver)
    assert loads(found) in ([[("B", 12), ("A", 12)]], [[("A", 12)], [("B", 12)]])
    assert solver != "exact" or (found.miles, found.optimal) == (120, True)
    assert faults_of(mill, "AB") == {
        "gross_weight": "Truck 1, trip 1: it weighs 38 t at farm North, 12 t over the posted 26 t."
    }


def test_an_order_too_heavy_for_its_road_is_cut_and_a_rest_may_ride_with_a_full_load(day):
    assert loads(day("A,North,20 t\n", north="26")) == [[("A", 8)], [("A", 12)]]
    assert day("A,North,24 t\nB,East,12 t\n", north="26").miles == 120 + 60


def test_what_is_picked_up_counts_when_the_truck_leaves(day):
    found = day("A,North,10 t,pickup\nB,East,10 t,pickup\n", north="26", columns="order,farm,quantity,kind")
    assert loads(found) == [[("A", 10), ("B", 10)]]


def test_a_truck_too_heavy_when_empty_is_the_reason_given(day):
    [left] = day("A,North,2 t\n", north="12").unserved
    assert (left.reason, left.message.endswith("1, weighs 14 t empty.")) == ("gross_weight", True)


def test_a_limit_needs_a_tare_only_where_it_meets_a_truck(day, mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n1,24,tons,6\n"
    assert day("B,East,12 t\n", north="26").miles == 80
    with pytest.raises(InputError, match=r"Farm North has a weight limit of 26 t.*no tare for truck 1"):
        day("A,North,12 t\n", north="26")


def test_a_top_up_keeps_to_the_room_and_to_the_posted_weight(day):
    columns = "order,farm,quantity,max_quantity,feed_type"
    assert loads(day("A,North,5 t,30 t,mash\n", feeds="mash,30\n", columns=columns)) == [[("A", 18)]]
    assert loads(day("A,North,5 t,30 t,mash\n", north="24.5", columns=columns)) == [[("A", 10.5)]]


def test_the_load_sheet_has_the_gross_weight_and_the_farms_limits(day, mill):
    day("A,North,10 t,mash\n", north="26,7-5", feeds="mash,30\n")
    mill.vrp("solve", "orders.csv")
    sheet = mill["out/load-sheets.html"]
    assert all(words in sheet for words in ("gross 48,000 lb", "Weight limit 52,000 lb", "Open 07:00 to 17:00"))
    # Four tanks of 3 t take 2.5 t each.
    assert (sheet.count("<b>5,000 lb</b>"), sheet.count("#eadfc0 83")) == (4, 4)


@pytest.mark.parametrize(
    ("hours", "arrives"),
    [("07:00-18:00", 420), ("7 AM to 6 PM", 420), ("after 9 am", 540), ("22:00-06:00", 1320), ("any", 60)],
)
def test_unloading_begins_within_the_farms_hours(day, hours, arrives):
    assert day("A,North,24 t\n", north=f",{hours}").trips[0].stops[0].arrive == arrives


def test_a_closed_farm_is_the_reason_given(day, mill):
    [left] = day("A,North,24 t,06:00\n", north=",07:00-18:00", columns="order,farm,quantity,deadline").unserved
    assert (left.reason, "North is open from 07:00 to 18:00: 60 minutes late" in left.message) == ("deadline", True)
    day("A,North,24 t\nB,East,24 t\n", north=",00:00-02:00")
    assert "after farm North's closing time, 02:00" in faults_of(mill, "B", "A")["deadline"]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("feeds.csv", "feed_type,density\nmash,640\n", "row 2, column 'density': '640' is no density"),
        ("trucks.csv", "truck,capacity,unit,tanks,tare\n1,48000,lb,6,14\n", "'tare': 14 lb is no truck's empty"),
        ("farms.csv", "farm,x_miles,y_miles,max_gross_tons\nNorth,0,30,52000\n", "52,000 tons is no weight limit"),
        ("farms.csv", "farm,x_miles,y_miles,weight limit\nNorth,0,30,26\n", "'26' has no unit"),
        ("farms.csv", "farm,x_miles,y_miles,hours\nNorth,0,30,07:00\n", "'hours': it is no span of hours"),
    ],
)
def test_a_figure_that_cannot_be_meant_is_refused(day, mill, file, text, message):
    day("A,North,2 t\n")
    mill[file] = text
    with pytest.raises(InputError, match=message):
        mill.solve()


def test_weights_are_read_in_their_own_units(day, mill):
    day("A,North,20 t\n")
    mill["trucks.csv"] = "truck,capacity,unit,tanks,Tare (lb)\n1,24,tons,6,29000\n"
    mill["farms.csv"] = 'farm,x_miles,y_miles,Max gross (lbs)\nNorth,0,30,"52,500"\n'
    assert loads(mill.solve()) == [[("A", 8.25)], [("A", 11.75)]]


@pytest.fixture
def by_road(mill):
    mill["vrp.toml"] = '[distance]\nmodel = "matrix"\nfile = "miles.csv"\n[fleet]\nspeed = "road"\n'
    mill["miles.csv"] = "from,to,miles,minutes\nmill,North,30,90\nNorth,mill,30,45\n"
    mill["orders.csv"] = "order,farm,quantity\nA,North,20 t\n"
    return mill


@pytest.mark.parametrize("factor", [1, 1.2])
def test_each_leg_takes_the_tables_minutes(by_road, factor):
    [trip] = by_road.solve(f"fleet.road_time_factor={factor}").trips
    assert (trip.stops[0].arrive, trip.back) == pytest.approx((90 * factor, 135 * factor))


def test_road_speed_without_minutes_is_refused_and_a_speed_that_does_not_count_is_named(by_road):
    assert "fleet.mph has no effect" in by_road.vrp("solve", "orders.csv", "--set", "fleet.mph=40").err
    with pytest.raises(InputError, match=r'distance.model = "straight" has none'):
        by_road.solve("distance.model=straight", "mill.x_miles=0", "mill.y_miles=0")
    by_road["miles.csv"] = by_road["miles.csv"].replace(",45", ",")
    with pytest.raises(InputError, match="no minutes from North to mill"):
        by_road.solve()
    by_road["miles.csv"] = "from,to,miles\nmill,North,30\nNorth,mill,30\n"
    with pytest.raises(InputError, match=r"miles.csv has none"):
        by_road.solve()


def weighed_day(seed):
    return with_weights(by_the_clock(mixed_day(seed), seed, bays=False) if seed % 4 == 3 else mixed_day(seed), seed)


@pytest.mark.parametrize("seed", range(4, 44))
def test_no_claim_is_false_against_the_brute_force(seed):
    found = plan(problem := weighed_day(seed), seconds=1)
    oracle.assert_legal(problem, found)
    oracle.assert_true_reasons(problem, found)
    try:
        oracle.assert_no_false_claim(problem, found, oracle.brute_force(problem))
    except oracle.TooMany:
        oracle.assert_no_false_claim(
            problem, found, oracle.score(problem, plan(replace(problem, split_orders=False), seconds=1))
        )


def test_the_bound_from_lighter_loads_is_one():
    bounded = 0
    for seed in range(60):
        problem = replace(with_weights(mixed_day(seed, split=False), seed), straight=False)
        if cuts.with_choice(problem) and not (found := plan(problem, seconds=1)).unserved:
            cuts.bound_by_lighter_loads(search := Search(Best(problem)), Request(math.inf))
            assert search.best.bound.miles <= found.miles + 1e-6
            bounded += search.best.bound.miles > 0.8 * found.miles
    assert bounded >= 5


@pytest.mark.parametrize("seed", range(6))
def test_every_solver_keeps_the_weights(seed):
    problem = with_weights(random_day(seed, {"mixed", "same_farm"}, size=9), seed)
    found = plan(problem, SOLVERS[seed], seconds=0.3)
    oracle.assert_legal(problem, found)
    assert not check(problem, found).violations
