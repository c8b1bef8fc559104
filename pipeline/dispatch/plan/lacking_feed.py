"""Finds the trips that cannot load, or cannot have loaded, because their feed is not there."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.model.plan import Trip
from feedroute.pipeline.model.production import FeedRun, Production, StockChange
from feedroute.pipeline.rules.lines import NO_FEED
from feedroute.pipeline.rules.stock_curve import corners, runs_of
from feedroute.pipeline.rules.supply_check import loadings_of
from feedroute.pipeline.rules.timing import ROUNDING_MINUTES

# The runs make just what was planned, and no load weighs just that. So 20.2 t on the scale for a 20 t order do not
# show that the next truck went without.
_USUAL_OVERWEIGHT = 1.05


def lacking_feed(checker: PlanChecker, working: WorkingPlan) -> set[int]:
    """Return the keys of the runs whose feed is not there when they begin to load.

    Confirmed runs take their feed first, even from one that was to load before them, and are never returned. The
    others take theirs in the order of loading, and one that lacks any of it takes none.
    """
    problem = checker.problem
    if problem.production is None:
        return set()
    confirmed = {run.key for run in working.runs if run.confirmed}
    trips = sorted(checker.trips(working).items(), key=lambda pair: (pair[1].depart or 0, not pair[1].loaded))
    needs = {key: list(loadings_of(_without_overweight(trip), problem.load_minutes)) for key, trip in trips}
    mill = problem.production.after(need for key in needs if key in confirmed for need in needs[key])
    claims = {key: loadings for key, loadings in needs.items() if key not in confirmed}
    asked = [need for loadings in claims.values() for need in loadings]
    spare = dict(_spare_tons(mill, checker.judge(working).production or (), asked))
    # What the unconfirmed runs have taken of each feed since it was last counted.
    taken, lacking = defaultdict[tuple[str, int], float](float), set[int]()
    for key, loadings in claims.items():
        piles = [(need.feed, bisect_right(_count_times(mill, need.feed), need.time)) for need in loadings]
        pairs = list(zip(loadings, piles, strict=True))
        if any(need.tons + taken[pile] > spare[need] + 10 * NO_FEED for need, pile in pairs):
            lacking.add(key)
            continue
        for need, pile in pairs:
            taken[pile] += need.tons
    return lacking


def _spare_tons(
    mill: Production, runs: Sequence[FeedRun], asked: Sequence[StockChange]
) -> Iterator[tuple[StockChange, float]]:
    """Yield for each loading the most that could be gone by then, with enough left for the mill's later `changes`.

    A count says anew what there is, so what comes after the next one has no claim.
    """
    looks = [need._replace(tons=0.0) for need in asked]
    for feed in dict.fromkeys(need.feed for need in asked):
        feeds_runs, counts = runs_of(feed, runs), _count_times(mill, feed)
        least = defaultdict[int, float](lambda: math.inf)
        for corner in reversed(list(corners(mill, feed, feeds_runs, looks))):
            # As in the checker, a loading is not short of what is made within the minute.
            soon = sum(run.made_by(corner.time + ROUNDING_MINUTES) - run.made_by(corner.time) for run in feeds_runs)
            counted = bisect_right(counts, corner.time)
            least[counted] = min(least[counted], corner.after + soon)
            if corner.loading is not None:
                yield asked[corner.loading], least[counted]


def _count_times(mill: Production, feed: str) -> list[float]:
    return sorted(change.time for change in mill.changes if change.counted and change.feed == feed)


def _without_overweight(trip: Trip) -> Trip:
    stops = (
        replace(stop, outcome=None)
        if stop.outcome and stop.tons < stop.outcome.loaded <= _USUAL_OVERWEIGHT * stop.tons
        else stop
        for stop in trip.stops
    )
    return replace(trip, stops=tuple(stops))
