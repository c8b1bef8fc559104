"""The relaxation with time in it, and the compiled search over its trips."""

import json
import math
import random
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from feedroute.fixtures.clock_days import write_clock_day
from feedroute.pipeline import Request
from feedroute.pipeline.model.truck import LastTrip
from feedroute.pipeline.planning.day import plan_day
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.steps.clock import anneal_pool, bound_miles
from feedroute.plugins.solvers.exact.steps.search import Search
from feedroute.plugins.solvers.exact.timed import kernel, program
from feedroute.plugins.solvers.exact.timed.records import records
from tests.conftest import Mill
from tests.days import by_the_clock, line_day, plan, random_day
from tests.oracle import assert_legal, brute_force

FOREVER = Request(math.inf)


def planted(seed, trucks=4, trips=5):
    """Windows laid round back-to-back trips of two half loads each. Returns the day, and that plan's miles."""
    rng, size = random.Random(seed), 2 * trucks * trips
    miles = [rng.uniform(5, 25) for _ in range(size)]
    day, free, times, total = line_day([10] * size, miles, trucks, limit=900), [0.0] * trucks, [], 0.0
    for at in range(0, size, 2):
        truck, pair = at // 2 % trucks, miles[at : at + 2]
        times += (free[truck] + out * 60 / day.mph for out in pair)
        free[truck], total = free[truck] + 2 * max(pair) * 60 / day.mph, total + 2 * max(pair)
    orders = (
        replace(order, earliest=time - rng.uniform(0, 60), deadline=time + rng.uniform(0, 60))
        for order, time in zip(day.orders, times, strict=True)
    )
    return replace(day, orders=tuple(orders)), total


def bounded(problem):
    bound_miles(search := Search(Best(problem)), FOREVER)
    return search


