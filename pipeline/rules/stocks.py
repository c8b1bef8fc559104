"""The mill's feed as the loadings so far have left it, and the runs that made it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.problem_data import Load, ProblemData
from feedroute.pipeline.model.production import FeedRun, Production, StockChange, spans_without
from feedroute.pipeline.rules import lines
from feedroute.pipeline.rules.lines import (
    NO_FEED,
    Batch,
    Hours,
    Line,
    LineClock,
    LoadOutBin,
    Standstill,
    StockEvent,
    Works,
)

# The tons of each feed that one trip loads.
Needs = dict[str, float]


def needs_of(problem: ProblemData, loads: Iterable[Load]) -> Needs:
    needs = defaultdict[str, float](float)
    for order, tons, _ in loads:
        if problem.orders[order].kind == "delivery":
            needs[problem.feed_of[order]] += tons
    return needs


def storage_of(problem: ProblemData, feed: str) -> float:
    tons = problem.feeds[feed].storage_tons if feed in problem.feeds else None
    return math.inf if tons is None else tons


def rate_of(problem: ProblemData, production: Production, feed: str) -> float:
    """Return the tons of a feed that one line makes in a minute. A feed that has no name cannot be made."""
    own = problem.feeds[feed].tons_per_hour if feed in problem.feeds else None
    return (own or production.tons_per_hour) / 60 if feed else 0.0


def changeover_minutes(problem: ProblemData, production: Production, before: str, after: str) -> float:
    if before == after:
        return 0.0
    flushed = after in problem.feeds and before in problem.feeds[after].not_after
    return max(production.changeover_minutes, production.flush_minutes * flushed)


def works_of(problem: ProblemData, production: Production, wanted: Needs) -> tuple[Works, list[str]]:
    """Return the lines and bins before the day begins, and the feed of each bin. `wanted` has all that is to load."""
    named = [*(id_key(run.feed_type) for run in production.runs), *(own.feed for own in production.changes)]
    feeds = list(dict.fromkeys([*wanted, *named]))
    number, bins = {feed: at for at, feed in enumerate(feeds)}, []
    for feed in feeds:
        stock, storage = production.stock.get(feed, 0.0), math.inf if production.final else storage_of(problem, feed)
        taken = sum(own.tons for own in production.changes if own.feed == feed and not own.counted)
        bins.append(
            LoadOutBin(stock, storage, rate_of(problem, production, feed), wanted.get(feed, 0.0) + taken - stock)
        )
    batches, ends = list[Batch](), list[float]()
    for run in sorted(production.cut_runs, key=lambda run: run.start):
        line = run.line - 1
        if not production.is_chosen:
            # Stated runs may overlap, whatever lines they name.
            line = next((at for at, end in enumerate(ends) if end <= run.start), len(ends))
            ends[line : line + 1] = [run.end]
        batches.append(Batch(line, number[id_key(run.feed_type)], run.tons, run.start, run.end))
    hours = list[Hours]()
    if production.is_chosen:
        lots = (lot for lot in production.lots if lot.feed in number and bins[number[lot.feed]].rate)
        batches += (Batch(min(lot.line, production.lines) - 1, number[lot.feed], lot.tons) for lot in lots)
        spans = (Hours(math.ceil(max(opens, production.open_from)), closes) for opens, closes in production.hours)
        hours = [span for span in spans if span.opens < span.closes]
    changes = sorted(production.changes, key=lambda own: (own.time, not own.counted))
    line_count = max([production.lines * production.is_chosen, *(batch.line + 1 for batch in batches)])
    return Works(
        progress=[LineClock(batches=len(batches))],
        bins=bins,
        lines=[Line() for _ in range(line_count)],
        batches=batches,
        changes=[StockEvent(own.time, number[own.feed], own.tons, own.counted) for own in changes],
        hours=hours,
        standstills=list(_standstills(production, line_count)) if production.is_chosen else [],
        changeover=[[changeover_minutes(problem, production, one, two) for two in feeds] for one in feeds],
    ), feeds


def _standstills(production: Production, line_count: int) -> Iterator[Standstill]:
    """Yield when each line can make no new run. One that the mill no longer has only ends the runs that it had."""
    always = [(-math.inf, math.inf)]
    for line in range(1, line_count + 1):
        stops = [
            (since, until if until == math.inf else math.ceil(until)) for since, until in production.stops_of(line)
        ]
        if line > production.lines:
            stops.append((max((run.end for run in production.cut_runs if run.line == line), default=0.0), math.inf))
        # Taking the gaps twice joins the stops that overlap.
        yield from (Standstill(line - 1, *span) for span in spans_without(always, spans_without(always, stops)))


class Stocks:
    """Time only goes forward here. `trips` has the needs of all that is to load, the most pressing first."""

    def __init__(self, problem: ProblemData, production: Production, trips: Sequence[Needs]) -> None:
        wanted = defaultdict[str, float](float)
        for feed, tons in (pair for needs in trips for pair in needs.items()):
            wanted[feed] += tons
        self.problem, self.production = problem, production
        self._works, self._feeds = works_of(problem, production, wanted)
        self._number = {feed: at for at, feed in enumerate(self._feeds)}
        self._stated = sorted(production.cut_runs, key=lambda run: run.start)
        # Each line's runs so far, with the batch and the pace of each.
        self._runs = [list[tuple[FeedRun, int, float]]() for _ in self._works.lines]
        self.taken = list[StockChange]()
        lines.begin(self._works)

    @property
    def now(self) -> float:
        return self._works.progress[0].now

    @property
    def next_change(self) -> float:
        """When a line next starts or stops, if no truck loads before."""
        return self._works.progress[0].until

    def run_until(self, time: float) -> None:
        while self.now < time and min(time, self.next_change) < math.inf:
            began = self.now
            running = [(at, own.feed, own.batch, own.pace, own.fixed_pace) for at, own in enumerate(self._works.lines)]
            lines.step(self._works, time)
            for line, feed, batch, pace, fixed in running:
                if pace and self.now > began:
                    self._note(line, feed, batch if fixed else -1, pace, began)

    def _note(self, line: int, feed: int, stated: int, pace: float, began: float) -> None:
        runs, name = self._runs[line], self.problem.feed_name(self._feeds[feed])
        number, name = self._stated[stated][:2] if stated >= 0 else (line + 1, name)
        if runs and (runs[-1][0].feed_type, runs[-1][0].end, *runs[-1][1:]) == (name, began, stated, pace):
            began = runs.pop()[0].start
        runs.append((FeedRun(number, name, began, self.now, round(pace * (self.now - began), 9)), stated, pace))

    def there_at(self, needs: Needs) -> float:
        """Return when all of these tons are there, if the lines go on as they do now."""
        works, number = self._works, self._number
        return max([self.now, *(lines.there_at(works, number[feed], tons) for feed, tons in needs.items())])

    def make_way(self, needs: Needs) -> bool:
        """Where all stands still, have the lines turn to a feed that is short. False if that is of no use."""
        short = (feed for feed, tons in needs.items() if self.there_at({feed: tons}) > self.now)
        return lines.make_way(self._works, self._number[next(short)])

    def wait_for(self, needs: Needs) -> None:
        """Run the lines until these tons are there, or until it is clear that they never will be."""
        while self.there_at(needs) > self.now:
            if self.next_change < math.inf:
                self.run_until(min(self.there_at(needs), self.next_change))
            elif not self.make_way(needs):
                return

    def take(self, needs: Needs) -> bool:
        """Load a truck now. If its feed is not all there, it takes none, and that is the answer."""
        is_there = self.there_at(needs) <= self.now
        for feed, tons in needs.items():
            (lines.take if is_there else lines.forgo)(self._works, self._number[feed], tons)
            self.taken += [StockChange(self.now, feed, tons)] * is_there
        lines.settle(self._works)
        return is_there

    def runs(self) -> list[FeedRun]:
        """Let the lines finish, and return all that they made."""
        self.run_until(math.inf)
        return sorted(
            (run for own in self._runs for run, *_ in own if run.tons > NO_FEED), key=lambda r: (r.start, r.line)
        )
