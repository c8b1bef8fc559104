"""The feed that the mill has and makes on one day, where that is limited."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby, pairwise
from typing import NamedTuple, Self

from feedroute.config.shifts import Shift
from feedroute.pipeline.model.farm import id_key

# A plan that leaves orders out is tried with the lines' rate, and with the storage, multiplied by these.
FASTER_LINE, MORE_STORAGE = 1.25, 1.5
# From one minute until another.
Span = tuple[float, float]


class FeedRun(NamedTuple):
    """One line makes these tons of one feed, evenly from `start` to `end`. Lines count from 1."""

    line: int
    feed_type: str
    start: float
    end: float
    tons: float

    def made_by(self, time: float) -> float:
        return self.tons * min(max((time - self.start) / (self.end - self.start), 0.0), 1.0)

    def since(self, time: float) -> "FeedRun":
        return self._replace(start=max(self.start, time), tons=round(self.tons - self.made_by(time), 9))

    def outside(self, gaps: Iterable[Span]) -> list["FeedRun"]:
        """Return the parts of the run that lie in none of these gaps. Each keeps the run's pace."""
        parts = spans_without([(self.start, self.end)], gaps)
        if parts == [(self.start, self.end)]:
            return [self]
        return [self._replace(start=a, end=b, tons=round(self.made_by(b) - self.made_by(a), 9)) for a, b in parts]

    def is_part_of(self, runs: Iterable["FeedRun"]) -> bool:
        return any(self.line == own.line and own.start <= self.start < own.end for own in runs)


class LineStop(NamedTuple):
    """A line makes nothing from `since` on. `until` is infinite if it stands for the rest of the day."""

    line: int
    since: float
    until: float = math.inf


class LineEnd(NamedTuple):
    """How an earlier day left a line: the feed that it last made, if any, and when that run ends.

    `stops` has the start and the end of each stop that lasts beyond that day's midnight.
    """

    line: int
    feed_type: str
    end: float
    stops: Sequence[Sequence[float]] = ()


class Lot(NamedTuple):
    """Tons that a line is to make next, as soon as it can. A full bin or closing time cuts a lot into several runs."""

    line: int
    feed: str
    tons: float


class StockChange(NamedTuple):
    """A loading took these `tons` of a feed, or with `counted` someone found that so many were there."""

    time: float
    feed: str
    tons: float
    counted: bool = False


