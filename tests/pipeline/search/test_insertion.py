from dataclasses import replace
from random import Random

from feedroute.pipeline.search.insertion import insert_whole, places_for, with_load
from feedroute.pipeline.search.schedule import Schedule
from tests.days import line_day
from tests.pipeline.search.lines import loads, on_trucks, stops, trip, with_orders


def test_places_come_cheapest_first_with_a_new_trip_among_them():
    schedule = on_trucks(line_day([5, 5, 5], [10, 40, 25]), [(0,), (1,)])
    assert [(place.added, place.trip and place.trip.stops) for place in places_for(schedule, 2)] == [
        (0, (1,)),
        (30, (0,)),
        (50, None),
    ]


def test_an_order_passes_over_the_cheapest_trip_if_that_has_no_tank_for_it():
    schedule = on_trucks(line_day([5, 17, 5], [10, 40, 25]), [(0,), (1,)])
    assert insert_whole(schedule, 2, Random(0))
    assert loads(schedule) == [[(0, 5), (2, 5)], [(1, 17)]]


def test_an_order_goes_first_where_its_deadline_calls_for_that():
    # At 22 mph the far farm is an hour away, and unloading at the near one would make it late.
    day = replace(line_day([5, 5], [11, 22]), unload_minutes=15)
    schedule = on_trucks(with_orders(day, deadline=[None, 65]), [(0,)])
    insert_whole(schedule, 1, Random(0))
    assert stops(schedule) == [[(1, 0)]]


def test_a_pinned_trip_gets_no_further_stop():
    problem = line_day([5, 5], [10, 11])
    schedule = Schedule(problem, [[trip(problem, 0)]])
    insert_whole(schedule, 1, Random(0))
    assert stops(schedule) == [[(0,), (1,)]]


def test_an_order_that_no_truck_has_the_miles_for_changes_nothing():
    schedule = on_trucks(line_day([20, 20], [10, 20], limit=50), [(0,)])
    assert (insert_whole(schedule, 1, Random(0)), schedule.left) == (False, {1: 20})


def test_every_turn_of_every_truck_is_offered_to_the_queue():
    problem = line_day([20, 20], [10, 20], trucks=2)
    trials = with_load(on_trucks(problem, [(0,)], []), problem.whole_loads[1])
    assert {str(stops(trial)) for trial in trials} == {"[[(0,)], [(1,)]]", "[[(0,), (1,)], []]", "[[(1,), (0,)], []]"}
