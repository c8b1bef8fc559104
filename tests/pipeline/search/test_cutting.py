from dataclasses import replace
from random import Random

import pytest

from feedroute.pipeline.model.problem_data import Load
from feedroute.pipeline.search.cutting import insert_order
from feedroute.pipeline.search.schedule import Schedule
from tests.days import line_day
from tests.pipeline.search.lines import loads, on_trucks, with_fleet, with_orders


def inserted(schedule, order):
    insert_order(schedule, order, Random(0), noise=0)
    return loads(schedule)


def test_a_large_order_goes_as_full_loads_and_a_rest_that_shares_a_trip():
    schedule = on_trucks(line_day([46, 5], [10, 12]), [(1,)])
    assert inserted(schedule, 0) == [[(0, 6), (1, 5)], [(0, 20)], [(0, 20)]]


def test_an_order_is_cut_for_the_small_truck_only_when_the_large_one_has_no_miles():
    problem = line_day([22], [10])
    assert inserted(Schedule(with_fleet(problem, (24, 8, 20), (12, 4, 40))), 0) == [[(0, 22)]]
    assert inserted(Schedule(with_fleet(problem, (24, 8, 19), (12, 4, 40))), 0) == [[(0, 10)], [(0, 12)]]


def test_what_waits_of_a_cut_order_is_full_loads():
    schedule = Schedule(line_day([65], [10], limit=45))
    assert (inserted(schedule, 0), schedule.left) == ([[(0, 20)], [(0, 20)]], {0: 25})


def test_a_split_order_fills_the_spare_tanks_of_two_trips():
    # Each trip has one tank of 3.33 t to spare, and both pass the farm.
    schedule = on_trucks(line_day([16, 16, 6], [30, 31, 20], split=True), [(0,), (1,)])
    assert sorted(tons for own in inserted(schedule, 2) for order, tons in own if order == 2) == [2.666667, 3.333333]
    assert schedule.miles == 60 + 62


def test_a_split_whose_second_part_finds_no_truck_leaves_no_first_part():
    schedule = on_trucks(line_day([16, 6], [30, 20], limit=70, split=True), [(0,)])
    assert (inserted(schedule, 1), schedule.left) == ([[(0, 16)]], {1: 6})


def test_a_part_takes_its_own_time_to_unload():
    # The whole order would hold up the far farm by 6 minutes, and one tank of it by 3.33.
    day = replace(line_day([16, 6], [22, 11], trucks=2, split=True), unload_minutes_per_ton=1)
    problem = with_orders(day, deadline=[64, 40])
    part = problem.costed((Load(1, 10 / 3, "rest"), problem.whole_loads[0]))
    assert (bool(part.kinds), part.window.minutes) == (True, pytest.approx(120 + 16 + 10 / 3))
