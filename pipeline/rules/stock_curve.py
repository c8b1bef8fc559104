"""A feed's stock through the day, by arithmetic on runs and loadings that all have their times."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.problem_data import ProblemData
from feedroute.pipeline.model.production import FeedRun, Production, StockChange
from feedroute.pipeline.rules.lines import NO_FEED
from feedroute.pipeline.rules.stocks import storage_of


class Corner(NamedTuple):
    """The stock just `before` a minute and `after` it. It differs where the `loading` with this number took feed.

    A loading that is `short` by some tons takes none.
    """

    time: float
    before: float
    after: float
    loading: int | None = None
    short: float = 0.0


def corners(
    production: Production, feed: str, runs: Sequence[FeedRun], loadings: Sequence[StockChange], grace: float = 0.0
) -> Iterator[Corner]:
    """Yield a corner for each start and end of the feed's `runs`, and for each of its loadings, past or planned.

    A loading is not short of what is made within `grace` minutes.
    """
    moments = [(time, 0, 0, None) for run in runs for time in (run.start, run.end)]
    past = [(own.time, 2 - own.counted, 0, own) for own in production.changes if own.feed == feed]
    planned = [(own.time, 3, at, own) for at, own in enumerate(loadings) if own.feed == feed]
    # The stock, less all that has been made.
    rest = production.stock.get(feed, 0.0)
    for time, kind, number, change in sorted([*moments, *past, *planned], key=lambda event: event[:3]):
        made = sum(run.made_by(time) for run in runs)
        before = after = rest + made
        short = 0.0
        if change and kind == 3:
            short = change.tons - rest - sum(run.made_by(time + grace) for run in runs)
            short = change.tons - before if short > 10 * NO_FEED else 0.0
            after -= 0.0 if short else change.tons
        elif change:
            after = change.tons if change.counted else max(0.0, before - change.tons)
        rest = after - made
        yield Corner(time, before, after, number if kind == 3 else None, short)


def runs_of(feed: str, runs: Sequence[FeedRun]) -> list[FeedRun]:
    return [run for run in runs if id_key(run.feed_type) == feed]


def joined_up(
    problem: ProblemData, production: Production, runs: Sequence[FeedRun], loadings: Sequence[StockChange]
) -> list[FeedRun]:
    """Where a line would stop and start again on one feed, begin later and run through, if the stock allows."""
    kept = list[FeedRun]()
    waiting = sorted(runs, key=lambda run: (run.line, run.start))
    while waiting:
        run, feed = waiting.pop(), id_key(waiting[-1].feed_type) if waiting else ""
        if waiting and (earlier := waiting[-1])[:2] == run[:2] and earlier.start >= production.open_from:
            start = run.start - (earlier.end - earlier.start)
            whole = run._replace(start=start, tons=round(earlier.tons + run.tons, 9))
            in_hours = any(opens <= start and run.end <= closes for opens, closes in production.hours)
            stops = production.stops_of(run.line)
            stopped_between = any(since < run.end and until > earlier.start for since, until in stops)
            curve = corners(production, feed, runs_of(feed, [*waiting[:-1], whole, *kept]), loadings)
            room = storage_of(problem, feed) + NO_FEED
            if (
                in_hours
                and not stopped_between
                and not _is_past(production, feed, earlier)
                and all(not c.short and c.before <= room for c in curve)
            ):
                waiting[-1] = whole
                continue
        kept.append(run)
    return sorted(kept, key=lambda run: (run.start, run.line))


def _is_past(production: Production, feed: str, run: FeedRun) -> bool:
    """Whether a loading that cannot be put off may rely on the run as it is."""
    return max((own.time for own in production.changes if own.feed == feed), default=-math.inf) > run.start
