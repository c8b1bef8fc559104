import pytest

from feedroute.pipeline.search.schedule import Schedule
from feedroute.pipeline.search.steady import Steady, replan_steadily
from tests.days import line_day
from tests.pipeline.search.lines import FOREVER, on_trucks, stops, trip

DAY = line_day([10] * 4, [10, 11, 50, 51], trucks=2)
HELD = [(trip(DAY, 0, 2),), (trip(DAY, 1, 3),)]


@pytest.mark.parametrize(("toll", "miles"), [(38, 124), (40, 202)])
def test_two_trips_change_only_if_the_78_miles_saved_outweigh_two_tolls(toll, miles):
    assert replan_steadily(Schedule(DAY), Steady(DAY, HELD, toll), [(), ()], FOREVER).miles == miles


def test_a_trip_that_comes_out_as_it_was_goes_back_to_its_truck():
    schedule = on_trucks(DAY, [(0, 2), (3, 1)], [])
    Steady(DAY, HELD, 5).tidy(schedule)
    assert stops(schedule) == [[(0, 2)], [(1, 3)]]


def test_a_new_order_touches_one_trip():
    problem = line_day([10, 20, 5], [30, 40, 29], trucks=2)
    held = [(trip(problem, 0),), (trip(problem, 1),)]
    found = replan_steadily(Schedule(problem), Steady(problem, held, 5), [(), ()], FOREVER)
    assert [[sorted(own) for own in day] for day in stops(found)] == [[[0, 2]], [[1]]]
