from dataclasses import replace

from feedroute.pipeline.search.schedule import Schedule
from tests.days import line_day
from tests.pipeline.search.lines import on_trucks, stops, trip, with_fleet, with_orders


def test_a_schedule_knows_its_miles_and_what_is_left_of_each_order():
    schedule = on_trucks(line_day([50, 5, 7], [10, 20, 30], trucks=2), [{0: 20}, {0: 10, 1: 5}], [])
    assert (schedule.miles, schedule.left, schedule.tons(0)) == (20 + 40, {0: 20, 2: 7}, 30)
    assert [(route.truck, route.tons) for route in schedule.routes()] == [("T0", (20,)), ("T0", (10, 5))]


def test_a_copy_changes_alone_and_restore_goes_back():
    schedule = on_trucks(line_day([5, 5], [10, 20]), [(0, 1)])
    twin, before = schedule.copy(), list(schedule.days)
    twin.remove(1)
    assert (schedule.miles, schedule.left, twin.miles, twin.left) == (40, {}, 20, {1: 5})
    twin.restore(before)
    assert (twin.miles, twin.left, twin.rides) == (40, {}, schedule.rides)


def test_of_two_equal_full_loads_one_can_go_alone():
    schedule = on_trucks(line_day([45], [10]), [{0: 20}, {0: 20}, {0: 5}])
    schedule.set_day(0, schedule.days[0].without(schedule.trips[0]))
    assert (schedule.left, schedule.miles) == ({0: 20}, 40)


def test_a_full_load_moves_only_to_a_truck_that_it_fills():
    problem = with_fleet(line_day([30], [10]), (20, 6, 484), (24, 8, 484))
    full, rest = on_trucks(problem, [{0: 20}, {0: 10}]).trips
    assert (Schedule(problem).add_trip(full, [1]), Schedule(problem).add_trip(rest, [1])) == (False, True)


def test_a_trip_that_outgrows_its_truck_goes_to_one_with_the_miles():
    problem = line_day([5, 5, 20], [10, 30, 20], trucks=2, limit=70)
    schedule = on_trucks(problem, [(0,), (2,)], [])
    assert schedule.replace_trip(0, trip(problem, 0), trip(problem, 0, 1))
    assert stops(schedule) == [[(2,)], [(0, 1)]]


def test_removing_a_short_cut_takes_the_stop_that_needed_it():
    problem = line_day([5, 5], [1, 2], limit=30)
    problem = replace(problem, legs=problem.legs * 0 + [[0, 5, 5], [100, 0, 10], [5, 100, 0]])
    schedule = on_trucks(problem, [(0, 1)])
    assert (schedule.remove(0), schedule.trips) == ([0, 1], [])


def test_the_trip_that_the_one_bay_makes_late_is_dropped():
    # Each loads for 20 minutes and drives for 30, so a third loading would arrive at minute 90.
    day = replace(line_day([20] * 3, [11] * 3, trucks=3), load_minutes=20, loading_bays=1)
    schedule = on_trucks(with_orders(day, deadline=[70, 70, 80]), [(0,)], [(1,)], [(2,)])
    assert not schedule.on_time()
    assert ([gone.stops for gone in schedule.drop_late()], schedule.on_time()) == ([(2,)], True)


def test_an_order_does_not_stay_without_all_of_the_one_that_it_comes_after():
    problem = with_orders(line_day([30, 5], [10, 10]), after=["", "0"])
    schedule = on_trucks(problem, [{0: 20}, (1,)])
    schedule.drop_late()
    assert schedule.left == {0: 10, 1: 5}
