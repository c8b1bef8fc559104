"""No false proof, no false bound and no false reason, on mixed fleets whose limits bind."""

import itertools
import math
import random
from dataclasses import replace

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feedroute.pipeline import Farm, Order, Problem, Request, Truck
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.rules.timing import all_leg_minutes
from feedroute.plugins.solvers.exact.highs import Model
from tests.days import SOLVERS, line_day, mixed_day, plan, random_day
from tests.oracle import TooMany, assert_legal, assert_no_false_claim, assert_true_reasons, better, brute_force, score

NORTH, SOUTH, WEST = (0, 30), (0, -10), (-20, 0)
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=25)
SEEDS = st.integers(0, 10**6)


def flat_day(orders, trucks, **more):
    """Orders are (position, tons), and trucks (tons, tanks, daily miles). A mile takes a minute."""
    points = np.array([*(order[0] for order in orders), (0, 0)], dtype=float)
    farms = {str(at): Farm(str(at), *order[0]) for at, order in enumerate(orders)}
    fleet = [Truck(f"T{at}", Body.equal(tons, tanks), max_miles=m) for at, (tons, tanks, m) in enumerate(trucks, 1)]
    made = [Order(name, name, order[1], **dict(*order[2:])) for name, order in zip(farms, orders, strict=True)]
    return Problem(tuple(made), tuple(fleet), farms, np.linalg.norm(points[:, None] - points, axis=2), mph=60, **more)


CUT = {
    "the big truck lacks the range": ([(NORTH, 22)], [(20, 6, 484), (24, 8, 50)], 120),
    "the big truck can go once": ([(NORTH, 48)], [(20, 6, 484), (24, 8, 70)], 180),
    "the big truck is busy": ([(NORTH, 22), (NORTH, 22)], [(24, 8, 70), (12, 4, 400)], 180),
}


@pytest.mark.parametrize("case", CUT)
def test_the_plan_chooses_the_cut_and_proves_it(case):
    orders, trucks, miles = CUT[case]
    day = plan(problem := flat_day(orders, trucks))
    assert_legal(problem, day)
    assert (day.unserved, day.miles, day.optimal) == ((), pytest.approx(miles), True)


@pytest.mark.parametrize("solver", SOLVERS[1:])
@pytest.mark.parametrize("case", CUT)
def test_a_solver_that_does_not_cut_still_serves_all(case, solver):
    orders, trucks, miles = CUT[case]
    day = plan(problem := flat_day(orders, trucks), solver)
    assert_legal(problem, day)
    assert (day.unserved, day.miles) == ((), pytest.approx(miles))


SLIVER = 52 + 20 + math.hypot(3, 8) + math.hypot(3, 28)
SPLIT = {
    "a sliver past a tank": ([((0, 26), 16.6), ((0, 20), 3.3334), ((3, 28), 16.6)], [(20, 6, 484)] * 2, SLIVER),
    "onto the small truck": ([(NORTH, 22.75)], [(24, 8, 45), (20, 6, 45), (12, 4, 400)], 120),
    "over three trucks": ([(SOUTH, 30), (WEST, 24)], [(24, 8, 45), (18, 6, 25), (18, 6, 25)], 80),
    "seventy kinds of truck": ([(NORTH, 6), (NORTH, 6)], [(20 + at / 10, 6, 484) for at in range(70)], 60),
}


@pytest.mark.parametrize("case", SPLIT)
def test_split_orders_leave_nothing_behind(case):
    orders, trucks, miles = SPLIT[case]
    day = plan(problem := flat_day(orders, trucks, split_orders=True))
    assert_legal(problem, day)
    assert (day.unserved, day.miles) == ((), pytest.approx(miles))


def test_an_order_that_just_fills_a_truck_cannot_be_cut_for_it():
    assert flat_day([(NORTH, 20), (NORTH, 20.01)], [(20, 6, 484)]).full_sizes == [(), (20,)]


