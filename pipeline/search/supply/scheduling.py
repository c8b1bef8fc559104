"""From trips that were made as if feed were always there, to trips and runs that go together.

The trips are kept if they can be, as they are the shortest known. Only then are some regrouped, or left out.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.model.production import changeovers
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.compiler_check import can_compile
from feedroute.pipeline.search.repair import insert_waiting, make_drivable
from feedroute.pipeline.search.supply.plans import (
    Supplied,
    as_timed,
    first_lots,
    production_in,
    schedule_of,
    with_lots,
    with_runs,
    within_the_rules,
)
from feedroute.pipeline.search.supply.pool import trips_around
from feedroute.pipeline.search.supply.records import Terms

# The first and last temperatures in miles, and the first cooling's steps for each trip. Where changes cost a toll, the
# search must be hot enough to undo one, and slow enough to cool again.
_NEW, _STEADY = (1.5, 0.15, 250), (2.0, 0.3, 2000)
_REGROUPING = 0.3
# In miles. While a new plan's trips change, a changeover only tells apart plans that are as short.
_CHANGEOVER, _CHANGEOVER_BESIDE_MILES = 1.0, 0.01
_POOL_SECONDS, _LEAST_SECONDS = 1.5, 0.1
# After compiling, the search still gets this long, if it had that much before.
_SECONDS_AFTER_COMPILING = 6.0


class SupplySearch:
    """`terms` says which trips are pinned, or held by drivers. `others` are further trips that are worth trying."""

    def __init__(self, problem: Problem, terms: Terms | None = None, others: Sequence[Stops] = ()) -> None:
        self.problem, self.terms, self.others = problem, terms or Terms(), others
        self.compiling, self._pool = 0.0, list[Stops]()

    def schedule(self, given: Supplied, request: Request) -> Supplied:
        """Return a plan that keeps every rule, from trips that may have no runs yet, or runs that no longer do."""
        problem, terms = self.problem, self.terms
        start = given._replace(
            trips=[own for own in given.trips if own.stops in terms.pinned or problem.allows(own.stops)]
        )
        if not terms.is_a_replan and (plain := self._without_a_search(start)):
            return plain
        first = with_runs(problem, start.runs) if start.runs else with_lots(problem, first_lots(problem, start.trips))
        if not can_compile():
            # Trips keep their trucks and wait for their feed. Those that this makes late are left out.
            make_drivable(schedule := schedule_of(first, start.trips, terms.pinned))
            timed = as_timed(insert_waiting(schedule, request))
            return within_the_rules(problem, timed, terms.pinned, steady=bool(terms.held))
        request, found, on_time = self._loaded(request), start, False
        # A solver has tried what it left out. In a re-plan, nobody has.
        if not terms.is_a_replan:
            found, on_time = self._annealed(first, start, False, request.share(0.3))
            first = with_runs(problem, found.runs)
        if not on_time:
            found, on_time = self._annealed(first, found, True, request.share(1 if terms.toll else 0.88))
        if on_time and not terms.toll and changeovers(found.runs) > self._fewest_changeovers(found):
            fewer, on_time = self._annealed(with_runs(problem, found.runs), found, False, request)
            found = fewer if on_time else found
        return within_the_rules(problem, found, terms.pinned, steady=bool(terms.held))

    def gain(self, changed: Problem, plan: Supplied, request: Request) -> float:
        """Return the further tons that a short search serves, where the fleet or the mill is changed."""
        if not can_compile():
            return 0.0
        start, request = plan._replace(trips=sorted(plan.trips)), self._loaded(request)
        found, on_time = self._annealed(with_runs(changed, plan.runs), start, True, request)
        return round(max(0.0, found.tons(changed) - plan.tons(changed)), 6) if on_time else 0.0

    def _loaded(self, request: Request) -> Request:
        """Load the compiled search, and return the request with some of its time back if that used it up."""
        from feedroute.pipeline.search.supply.annealing import load_search  # Numba is slow to import

        had = min(request.seconds_left, _SECONDS_AFTER_COMPILING)
        self.compiling += load_search(self.problem)
        return replace(request, deadline=max(request.deadline, time.perf_counter() + had))

    def _without_a_search(self, start: Supplied) -> Supplied | None:
        """Return the trips as they are, if they can be driven, none holds up another, and no changeover is spare."""
        schedule = schedule_of(with_lots(self.problem, ()), start.trips)
        timed = as_timed(schedule) if schedule.drivable() else None
        if timed is None or changeovers(timed.runs) > self._fewest_changeovers(timed):
            return None
        waits = [own.begin for own in timed.trips] != [own.begin for own in start.trips]
        return None if waits and start.trips[1:] else within_the_rules(self.problem, timed, (), steady=False)

    def _fewest_changeovers(self, plan: Supplied) -> int:
        production = production_in(self.problem)
        if production.own:
            return changeovers(plan.runs)
        return max(len({run.feed_type for run in plan.runs}) - production.lines, changeovers(production.runs))

    def _annealed(self, problem: Problem, start: Supplied, regroup: bool, request: Request) -> tuple[Supplied, bool]:
        from feedroute.pipeline.search.supply.annealing import Cooling, anneal_supply

        pool = [trip.stops for trip in start.trips]
        if regroup and not self._pool:
            free = set(range(len(problem.orders))).difference(*self.terms.pinned)
            listing = request.share(min(0.2, _POOL_SECONDS / max(request.seconds_left, 1e-3)))
            self._pool = trips_around(self.problem, [*pool, *self.others], free, listing)
        pool = list(dict.fromkeys([*pool, *self._pool * regroup]))
        if not pool:
            return start, True
        terms = self.terms._replace(
            changeover=_CHANGEOVER_BESIDE_MILES if regroup and not self.terms.toll else _CHANGEOVER
        )
        style = Cooling(*(_STEADY if terms.toll else _NEW), _REGROUPING * regroup)
        return anneal_supply(problem, start, pool, terms, style, request.at_least(_LEAST_SECONDS))
