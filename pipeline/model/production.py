"""The feed that the mill has and makes on one day, where that is limited."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple, Self

from feedroute.config.shifts import Shift
from feedroute.pipeline.model.farm import id_key

# A plan that leaves orders out is tried with the lines' rate, and with the storage, multiplied by these.
FASTER_LINE, MORE_STORAGE = 1.25, 1.5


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

    def is_part_of(self, runs: Iterable["FeedRun"]) -> bool:
        return any(self.line == own.line and own.start <= self.start < own.end for own in runs)


class LineEnd(NamedTuple):
    """The feed that a line last made on an earlier day, and when that run ends."""

    line: int
    feed_type: str
    end: float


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

    @property
    def is_chosen(self) -> bool:
        """Whether the plan may add runs."""
        return not (self.own or self.final)

    def continuing(self, runs: Sequence[FeedRun], since: float) -> Self:
        """Return the day with those of a plan's runs that began before `since`, and with the others as its lots."""
        if self.own:
            return self
        since = max(since, self.open_from)
        chosen = [run for run in runs if not run.is_part_of(self.overnight)]
        begun, later = (run for run in chosen if run.start < since), (run for run in chosen if run.start >= since)
        return replace(self, runs=(*self.overnight, *begun), open_from=since, lots=lots_of(later))

    def taking_over(self, stock: Mapping[str, float]) -> Self:
        """Return the day with the stock that an earlier one left. A stock below 0 is owed by the overnight runs."""
        left, overnight = dict(stock), []
        for run in self.overnight:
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
