"""Shifts, bays, cleaning and the order of feeds, against the brute force."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feedroute.pipeline import Request
from feedroute.pipeline.planning.answers import unchecked_plan
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.search.routes import tons_left
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.phases import TRUCKS, run_stage
from feedroute.plugins.solvers.exact.steps.clock import bound_miles, bound_tons
from feedroute.plugins.solvers.exact.steps.search import Search
from tests.days import SOLVERS, by_the_clock, line_day, mixed_day, plan, random_day
from tests.oracle import assert_legal, assert_no_false_claim, assert_true_reasons, brute_force, score


def bounded(problem):
    search = Search(Best(problem))
    bound_miles(search, Request(1e12))
    bound_tons(search, Request(1e12))
    return search.best


@pytest.mark.parametrize("seed", range(80))
def test_a_day_without_a_queue_is_planned_as_well_as_the_brute_force_can(seed):
    problem = by_the_clock(mixed_day(seed, split=False), seed, bays=False)
    day, best = plan(problem), brute_force(problem)
    assert_legal(problem, day)
    assert_true_reasons(problem, day)
    assert_no_false_claim(problem, day, best)
    assert (score(problem, day), day.optimal) == (pytest.approx(best, abs=1e-5), True)


@pytest.mark.parametrize("seed", range(60))
def test_the_bounds_with_time_in_them_hold_for_the_best_plan(seed):
    problem = by_the_clock(random_day(seed, {"times", "mixed", *["hours", "pickups"][: seed % 3]}, 5), seed, bays=False)
    best, (*left, miles) = bounded(problem), brute_force(problem)
    assert any(left) or best.bound.miles <= miles + 1e-4
    assert best.most_tons is None or best.most_tons >= sum(order.tons for order in problem.orders) - sum(left) - 1e-4


def test_the_bounds_see_that_hours_and_bays_are_scarce():
    # Each trip takes 20 minutes to load and 60 to drive, and must have loaded by minute 60.
    day = replace(line_day([20] * 6, [11] * 6, trucks=6), load_minutes=20)
    day = replace(day, orders=tuple(replace(order, deadline=90) for order in day.orders))
    for scarce, tons in ((replace(day, loading_bays=1), 60), (replace(day, trucks=day.trucks[:2]), 40)):
        assert bounded(scarce).most_tons == pytest.approx(tons, abs=1e-3) == plan(scarce).tons


@pytest.mark.parametrize("looks", [1, 2, 5, 9, 14, 30, 60])
def test_the_search_may_run_out_of_time_at_any_step(looks):
    problem, left = by_the_clock(random_day(3, {"times"}, 14), 3), iter(range(10 * looks))
    run_stage(TRUCKS, Search(best := Best(problem)), Request(1e12, interrupted=lambda: next(left, None) is None))
    assert not check(problem, unchecked_plan(problem, best.routes)).violations[len(tons_left(problem, best.routes)) :]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(6))
def test_every_solvers_trips_get_onto_the_clock(solver, seed):
    problem = by_the_clock(random_day(seed, {"times", "same_farm", *["hours", "mixed"][: seed % 3]}, 9), seed)
    assert_legal(problem := replace(problem, loading_bays=1), plan(problem, solver, seconds=2))


@pytest.mark.parametrize("looser", [{"loading_bays": None}, {"wash_minutes": None}, {"feeds": {}}])
@settings(derandomize=True, database=None, deadline=None, max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_a_further_rule_never_beats_a_proof_or_a_bound(looser, seed):
    problem = replace(by_the_clock(mixed_day(seed), seed), loading_bays=1, wash_minutes=45)
    day = plan(problem, seconds=1)
    assert_legal(problem, day)
    assert_no_false_claim(problem, plan(replace(problem, **looser), seconds=1), score(problem, day))


def test_a_large_day_with_windows_serves_what_a_planted_plan_serves():
    """The windows are laid round four trucks' back-to-back full loads, so all can be served, and only just."""
    rng = random.Random(1)
    miles = [rng.uniform(5, 25) for _ in range(48)]
    day, free, orders = line_day([20] * 48, miles, trucks=4), [0.0] * 4, []
    for at, order in enumerate(day.orders):
        arrival = free[at % 4] + miles[at] * 60 / day.mph
        free[at % 4] += 2 * miles[at] * 60 / day.mph
        orders.append(replace(order, earliest=arrival - rng.uniform(0, 240), deadline=arrival + rng.uniform(30, 120)))
    found = plan(problem := replace(day, orders=tuple(orders)))
    assert_legal(problem, found)
    assert (found.unserved, found.optimal) == ((), True)
