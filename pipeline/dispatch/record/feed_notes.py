"""What the dispatcher has said of the mill's feed: which is not there, how much there is, and which line stands."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.witnesses import FeedUnavailable, LineStopped, Report, StockCounted
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.production import LineStop, StockChange
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.unavailable import with_unavailable


class FeedNotes(NamedTuple):
    """`unavailable` has the minute from which a feed is there again, by its `id_key`. `stops` are as they were said."""

    unavailable: Mapping[str, float] = {}
    counts: tuple[StockChange, ...] = ()
    stops: tuple[LineStop, ...] = ()

    def applied_to(self, problem: Problem) -> Problem:
        if (self.counts or self.stops) and problem.production:
            problem = replace(problem, production=problem.production.after(self.counts).with_stops(self.stops))
        return with_unavailable(problem, self.unavailable)


def feed_notes_in(reports: Iterable[Report], unavailable_before: Mapping[str, float]) -> FeedNotes:
    unavailable, counts, stops = dict(unavailable_before), list[StockChange](), list[LineStop]()
    for report in reports:
        if isinstance(report, FeedUnavailable):
            unavailable[id_key(report.feed)] = report.until or 0
        elif isinstance(report, StockCounted):
            counts.append(StockChange(report.at, id_key(report.feed), report.tons, counted=True))
        elif isinstance(report, LineStopped):
            stops.append(LineStop(report.line, report.since, math.inf if report.until is None else report.until))
    return FeedNotes({feed: until for feed, until in unavailable.items() if until > 0}, tuple(counts), tuple(stops))


def stops_as_reports(stops: Iterable[LineStop]) -> list[LineStopped]:
    """Return the reports that stand for the stops in a stored plan."""
    return [
        LineStopped(line=line, since=since, until=until if until < math.inf else None) for line, since, until in stops
    ]
