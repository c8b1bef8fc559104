"""The washes and flushes between a truck's trips."""

from collections.abc import Sequence

from feedroute.pipeline.model.problem_data import ProblemData
from feedroute.pipeline.rules.trip_rules import quarantined


def cleaning_due(problem: ProblemData, before: Sequence[int], trip: Sequence[int]) -> dict[str, float]:
    """The `wash` and the `flush` that are due, with their minutes. Before its first trip a truck counts as clean."""
    due: dict[str, float] = {}
    if before and problem.wash_minutes is not None:
        cleaner = problem.farm_of[trip[0]].biosecurity < problem.farm_of[before[-1]].biosecurity
        if cleaner or (problem.has_quarantine and any(quarantined(problem, stop) for stop in before)):
            due["wash"] = problem.wash_minutes
    for stop in trip if before and problem.has_feed_order else ():
        if (barred := problem.not_after[stop]) and any(problem.feed_of[earlier] in barred for earlier in before):
            due["flush"] = problem.flush_minutes
    return due


def cleaning_minutes(problem: ProblemData, before: Sequence[int], trip: Sequence[int]) -> float:
    """If both are due, the longer counts."""
    due = cleaning_due(problem, before, trip)
    return max(due.values()) if due else 0.0
