from dataclasses import replace

from feedroute.pipeline.search.assignment import assign, missing_miles, requeue
from feedroute.pipeline.search.schedule import Schedule
from tests.days import line_day
from tests.pipeline.search.lines import FOREVER, on_trucks, stops, trip, with_fleet, with_orders


def alone(problem):
    return [trip(problem, order) for order in range(len(problem.orders))]


def test_trips_that_the_longest_first_rule_cannot_pack_are_dealt_again():
    # 30 + 30 and 20 + 20 + 20 is the only way.
    problem = line_day([20] * 5, [15, 15, 10, 10, 10], trucks=2, limit=60)
    schedule = assign(Schedule(problem), alone(problem), FOREVER)
    assert (schedule.left, [day.miles for day in schedule.days]) == ({}, [60, 60])


def test_equal_full_loads_are_dealt_like_any_other_trips():
    problem = line_day([40, 60], [15, 10], trucks=2, limit=60)
    trips = on_trucks(problem, [{0: 20}] * 2 + [{1: 20}] * 3).trips
    assert [day.miles for day in assign(Schedule(problem), trips, FOREVER).days] == [60, 60]


def test_a_pinned_trip_keeps_its_truck():
    problem = line_day([20] * 5, [15, 15, 10, 10, 10], trucks=2, limit=60)
    trips = alone(problem)
    assert stops(assign(Schedule(problem, [[], [trips[0]]]), trips[1:], FOREVER))[1] == [(0,), (1,)]


def test_missing_miles_count_only_the_trucks_that_may_drive_the_trips():
    problem = with_fleet(line_day([24, 24], [20, 20]), (24, 8, 50), (20, 6, 500))
    assert missing_miles(Schedule(problem), alone(problem)) == 80 - 50


def test_a_trip_that_the_queue_makes_late_finds_the_free_truck():
    # The first truck gets the bay at minute 20 and is back at 100, so its second trip would arrive at 150.
    day = replace(line_day([20] * 3, [11] * 3, trucks=3), load_minutes=20, loading_bays=1)
    schedule = on_trucks(with_orders(day, deadline=[70, 50, 135]), [(0,), (2,)], [(1,)], [])
    assert not schedule.on_time()
    requeue(schedule, FOREVER)
    assert (schedule.left, schedule.on_time()) == ({}, True)