def test_the_minutes_that_price_a_trip_count_loading_once_and_each_farm_once():
    problem = flat_day([(NORTH, 5), (NORTH, 5), (SOUTH, 5)], [(20, 6, 484)], load_minutes=7, unload_minutes=11)
    problem = replace(problem, orders=(*problem.orders[:1], replace(problem.orders[1], farm="0"), problem.orders[2]))
    assert all_leg_minutes(problem)[[-1, 0, 1, 2], [0, 1, 2, -1]].tolist() == [7 + 30, 0, 11 + 40, 11 + 10]


def test_a_short_fleet_that_is_not_proven_to_serve_the_most_has_no_bound():
    day = plan(replace(problem := random_day(1, set(), 60), trucks=problem.trucks[:1]), seconds=1)
    assert day.unserved
    assert (day.lower_bound, day.optimal) == (None, False)


def test_splitting_an_order_that_fits_can_open_a_short_cut():
    # The far farm needs two trips, and is within range only by way of the near one: 5 + 5 + 10 miles each.
    problem = line_day([6, 30], [1, 2], limit=50, split=True)
    day = plan(replace(problem, legs=np.array([[0, 5, 5], [100, 0, 10], [5, 100, 0.0]])))
    assert (day.unserved, day.miles) == ((), 40)


def test_an_order_that_a_truck_holds_is_not_cut_for_nothing():
    day = plan(flat_day([(NORTH, 14), (NORTH, 9)], [(12, 4, 484), (24, 8, 484)]))
    assert sorted(stop.tons for trip in day.trips for stop in trip.stops) == [9, 14]


# On day 768 one farm is a short cut both to and from another, and a trip can call there only once.
@pytest.mark.parametrize("seed", [*range(120), 768])
def test_mixed_fleets_agree_with_the_brute_force(seed):
    problem = mixed_day(seed, split=False)
    day, best = plan(problem), brute_force(problem)
    assert_legal(problem, day)
    assert_true_reasons(problem, day)
    assert_no_false_claim(problem, day, best)
    assert score(problem, day) == pytest.approx(best, abs=1e-5)
    assert day.optimal


@pytest.mark.parametrize("seed", range(24))
def test_split_orders_on_mixed_fleets_do_as_well_as_the_brute_force(seed):
    problem = mixed_day(seed, split=True)
    try:
        best = brute_force(problem)
    except TooMany:
        best = brute_force(replace(problem, split_orders=False))
    day = plan(problem)
    assert_legal(problem, day)
    assert_true_reasons(problem, day)
    assert_no_false_claim(problem, day, best)
    assert not better(best, score(problem, day))


@pytest.mark.parametrize("seed", range(40))
def test_windows_that_force_a_longer_order_of_stops_are_proven_right(seed):
    """The windows are laid round one random tour, so the shortest order of the same stops misses some."""
    rng, problem = random.Random(seed), random_day(seed, set(), 5)
    tour, now, here, orders = rng.sample(range(5), 5), problem.load_minutes, -1, list(problem.orders)
    for at in tour:
        now += problem.legs[here, at] * 60 / problem.mph + problem.unload_minutes * (here >= 0)
        window = rng.choice(({"deadline": now + 5}, {"earliest": now - 20, "deadline": now + 20}, {}))
        orders[at], here = replace(orders[at], tons=3, **window), at
    problem = replace(problem, orders=tuple(orders), trucks=problem.trucks[: rng.randint(1, 2)])
    day = plan(problem)
    assert (score(problem, day), day.optimal) == (pytest.approx(brute_force(problem)), True)


def test_splits_that_are_not_all_listed_give_no_proof():
    # Weight binds before the tanks do. Two trips take all 40 t, but only with a part that ends in mid-tank.
    roomy = Truck("T", Body(20, (8, 8, 8, 8)), max_miles=484)
    day = plan(replace(line_day([13.5, 13, 13.5], [30, 31, 32], split=True), trucks=(roomy,)))
    assert day.lower_bound <= 2 * 31 + 2 * 32 + 1e-6
    assert day.miles == pytest.approx(126) or not day.optimal


