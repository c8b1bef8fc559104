"""The washes and flushes between a truck's trips."""

from collections.abc import Sequence

from feedroute.pipeline.model.problem_data import ProblemData
from feedroute.pipeline.model.truck import LastTrip, Truck
from feedroute.pipeline.rules.trip_rules import quarantined


def left_by(problem: ProblemData, trip: Sequence[int], back: float) -> LastTrip:
    feeds = tuple(problem.feed_of[stop] for stop in trip)
    return LastTrip(back, _highest_level(problem, trip), _from_quarantine(problem, trip), feeds)


def _highest_level(problem: ProblemData, trip: Sequence[int]) -> float:
    """That of the last farm, unless the trip broke the rule, or a level was raised after the truck had called."""
    return max(problem.farm_of[stop].biosecurity for stop in (trip if problem.has_levels else trip[-1:]))


def _from_quarantine(problem: ProblemData, trip: Sequence[int]) -> bool:
    return problem.has_quarantine and any(quarantined(problem, stop) for stop in trip)


def wash_is_due(level_before: float, from_quarantine: bool, first_level: float) -> bool:
    return from_quarantine or first_level < level_before


def cleaning_due(
    problem: ProblemData, before: Sequence[int], trip: Sequence[int], last: LastTrip | None = None
) -> dict[str, float]:
    """The `wash` and the `flush` that are due, with their minutes.

    With no trip `before`, the truck is as its `last` trip left it, and without that it counts as clean.
    """
    if before:
        level, quarantine = _highest_level(problem, before), _from_quarantine(problem, before)
    elif last:
        level, quarantine = last.level, last.quarantined
    else:
        return {}
    due: dict[str, float] = {}
    if problem.wash_minutes is not None and wash_is_due(level, quarantine, problem.farm_of[trip[0]].biosecurity):
        due["wash"] = problem.wash_minutes
    if problem.has_feed_order:
        feeds = last.feeds if last and not before else [problem.feed_of[stop] for stop in before]
        if not all(problem.not_after[stop].isdisjoint(feeds) for stop in trip):
            due["flush"] = problem.flush_minutes
    return due


def cleaning_minutes(
    problem: ProblemData, before: Sequence[int], trip: Sequence[int], last: LastTrip | None = None
) -> float:
    """If both are due, the longer counts."""
    due = cleaning_due(problem, before, trip, last)
    return max(due.values()) if due else 0.0


def clean_by(problem: ProblemData, truck: Truck, before: Sequence[int], trip: Sequence[int], free: float) -> float:
    """When a truck that is at the mill from `free` on can begin loading `trip`."""
    if before or not truck.last:
        return free + cleaning_minutes(problem, before, trip)
    return max(free, truck.last.back + cleaning_minutes(problem, (), trip, truck.last))