@dataclass(frozen=True)
class Production:
    """Feeds go by their `id_key`. `stock` is what the load-out bins hold when the day begins, as the feed list
    has it, or as an earlier day `handed_over`.

    `runs` have their times already. They are the mill's `own`, or else those that have begun, and then further ones
    may be made from the minute `open_from` on, in the order of `lots`. `changes` are the loadings that are past, and
    the counts. Runs that are `final` stand as they are, whether or not the bins have room.
    `overnight` has those of the mill's own runs that come from the day before, which are among `runs` too.
    No line makes anything during one of its `stops`, so of `runs` only the `cut_runs` are made.
    """

    stock: Mapping[str, float]
    tons_per_hour: float = 0.0
    lines: int = 1
    changeover_minutes: float = 0.0
    flush_minutes: float = 0.0
    hours: tuple[Shift, ...] = ()
    runs: tuple[FeedRun, ...] = ()
    own: bool = False
    open_from: float = math.inf
    lots: tuple[Lot, ...] = ()
    changes: tuple[StockChange, ...] = ()
    final: bool = False
    handed_over: bool = False
    overnight: tuple[FeedRun, ...] = ()
    lines_before: tuple[LineEnd, ...] = ()
    stops: tuple[LineStop, ...] = ()

    @property
    def is_chosen(self) -> bool:
        """Whether the plan may add runs."""
        return not (self.own or self.final)

    @property
    def cut_runs(self) -> list[FeedRun]:
        """What the stops leave of `runs`. A run goes on after a stop, and still ends on time."""
        return [part for run in self.runs for part in run.outside(() if self.final else self.stops_of(run.line))]

    def stops_of(self, line: int) -> list[Span]:
        return [(stop.since, stop.until) for stop in self.stops if stop.line == line]

    def with_stops(self, stops: Iterable[LineStop]) -> Self:
        """Return the day with these stops too. Each replaces an earlier one of its line that has the same `since`."""
        latest = {(stop.line, stop.since): stop for stop in (*self.stops, *stops)}
        return replace(self, stops=tuple(sorted(stop for stop in latest.values() if stop.until > stop.since)))

    def continuing(self, runs: Sequence[FeedRun], since: float) -> Self:
        """Return the day with those of a plan's runs that began before `since`, and with the others as its lots.

        A run that has begun is cut where its line stands, and what it then does not make is a lot too.
        """
        if self.own:
            return self
        begun, later = list[FeedRun](), list[FeedRun]()
        for run in (run for run in runs if not run.is_part_of(self.overnight)):
            parts = [part for part in run.outside(self._standstills(run.line, since)) if part.start < since]
            begun += parts
            if parts != [run]:
                later.append(run._replace(tons=run.tons - sum(part.tons for part in parts)))
        return replace(self, runs=(*self.overnight, *begun), open_from=max(since, self.open_from), lots=lots_of(later))

    def _standstills(self, line: int, since: float) -> list[Span]:
        """Return when a line stands. The mill's lines and hours may have been others before `since`."""
        return [*self.stops_of(line), *spans_without([(since, math.inf)], self.hours if line <= self.lines else ())]

    def taking_over(self, stock: Mapping[str, float]) -> Self:
        """Return the day with the stock that an earlier one left. A stock below 0 is owed by the overnight runs."""
        left, overnight = dict(stock), []
        owing = {feed for feed, tons in stock.items() if tons < 0}
        # Only what is really made can make up for what is owed.
        parts = (
            run.outside(self.stops_of(run.line) if id_key(run.feed_type) in owing else ()) for run in self.overnight
        )
        for run in chain.from_iterable(parts):
            owed = min(run.tons, max(0.0, -left.get(feed := id_key(run.feed_type), 0.0)))
            if owed:
                left[feed] += owed
            if owed < run.tons:
                overnight.append(run.since(run.start + (run.end - run.start) * owed / run.tons))
        runs = (*overnight, *(run for run in self.runs if run not in self.overnight))
        stock = {feed: max(0.0, round(tons, 6)) for feed, tons in left.items()}
        return replace(self, stock=stock, runs=runs, overnight=tuple(overnight), handed_over=True)

    def after(self, changes: Iterable[StockChange]) -> Self:
        return replace(self, changes=(*self.changes, *changes))


def spans_without(spans: Iterable[Span], gaps: Iterable[Span]) -> list[Span]:
    """Return the parts of these spans that lie in none of the gaps."""
    left = list(spans)
    for since, until in gaps:
        sides = (side for start, end in left for side in ((start, min(end, since)), (max(start, until), end)))
        left = [(start, end) for start, end in sides if start < end]
    return left


def lots_of(runs: Iterable[FeedRun]) -> tuple[Lot, ...]:
    in_turn = groupby(sorted(runs, key=_by_line), key=lambda run: (run.line, id_key(run.feed_type)))
    return tuple(Lot(line, feed, sum(run.tons for run in own)) for (line, feed), own in in_turn)


def in_succession(runs: Iterable[FeedRun]) -> list[tuple[FeedRun, FeedRun]]:
    """Return each run with the next one on its line."""
    return [(one, two) for one, two in pairwise(sorted(runs, key=_by_line)) if one.line == two.line]


def changeovers(runs: Iterable[FeedRun]) -> int:
    return sum(id_key(one.feed_type) != id_key(two.feed_type) for one, two in in_succession(runs))


def _by_line(run: FeedRun) -> tuple[int, float]:
    return run.line, run.start