def stricter(problem, how, rng):
    if how == "a truck less":
        return replace(problem, trucks=tuple(rng.sample(problem.trucks, len(problem.trucks) - 1)))
    if how == "no splits":
        return replace(problem, split_orders=False)
    orders, at = list(problem.orders), rng.randrange(len(problem.orders))
    deadline = (orders[at].earliest or 0) + rng.uniform(30, 200)
    orders[at] = replace(orders[at], deadline=min(deadline, orders[at].deadline or math.inf))
    return replace(problem, orders=tuple(orders))


@pytest.mark.parametrize("how", ["a truck less", "no splits", "a tighter window"])
@SEEDED
@given(seed=SEEDS)
def test_a_stricter_day_never_beats_a_proof_or_a_bound(how, seed):
    problem = mixed_day(seed, split=how == "no splits")
    day, rival = plan(problem), score(problem, plan(stricter(problem, how, random.Random(seed))))
    assert_no_false_claim(problem, day, rival)
    assert score(problem, day)[:-1] <= rival[:-1]


@pytest.mark.parametrize("solver", ["exact", "savings"])
@SEEDED
@given(seed=SEEDS, rng=st.randoms(use_true_random=False))
def test_shuffling_the_rows_changes_nothing(solver, seed, rng):
    problem = mixed_day(seed, split=False) if seed % 2 else random_day(seed, {"same_farm", "mixed"}, 12)
    size, trucks = len(problem.orders), tuple(rng.sample(problem.trucks, len(problem.trucks)))
    shuffled = replace(problem.part(rng.sample(range(size), size)), trucks=trucks)
    assert replace(plan(shuffled, solver), seconds=0) == replace(plan(problem, solver), seconds=0)


@pytest.mark.parametrize(
    ("orders", "trucks", "reason", "miss"),
    [
        ([(NORTH, 22)], [(20, 6, 45), (24, 8, 52)], "out_of_range", "8 miles too far at best, on truck T2"),
        (
            [(NORTH, 5, {"deadline": 18})],
            [(20, 6, 50), (20, 6, 484)],
            "deadline",
            "12 minutes late at best, on truck T2",
        ),
        ([(NORTH, 30)], [(20, 6, 100), (12, 4, 59)], "fleet_full", "1 miles short at best, on truck T2"),
        ([(NORTH, 20), (WEST, 19)], [(20, 6, 30), (20, 6, 93)], "fleet_full", "7 miles short at best, on truck T2"),
        (
            [(NORTH, 20, {"deadline": 30}), (WEST, 19, {"deadline": 20})],
            [(20, 6, 484)],
            "fleet_full",
            "40 minutes late at best, on truck T1",
        ),
    ],
)
def test_a_reason_names_the_nearest_miss(orders, trucks, reason, miss):
    [entry] = plan(flat_day(orders, trucks)).unserved
    assert entry.reason == reason
    assert miss in entry.message


@pytest.mark.parametrize(("call", "working"), [("addRows", 0), ("addCols", 0), ("addCols", 1), ("run", 0), ("run", 1)])
def test_a_failure_in_highs_never_becomes_a_claim(monkeypatch, call, working):
    problem = random_day(3, {"unequal"}, 20)
    best, real, calls = plan(problem), getattr(highspy.Highs, call), itertools.count()

    def failing(*arguments):
        return real(*arguments) if next(calls) < working else highspy.HighsStatus.kError

    monkeypatch.setattr(highspy.Highs, call, failing)
    day = plan(problem, seconds=1)
    assert_legal(problem, day)
    assert not day.optimal
    assert (day.lower_bound or 0) < best.miles


def test_a_model_that_highs_refused_to_change_is_not_solved():
    model, clock = Model(), Request(math.inf)
    model.add_rows(np.ones(1), np.ones(1))
    model.add_columns(np.array([5.0]), np.array([0]), np.array([0]), np.ones(1))
    assert (model.solve_linear(clock), model.value) == (True, 5)
    model.add_columns(np.array([2.0]), np.array([0]), np.array([7]), np.ones(1))  # there is no row 7
    assert not model.solve_linear(clock)
    assert model.solve_whole(clock).bound == -math.inf
