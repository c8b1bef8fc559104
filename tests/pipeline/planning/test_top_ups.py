"""Flexible orders: days worked out by hand, tiny days against brute force, and random days under every rule."""

import math
import random
from collections import Counter
from functools import cache
from itertools import combinations, pairwise, permutations, product

import pytest

from feedroute.pipeline.dispatch.plan import replanning
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import KeyedLoad, PlannedTrip, WorkingPlan

HEADER = "order,farm,quantity,max_quantity,after,deadline,unit\n"


@pytest.fixture
def plan(mill):
    """On trucks of 24 t, with eight tanks of 3 t."""
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,24,tons,8\n102,24,tons,8\n"

    def solve(rows, *settings, solver=None):
        mill["orders.csv"] = HEADER + "".join(f"{row}{',' * (6 - row.count(','))}tons\n" for row in rows)
        return mill.solve("solve.top_up_credit=1", *settings, solver=solver)

    return solve


def tons_of(plan):
    tons = Counter()
    for stop in (stop for trip in plan.trips for stop in trip.stops):
        tons[stop.order] += stop.tons
    return tons


def test_a_truck_is_filled_from_the_farm_and_its_way_and_not_from_across_the_country(plan):
    day = plan(["f,Far,5,12", "n,North,0,20", "e,East,0,6"])
    assert (tons_of(day), day.miles, day.unserved, day.optimal) == ({"f": 12, "n": 12}, 80, (), True)
    # Seven tons to Far and twelve to North, at 80 and 60 miles for a full truck.
    assert (day.top_up_tons, day.top_up_miles) == pytest.approx((19, 7 * 80 / 24 + 12 * 60 / 24))


def test_without_a_credit_nothing_is_topped_up_at_a_cost(plan):
    day = plan(["f,Far,5,12", "e,East,0,24"], "solve.top_up_credit=0")
    assert (day.miles, set(tons_of(day))) == (80, {"f"})


def test_a_high_credit_sends_a_truck_for_an_order_that_could_wait(plan):
    assert tons_of(plan(["e,East,0,24"], "solve.top_up_credit=0.9")) == {}
    assert tons_of(plan(["e,East,0,24"], "solve.top_up_credit=1.1")) == {"e": 24}


def test_an_order_that_must_go_takes_the_one_before_it_along_at_its_most(plan):
    day = plan(["new,Far,3,3,old", "old,Far,0,4"])
    assert [(stop.order, stop.tons) for trip in day.trips for stop in trip.stops] == [("old", 4), ("new", 3)]


def test_an_order_stays_while_the_one_before_it_is_short_of_its_most(plan):
    assert tons_of(plan(["old,Far,20,30", "new,Far,0,6,old"])) == {"old": 24}


def test_an_order_on_another_truck_waits_for_the_one_before_it(plan):
    day = plan(["old,Far,24", "new,North,24,24,old"], "fleet.mph=60", "fleet.max_daily_miles=80")
    assert {stop.order: stop.arrive for trip in day.trips for stop in trip.stops} == {"old": 40, "new": 40}


def test_no_order_waits_past_its_deadline(plan):
    day = plan(["old,Far,24", "new,North,24,24,old,00:35"], "fleet.mph=60")
    assert (tons_of(day), [entry.order for entry in day.unserved]) == ({"old": 24}, ["new"])


def test_a_solver_that_cannot_top_up_plans_the_least_and_says_so(mill, plan):
    assert tons_of(plan(["f,Far,5,12", "n,North,0,20"], solver="sweep")) == {"f": 5}
    warnings = mill.project().solve(mill.folder / "orders.csv", solver="sweep").warnings
    assert [warning.code for warning in warnings] == ["no_top_up"]


def test_the_papers_show_the_top_up_and_what_it_gained(mill, plan):
    plan(["f,Far,5,12", "n,North,0,20"])
    said = " ".join(mill.vrp("solve", "orders.csv").out.split())
    gain = "Topped up by 19 t, which full trucks would need 53.3 miles to bring another day. It adds 0 miles today"
    assert f"{gain}: a gain of 53.3." in said
    assert gain in mill["out/report.html"]
    assert "14,000 top-up" in mill["out/load-sheets.html"]
    assert sorted(line.rsplit(",", 1)[1] for line in mill["out/plan.csv"].splitlines()) == [
        "12.0",
        "7.0",
        "top_up_tons",
    ]


def test_more_room_in_a_bin_sends_no_truck_once_the_next_feed_is_loaded(mill, plan):
    plan(["old,Far,2,12", "new,Far,0,12,old"])
    mill.vrp("solve", "orders.csv")
    mill["orders.csv"] = mill["orders.csv"].replace("2,12", "2,15")
    again = mill.project().solve(mill.folder / "orders.csv", start_from=mill.folder / "out/plan.json", now="00:30")
    assert (again.plans[0].miles, again.plans[0].violations) == (80, ())


def least_cost(orders, credit):
    """Of `(place, least, most)` orders: every set of trips, every sharing of the tanks, and every way round."""

    def trip(members):
        ways = ([(0, 0), *(orders[at][0] for at in way), (0, 0)] for way in permutations(members))
        miles = min(sum(math.dist(*leg) for leg in pairwise(way)) for way in ways)
        earned = [
            sum((min(most, 3 * n) - least) * 2 * math.hypot(*place) / 24 for n, (place, least, most) in own)
            for tanks in product(range(1, 9), repeat=len(members))
            if sum(tanks) <= 8
            for own in [list(zip(tanks, (orders[at] for at in members), strict=True))]
            if all(3 * n >= least for n, (_, least, _) in own)
        ]
        return miles - credit * max(earned) if earned else math.inf

    @cache
    def rest(left):
        if not left:
            return 0
        first, *others = left
        groups = (group for size in range(len(left)) for group in combinations(others, size))
        costs = [trip((first, *group)) + rest(tuple(at for at in others if at not in group)) for group in groups]
        return min(costs + [rest(tuple(others))] * (not orders[first][1]))

    return rest(tuple(range(len(orders))))


