from dataclasses import replace

from feedroute.pipeline.search.schedule import Schedule
from feedroute.pipeline.search.top_up import top_up
from tests.days import line_day
from tests.pipeline.search.lines import FOREVER, loads, on_trucks, trip, with_orders


def test_an_order_on_board_gets_the_tanks_that_are_free():
    problem = with_orders(line_day([5, 3], [20, 20]), max_tons=[30, None])
    assert loads(top_up(on_trucks(problem, [(0, 1)]), FOREVER)) == [[(0, 16.666667), (1, 3)]]


def test_an_order_that_may_wait_comes_along_only_if_its_credit_pays_for_the_detour():
    # Ten tons earn half of the round trip to their farm: 30 miles for a detour of 20, or 50 for one of 60.
    for miles, taken in ((30, [[(0, 10), (1, 10)]]), (50, [[(0, 10)]])):
        problem = with_orders(line_day([10, 0], [20, miles]), max_tons=[None, 10])
        assert loads(top_up(on_trucks(problem, [(0,)]), FOREVER)) == taken


def test_a_pinned_trip_is_not_filled():
    problem = with_orders(line_day([5], [20]), max_tons=[20])
    assert loads(top_up(Schedule(problem, [[trip(problem, 0)]]), FOREVER)) == [[(0, 5)]]


def test_a_trip_of_its_own_is_added_only_with_a_credit_above_1():
    problem = with_orders(line_day([0], [20]), max_tons=[20])
    found = [loads(top_up(Schedule(replace(problem, top_up_credit=credit)), FOREVER)) for credit in (1, 1.1)]
    assert found == [[], [[(0, 20)]]]


def test_the_search_trades_a_small_top_up_for_a_larger_one():
    # The last tank holds 1 t of the order on board, or 3 t of its neighbour's.
    problem = with_orders(line_day([16, 0, 0], [20, 20, 20]), max_tons=[None, 1, 3])
    start = on_trucks(problem, [{0: 16, 1: 1}])
    assert loads(top_up(start, FOREVER)) == [[(0, 16), (1, 1)]]
    assert loads(top_up(start, FOREVER, rounds=20)) == [[(0, 16), (2, 3)]]
