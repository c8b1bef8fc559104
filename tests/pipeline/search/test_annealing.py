import math

import pytest

from feedroute.pipeline import Request
from feedroute.pipeline.model.plan import Unserved
from feedroute.pipeline.planning.answers import unchecked_plan
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.search.annealing import anneal
from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.schedule import Schedule
from tests.days import by_the_clock, line_day, mixed_day
from tests.pipeline.search.lines import FOREVER, on_trucks, stops, trip, with_orders

CROSSED = on_trucks(line_day([10] * 4, [10, 11, 50, 51]), [(0, 2), (1, 3)])


def test_it_pairs_the_near_farms_and_the_far_ones_and_leaves_its_start_alone():
    assert (anneal(CROSSED, FOREVER, 100).miles, CROSSED.miles) == (22 + 102, 100 + 102)


def test_it_gives_up_tons_that_may_wait_for_an_urgent_one():
    problem = with_orders(line_day([20, 1], [10, 40], limit=80), priority=[2, 1])
    assert anneal(on_trucks(problem, [(0,)]), FOREVER, 100).left == {0: 20}


def test_it_follows_the_objective_that_it_is_given():
    class FewestOnATrip(Objective):
        def miles(self, schedule):
            return 1000 * sum(len(own.stops) - 1 for own in schedule.trips)

    def alone(schedule, order, rng):
        schedule.add_trip(trip(schedule.problem, order))

    found = anneal(CROSSED, FOREVER, 100, objective=FewestOnATrip(CROSSED.problem), insert=alone)
    assert sorted(stops(found)[0]) == [(0,), (1,), (2,), (3,)]


def test_it_ruins_as_it_is_told():
    assert anneal(CROSSED, FOREVER, 100, ruin=lambda schedule, objective, rng: schedule.remove(0)).miles == 202


def test_with_no_time_it_returns_its_start():
    assert anneal(CROSSED, Request(0), 100) is CROSSED


@pytest.mark.parametrize("seed", range(30))
def test_the_checker_accepts_every_schedule_on_the_way(seed):
    problem, seen = by_the_clock(mixed_day(seed), seed), []
    seen.append(anneal(Schedule(problem), Request(math.inf, seed), 40, on_accept=seen.append))
    for schedule in seen:
        left = [Unserved(problem.orders[at].id, tons, "", "") for at, tons in schedule.left.items()]
        assert check(problem, unchecked_plan(problem, schedule.routes(), left)).violations == ()