@pytest.mark.parametrize("seed", (*range(20), 71))
def test_tiny_days_cost_what_brute_force_finds(mill, plan, seed):
    rng = random.Random(seed)
    farms, credit = [(rng.randint(5, 40), rng.randint(-15, 15)) for _ in range(3)], rng.choice((0.6, 1))
    mill["farms.csv"] = "farm,x_miles,y_miles\n" + "".join(f"F{at},{x},{y}\n" for at, (x, y) in enumerate(farms))
    rows, orders = [], []
    for at in range(5):
        farm, least = rng.randrange(3), rng.choice((0, 0, rng.randint(2, 130) / 10))
        orders.append((farms[farm], least, least + rng.randint(10, 110) / 10))
        rows.append(f"o{at},F{farm},{least},{orders[-1][2]:.1f}")
    day = plan(rows, f"solve.top_up_credit={credit}")
    rates = (2 * math.hypot(*place) / 24 for place, _, _ in orders)
    earned = sum((tons_of(day)[f"o{at}"] - orders[at][1]) * rate for at, rate in enumerate(rates))
    assert day.miles - credit * earned == pytest.approx(least_cost(orders, credit), abs=1e-4)


RULES = (
    "solve.split_orders=true", "fleet.loading_bays=1", "fleet.max_daily_miles=170", "fleet.unload_minutes_per_ton=1",
    "fleet.wash_minutes=20", "solve.top_up_credit=1.2",
)  # fmt: skip


def random_day(mill, seed):
    rng = random.Random(seed)
    places = (f"F{at},{rng.randint(-10, 40)},{rng.randint(-25, 25)},{rng.choice('001')}\n" for at in range(5))
    mill["farms.csv"] = "farm,x_miles,y_miles,biosecurity\n" + "".join(places)
    bodies = ("24,8,", "20,6,4.5|4|3.5|3|2.5|2.5", "12,3,")
    trucks = (f"{101 + at},tons,{rng.choice(bodies)}\n" for at in range(rng.randint(1, 4)))
    mill["trucks.csv"] = "truck,unit,capacity,tanks,tank_sizes\n" + "".join(trucks)
    orders = {}
    for at in range(rng.randint(3, 12)):
        least, after = rng.choice((0, 0, rng.randint(5, 120) / 10, rng.randint(5, 300) / 10)), ""
        farm, most = f"F{rng.randrange(5)}", round(least + rng.choice((0.5, 4, 11, 26) if not least else (0, 4, 11)), 1)
        if orders and rng.random() < 0.35:
            after = rng.choice(list(orders))
            farm = rng.choice((farm, orders[after][0], orders[after][0]))
        orders[f"o{at}"] = farm, least, most, after, rng.choice(("", "", f"{rng.randint(2, 9):02d}:00"))
    mill["orders.csv"] = HEADER + "".join(f"{name},{','.join(map(str, own))},tons\n" for name, own in orders.items())
    return orders, [
        "solve.time_limit=1",
        "fleet.mph=40",
        "fleet.load_minutes=15",
        *rng.sample(RULES, rng.randint(0, 3)),
    ]


def assert_keeps_the_ranges(day, orders):
    tons, left = tons_of(day), Counter()
    stops = [stop for trip in day.trips for stop in trip.stops]
    for entry in day.unserved:
        left[entry.order] += entry.tons
    assert day.violations == ()
    for name, (_, least, most, after, _) in orders.items():
        assert tons[name] <= most + 1e-3
        assert left[name] == pytest.approx(max(0, least - tons[name]), abs=1e-3)
        if after and tons[name]:
            assert tons[after] == pytest.approx(orders[after][2], abs=1e-3)
            arrivals = ([stop.arrive for stop in stops if stop.order == own] for own in (after, name))
            assert max(next(arrivals)) <= min(next(arrivals)) + 1


@pytest.mark.parametrize("seed", (*range(16), 29, 30, 80, 116, 143, 291))
def test_random_days_keep_their_ranges_when_planned_and_when_planned_again(mill, seed):
    orders, settings = random_day(mill, seed)
    first = mill.project(*settings).solve(mill.folder / "orders.csv")
    assert_keeps_the_ranges(first.plans[0], orders)
    first.save(mill.folder / "out", [])
    assert mill.project(*settings).check(mill.folder / "out/plan.json").to_json()["valid"]
    orders["late"] = "F0", 4, 9, "", ""
    mill["orders.csv"] += "late,F0,4,9,,,tons\n"
    again = mill.project(*settings).solve(
        mill.folder / "orders.csv", start_from=mill.folder / "out/plan.json", now="00:30"
    )
    assert_keeps_the_ranges(again.plans[0], orders)


def test_a_re_plan_sends_no_order_whose_forerunner_does_not_go_in_full(mill):
    mill["orders.csv"] = HEADER + "first,North,0,20,,,tons\nsecond,North,5,5,first,,tons\n"
    study = mill.project().solve(mill.folder / "orders.csv").study
    checker = PlanChecker(study.workload.problem(study.records.days[0], study.settings))
    loads = KeyedLoad(1, "first", 10), KeyedLoad(2, "second", 5)
    working = replanning._only_in_turn(checker, WorkingPlan((PlannedTrip(0, "101", loads),)))
    assert [(entry.load.order, entry.reason) for entry in working.waiting] == [("second", "after")]
    assert checker.judge(working).violations == ()
