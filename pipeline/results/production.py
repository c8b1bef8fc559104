"""A day's runs and stocks, as the people who run the mill read them."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.formats.plan_json import run_minutes
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.feed import Feed
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.production import FeedRun, changeovers, in_succession


class RunRow(NamedTuple):
    """`before` says what the line needs first."""

    run: FeedRun
    start: int
    end: int
    before: str
    medicated: str
    flushed: bool


class FeedRow(NamedTuple):
    name: str
    at_first: float
    made: float
    loaded: float
    at_last: float
    storage: float | None


def stock_at(curve: Sequence[tuple[float, float]], time: float) -> float:
    for (first, had), (last, has) in pairwise(curve):
        if time < last:
            return had if had == has or first == -math.inf else had + (has - had) * (time - first) / (last - first)
    return curve[-1][1] if curve else 0.0


def production_summary(plan: DayPlan) -> str:
    runs = plan.production or ()
    made = say.that("The mill makes {} in {}", say.tons(sum(run.tons for run in runs), 1), count(len(runs), "run"))
    return (
        say.that("{}, with {}.", made, count(changeovers(runs), "changeover"))
        if runs
        else "The mill makes no run for this plan."
    )


def run_rows(plan: DayPlan, feeds: Mapping[str, Feed]) -> list[RunRow]:
    """By line, and then by time."""
    earlier, rows = {run: before for before, run in in_succession(plan.production or ())}, []
    left_with = {own.line: own.feed_type for own in plan.lines_before if own.end <= _first_start(plan, own.line)}
    for run in sorted(plan.production or (), key=lambda own: (own.line, own.start)):
        feed, last = feeds.get(id_key(run.feed_type), Feed("")), earlier.get(run, run).feed_type
        if run not in earlier and id_key(left_with.get(run.line, "")) in feed.not_after:
            last = left_with[run.line]
        flushed = id_key(last) in feed.not_after
        what = "Flush after" if flushed else "Change over from"
        before = "" if id_key(last) == id_key(run.feed_type) else f"{what} {last}"
        rows.append(RunRow(run, *run_minutes(run), before, feed.medicated, flushed and bool(before)))
    return rows


def _first_start(plan: DayPlan, line: int) -> float:
    return min((run.start for run in plan.production or () if run.line == line), default=0)


def feed_rows(plan: DayPlan, feeds: Mapping[str, Feed]) -> list[FeedRow]:
    rows = []
    for name, curve in plan.stock.items():
        key = id_key(name)
        stops = (s for trip in plan.trips for s in trip.stops if s.kind == "delivery" and id_key(s.feed_type) == key)
        loaded = sum(stop.outcome.loaded if stop.outcome else stop.tons for stop in stops)
        made = sum(run.tons for run in plan.production or () if id_key(run.feed_type) == key)
        rows.append(
            FeedRow(name, stock_at(curve, -1e-6), made, loaded, curve[-1][1], feeds.get(key, Feed("")).storage_tons)
        )
    return rows
