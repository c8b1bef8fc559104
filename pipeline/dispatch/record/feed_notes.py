"""What the dispatcher has said of the mill's feed: which is not there for now, and how much there really is."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.witnesses import FeedUnavailable, Report, StockCounted
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.production import StockChange
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.unavailable import with_unavailable


class FeedNotes(NamedTuple):
    """`unavailable` has the minute from which a feed is there again, by its `id_key`."""

    unavailable: Mapping[str, float] = {}
    counts: tuple[StockChange, ...] = ()

    def applied_to(self, problem: Problem) -> Problem:
        if self.counts and problem.production:
            problem = replace(problem, production=problem.production.after(self.counts))
        return with_unavailable(problem, self.unavailable)


def feed_notes_in(reports: Iterable[Report], unavailable_before: Mapping[str, float]) -> FeedNotes:
    unavailable, counts = dict(unavailable_before), list[StockChange]()
    for report in reports:
        if isinstance(report, FeedUnavailable):
            unavailable[id_key(report.feed)] = report.until or 0
        elif isinstance(report, StockCounted):
            counts.append(StockChange(report.at, id_key(report.feed), report.tons, counted=True))
    return FeedNotes({feed: until for feed, until in unavailable.items() if until > 0}, tuple(counts))
