from dataclasses import replace

from feedroute.pipeline import Route
from feedroute.pipeline.search.repair import in_turn, make_drivable, rejoined, schedule_trips
from feedroute.pipeline.search.schedule import Schedule
from tests.days import FEEDS, line_day
from tests.pipeline.search.lines import FOREVER, on_trucks, stops, trip, with_fleet, with_orders


def test_trips_that_need_too_many_miles_are_joined():
    problem = line_day([5, 5, 5], [20, 21, 22], limit=50)
    schedule = schedule_trips(Schedule(problem), [trip(problem, order) for order in range(3)], FOREVER)
    assert (schedule.left, schedule.miles) == ({}, 44)


def test_two_trips_change_turns_where_there_is_no_time_for_a_flush():
    day = replace(line_day([20, 20], [11, 11]), feeds=FEEDS, flush_minutes=30)
    schedule = on_trucks(with_orders(day, feed_type="ac", deadline=[100, 100]), [(0,), (1,)])
    assert (make_drivable(schedule), stops(schedule)) == ([], [[(1,), (0,)]])


def test_an_order_is_moved_behind_the_one_that_it_comes_after():
    problem = with_orders(line_day([20, 20], [10, 10]), after=["1", ""])
    assert [route.orders for route in in_turn(problem, on_trucks(problem, [(0,), (1,)]).routes(), FOREVER)] == [
        (1,),
        (0,),
    ]


def test_an_order_that_gains_nothing_by_its_cut_is_whole_again():
    problem = with_fleet(line_day([22], [10]), (12, 4, 484), (24, 8, 484))
    assert rejoined(problem, on_trucks(problem, [{0: 12}, {0: 10}]).routes()) == [Route((0,), "T1")]
