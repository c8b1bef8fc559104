from random import Random

import pytest

from feedroute.pipeline.search import removal
from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.schedule import Schedule
from tests.days import line_day
from tests.pipeline.search.lines import on_trucks, stops, with_orders

DAY = line_day([5] * 8, [10, 11, 12, 13, 50, 51, 52, 53], trucks=2)
PLAN = [(0, 4), (1, 5)], [(2, 6), (3, 7)]


def chosen(choose):
    """All that the operator chooses, over many draws."""
    return {tuple(choose(Random(seed))) for seed in range(300)}


def test_one_trucks_trips_are_chosen_whole():
    found = {tuple(sorted(own)) for own in chosen(lambda rng: removal.on_one_truck(on_trucks(DAY, *PLAN), rng))}
    assert found == {(0, 4), (1, 5), (0, 1, 4, 5), (2, 6), (3, 7), (2, 3, 6, 7)}


def test_neighbours_are_chosen_nearest_first_and_only_if_they_ride():
    schedule = on_trucks(DAY, [(0, 4)], [(2, 6), (3, 7)])
    found = chosen(lambda rng: removal.near(schedule, 0, rng))
    assert max(found, key=len) == (0, 2, 3, 4, 6, 7)
    assert all(list(own) == sorted(own) for own in found)


def test_an_order_brings_all_that_ride_with_it():
    assert removal.with_their_trips(on_trucks(DAY, *PLAN), [5, 2]) == [1, 5, 2, 6]


def test_the_most_urgent_waiting_orders_come_first():
    problem = with_orders(DAY, priority=[3, 3, 1, 3, None, 2, 3, 3])
    waiting = removal.most_urgent_waiting(Schedule(problem), Objective(problem), Random(0))
    assert (waiting[:2], waiting[-1]) == ([2, 5], 4)


@pytest.mark.parametrize("seed", range(10))
def test_a_ruin_returns_just_what_is_off_the_trucks_and_spares_pinned_trips(seed):
    schedule = on_trucks(DAY, *PLAN)
    schedule.pinned = frozenset(schedule.trips[:1])
    removed = removal.ruin(schedule, Objective(DAY), Random(seed))
    assert (sorted(removed), (0, 4) in stops(schedule)[0]) == (sorted(schedule.left), True)