@pytest.mark.parametrize("seed", range(40))
def test_a_bound_from_few_listed_trips_holds_for_the_best_plan(seed, monkeypatch):
    monkeypatch.setattr(program, "_TRIPS_AN_ORDER", 1)
    monkeypatch.setattr("feedroute.plugins.solvers.exact.timed.trips._MOST_SHIFTS", 1)
    problem = by_the_clock(random_day(seed, {"times", *["hours", "pickups"][: seed % 3]}, 5), seed, bays=False)
    *left, miles = brute_force(problem)
    assert any(left) or bounded(problem).best.bound.miles <= miles + 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_pricing_with_the_lowest_price_of_time_finds_the_bound_of_all_trips(seed, monkeypatch):
    day = planted(seed, trucks=4, trips=6)[0]
    day = replace(day, trucks=day.trucks[:3], orders=tuple(replace(order, tons=5) for order in day.orders))
    monkeypatch.setattr(program, "_TRIPS_AN_ORDER", 2)
    priced = bounded(day).timed
    monkeypatch.setattr(program, "_TRIPS_AN_ORDER", 10_000)
    listed = bounded(day).timed
    assert (listed.pool.complete, len(priced.trips.miles) < len(listed.trips.miles)) == (True, True)
    assert priced.bound == pytest.approx(listed.bound, rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_the_compiled_loop_and_the_rules_agree_on_which_days_can_be_driven(seed, monkeypatch):
    # Python cannot call a function that is compiled only for other compiled ones.
    monkeypatch.setattr(kernel, "in_a_shift", kernel.in_a_shift.py_func)
    problem, rng = by_the_clock(random_day(seed, {"times", "mixed", "tight"}, 9), seed, bays=False), random.Random(seed)
    earlier = replace(problem.trucks[0], last=LastTrip(40, 1, feeds=("a",)))
    problem = replace(problem, trucks=(earlier, replace(problem.trucks[1], shifts=(), max_minutes=250)))
    pairs = [(first, second)[:size] for first in range(9) for second in range(9) for size in (1, 2) if first != second]
    trips = [trip for stops in dict.fromkeys(pairs) if (trip := problem.costed(problem.whole(stops))).kinds]
    pool, orders = records(problem, trips, np.zeros(len(trips)), np.ones(9), np.ones(9))
    days = kernel.new_chain(2, orders, [0]).days.view(np.recarray)
    plain = pool._replace(trips=pool.trips.view(np.recarray), trucks=pool.trucks.view(np.recarray))
    for _ in range(150):
        truck, numbers = rng.randrange(2), rng.choices(range(len(trips)), k=rng.randint(1, 3))
        days[truck].length, days[truck].trips[: len(numbers)] = len(numbers), numbers
        day = TruckDay(problem, problem.trucks[truck], [trips[at] for at in numbers], 1 << problem.kind_of[truck])
        assert (kernel._excess.py_func(plain, days[truck]) < 1e-6) == day.drivable()


@pytest.mark.parametrize("seed", [1, 2])
def test_the_annealing_alone_serves_a_planted_day_in_no_more_miles(seed):
    problem, miles = planted(seed)
    anneal_pool(search := bounded(problem), Request(time.perf_counter() + 3))
    assert search.best.schedule().drivable()
    assert search.best.miles <= miles + 1e-6


def test_an_interrupted_search_gives_at_least_the_plan_that_it_last_showed():
    problem, shown, taken = planted(3, trucks=6, trips=8)[0], [], threading.Event()

    def found(part, routes):
        shown.append(sum(len(route.orders) for route in routes))
        if len(shown) > 1:
            taken.set()

    day = plan_day(
        replace(problem, trucks=problem.trucks[:4]), "exact", Request(0, interrupted=taken.is_set, found=found), 600
    )
    assert (day.tons >= 10 * shown[-1] > 0, day.stalled, day.violations) == (True, False, ())


def test_a_search_that_stalls_says_so_and_gives_the_same_plan_again(tmp_path):
    mill, limit = Mill(write_clock_day(tmp_path / "day", "short", 40, 1)), ("--set", "solve.time_limit=3000")
    mill["trucks.csv"] = "\n".join(mill["trucks.csv"].splitlines()[:3])
    assert "The search stopped early" in mill.vrp("solve", "orders.csv", *limit, code=3).out
    [first], [again] = (
        json.loads(mill["out/plan.json"])["days"],
        mill.vrp("solve", "orders.csv", "--json", *limit, code=3).json["days"],
    )
    assert (first["stalled"], first["optimal"], first["trips"]) == (True, False, again["trips"])


def test_a_proven_plan_has_not_stalled():
    day = plan(problem := line_day([5, 5], [10, 20]))
    assert_legal(problem, day)
    assert (day.optimal, day.stalled) == (True, False)


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_that_is_taken_early_is_still_put_in_turn_and_loses_no_order(seed):
    day, taken = random_day(seed, set(), 14), []
    orders = tuple(replace(order, after=f"o{at + 7}" if at < 7 else "") for at, order in enumerate(day.orders))
    request = Request(0, interrupted=lambda: bool(taken), found=lambda problem, routes: taken.append(routes))
    assert plan_day(replace(day, orders=orders), "exact", request, 600).unserved == ()


def test_no_miles_are_reported_that_the_trucks_cannot_drive():
    problem, reported = planted(1)[0], []
    day = plan_day(
        replace(problem, trucks=problem.trucks[:1]),
        "exact",
        Request(0, report=lambda miles, _: reported.append(miles)),
        0.5,
    )
    assert (bool(day.unserved), set(reported)) == (True, {None})


def test_an_order_that_is_due_before_the_one_it_follows_may_come_is_told_so():
    day = line_day([5, 5], [10, 10])
    orders = (replace(day.orders[0], earliest=840), replace(day.orders[1], deadline=600, after="0"))
    [left] = plan(replace(day, orders=orders)).unserved
    assert left.message == "It is due by 10:00, and may go only after order 0, which may not come before 14:00."
