"""The evaluator of a truck's day, and leg minutes that come from a table."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from feedroute.pipeline.model.truck import LastTrip
from feedroute.pipeline.rules.truck_day import TruckDay
from tests.days import FEEDS, by_the_clock, line_day, mixed_day, plan, random_day
from tests.pipeline.search.lines import trip, with_orders

# Each trip takes an hour, half of it on the way out.
HOURLY = line_day([20] * 3, [11] * 3)


def day_of(problem, *orders, **truck):
    problem = replace(problem, trucks=(replace(problem.trucks[0], **truck),))
    return TruckDay(problem, problem.trucks[0], [trip(problem, order) for order in orders])


def test_a_trip_waits_for_the_shift_that_holds_all_of_it():
    day = day_of(HOURLY, 0, 1, 2, shifts=((0, 150), (200, 400)))
    assert (day.returns(0), day.last_begins()) == ([0, 60, 120, 260], [220, 280, 340, math.inf])


def test_a_flush_takes_its_time_also_after_an_earlier_days_trip():
    problem = with_orders(replace(HOURLY, feeds=FEEDS, flush_minutes=15), feed_type="cac")
    assert day_of(problem, 0, 1, 2, last=LastTrip(10, feeds=("a",))).returns(0) == [0, 85, 145, 220]


def test_a_truck_starts_late_where_its_hours_call_for_that():
    problem = with_orders(HOURLY, earliest=[None, 330, None], deadline=[200, None, None])
    assert [day_of(problem, 0, 1, max_minutes=most).start() for most in (360, 190, 189)] == [0, 170, None]


@pytest.mark.parametrize("seed", range(25))
def test_a_turn_is_found_just_if_trying_every_turn_finds_one(seed):
    problem = by_the_clock(random_day(seed, {"times", *["hours"][: seed % 2]}, 4), seed)
    for *orders, new in itertools.permutations(range(4), 3):
        day, extra = TruckDay(problem, problem.trucks[0], [trip(problem, o) for o in orders]), trip(problem, new)
        if day.drivable() and extra.kinds:
            turns = [turn for turn in range(3) if day.with_trip_at(turn, extra).start() is not None]
            assert day.best_turn(extra) in (turns or [None])


@pytest.mark.parametrize("seed", range(25))
def test_a_table_of_minutes_takes_the_place_of_the_speed_everywhere(seed):
    problem = by_the_clock(mixed_day(seed, split=False), seed, bays=False)
    by_speed, by_table = plan(problem), plan(replace(problem, leg_minutes=problem.legs * 2, mph=3))
    assert (by_table.miles, by_table.unserved) == (pytest.approx(by_speed.miles), by_speed.unserved)


def test_the_longer_way_is_taken_where_the_shorter_is_too_slow():
    # Calling at the far farm first is 4 miles longer, and spares a slow road to the other.
    problem = with_orders(line_day([5, 5], [10, 20]), deadline=[None, 30])
    legs, minutes = [[0, 10, 10], [12, 0, 20], [10, 22, 0]], [[0, 90, 10], [12, 0, 20], [10, 22, 0]]
    day = plan(replace(problem, legs=np.array(legs, float), leg_minutes=np.array(minutes, float)))
    assert ([(stop.order, stop.arrive) for stop in day.trips[0].stops], day.optimal) == ([("1", 22), ("0", 34)], True)
