"""Schedules a solver's routes under the mill's supply of feed, and tells what would serve more."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.production import FASTER_LINE, MORE_STORAGE, Production
from feedroute.pipeline.planning.loads import Loads
from feedroute.pipeline.planning.shortage import with_one_more
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.supply.plans import Timed, as_timed, schedule_of
from feedroute.pipeline.search.supply.scheduling import SupplySearch

# Where orders are left out, the trials of what would help get this share of the time together.
_FOR_TRIALS = 0.12


class Feeding:
    """`routes` are those of `problem`, which knows nothing of feed, as they can go under this `production`."""

    def __init__(self, problem: Problem, production: Production, routes: Sequence[Route], request: Request) -> None:
        self._loads, trips = Loads.on(problem, routes)
        trucks = {truck.id: at for at, truck in enumerate(problem.trucks)}
        untimed = [Timed(0, trucks[str(route.truck)], stops) for route, stops in zip(routes, trips, strict=True)]
        self._search = SupplySearch(replace(self._loads.problem, production=production))
        given, self._open_from = as_timed(schedule_of(self._loads.problem, untimed)), production.open_from
        self._plan = self._search.schedule(given, request.share(1 - _FOR_TRIALS))
        self._trips = sorted(self._plan.trips, key=lambda trip: trip.truck)
        self.routes = self._loads.in_whole(Route(trip.stops, problem.trucks[trip.truck].id) for trip in self._trips)

    @property
    def details(self) -> dict[str, float]:
        return {"seconds to compile the search for runs, once": own} if (own := self._search.compiling) else {}

    def with_runs(self, plan: DayPlan) -> DayPlan:
        """Give the plan of the `routes` its runs, and the times before which its trips must not load."""
        pairs = zip(plan.trips, self._trips, strict=True)
        trips = tuple(replace(trip, not_before=own.begin) if self._plan.held else trip for trip, own in pairs)
        return replace(plan, trips=trips, production=tuple(self._plan.runs), runs_open_from=self._open_from)

    def would_help(self, request: Request) -> dict[str, float]:
        """Return the tons that a short search adds with one more truck or bay, a faster line, or more storage."""
        problem = self._search.problem
        trials, production = with_one_more(problem), problem.production
        if production and production.is_chosen:
            trials["faster_line"] = replace(
                problem,
                production=replace(production, tons_per_hour=FASTER_LINE * production.tons_per_hour),
                feeds={
                    key: replace(feed, tons_per_hour=feed.tons_per_hour and FASTER_LINE * feed.tons_per_hour)
                    for key, feed in problem.feeds.items()
                },
            )
        if any(feed.storage_tons for feed in problem.feeds.values()):
            feeds = problem.feeds.items()
            larger = {
                key: replace(f, storage_tons=f.storage_tons and MORE_STORAGE * f.storage_tons) for key, f in feeds
            }
            trials["storage"] = replace(problem, feeds=larger)
        return {
            name: self._search.gain(trial, self._plan, request.share(1 / (len(trials) - done)))
            for done, (name, trial) in enumerate(trials.items())
        }


def with_smaller_top_ups(problem: Problem, plan: DayPlan) -> Iterator[Problem]:
    """Yield the day with less and less to top up, if the plan lacks the feed for what must go."""
    if problem.flexible and problem.production and any(entry.reason == "no_feed" for entry in plan.unserved):
        for share in (0.4, 0.0):
            orders = (
                order
                if at in problem.followers or order.max_tons is None
                else replace(order, max_tons=order.tons + math.floor(100 * share * (order.most - order.tons)) / 100)
                for at, order in enumerate(problem.orders)
            )
            smaller = replace(problem, orders=tuple(orders))
            yield smaller.part([at for at, order in enumerate(smaller.orders) if order.most])
