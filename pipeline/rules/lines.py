"""How the lines fill the load-out bins as time passes. This is the one place that times a run.

A line makes its batches in turn, each as soon as the changeover, the hours, its stops and the room in the bin allow.
The search for runs compiles these very functions, so they use only numbers, and lists of records that hold numbers.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from feedroute.pipeline.rules.timing import TIME_TOLERANCE

# A gram.
NO_FEED = 1e-6


@dataclass(slots=True)
class LoadOutBin:
    """One feed. `wanted` tons of it are still to be begun, in so many `batches`, of which the next gets `put_off` more.

    A line makes it at `rate` tons a minute, and all lines together now do at `flow`.
    """

    stock: float
    storage: float
    rate: float
    wanted: float
    batches: int = 0
    put_off: float = 0.0
    flow: float = 0.0


@dataclass(slots=True)
class Batch:
    """What a line is to make. One with an `end` keeps to its times, and what it could not make by then is lost."""

    line: int
    feed: int
    tons: float
    start: float = -math.inf
    end: float = math.inf


@dataclass(slots=True)
class Line:
    """It has `left` tons of `feed` to make from `begins` on, at `pace` where it is running. `batch` is the last begun.

    It last made something at `stopped`. `fixed_pace` and `ends` are set for a batch that keeps to its times.
    """

    batch: int = -1
    feed: int = -1
    left: float = 0.0
    begins: float = -math.inf
    ends: float = math.inf
    fixed_pace: float = 0.0
    pace: float = 0.0
    stopped: float = -math.inf


@dataclass(slots=True)
class StockEvent:
    """As `StockChange`."""

    time: float
    feed: int
    tons: float
    counted: bool


@dataclass(slots=True)
class LineClock:
    """Nothing starts or stops between `now` and `until`. A truck waits for the feed `called`, unless that is -1."""

    now: float = -math.inf
    until: float = -math.inf
    batches: int = 0
    changes_made: int = 0
    changeovers: int = 0
    called: int = -1


@dataclass(slots=True)
class Hours:
    opens: float
    closes: float


@dataclass(slots=True)
class Standstill:
    """As `LineStop`. A batch that keeps to its times has been cut to fit already."""

    line: int
    since: float
    until: float


class Works(NamedTuple):
    """`progress` has one entry. `changeover[before][after]` is in minutes.

    New runs are made only within `hours`, and outside the `standstills`. A line's are in order, and do not touch.
    """

    progress: list[LineClock]
    bins: list[LoadOutBin]
    lines: list[Line]
    batches: list[Batch]
    changes: list[StockEvent]
    hours: list[Hours]
    standstills: list[Standstill]
    changeover: list[list[float]]


def begin(works: Works) -> None:
    """Start the day, with the first `progress.batches` of the batches."""
    for at in range(works.progress[0].batches):
        works.bins[works.batches[at].feed].batches += 1
    settle(works)


def step(works: Works, time: float) -> None:
    """Go on to `time`, or to the next moment at which something starts or stops, if that is sooner."""
    progress = works.progress[0]
    time = min(time, progress.until)
    for line in works.lines:
        if line.pace:
            made = line.pace * (time - progress.now)
            works.bins[line.feed].stock += made
            line.left -= made
            line.stopped = time
    progress.now = time
    if time >= progress.until:
        settle(works)


def there_at(works: Works, feed: int, tons: float) -> float:
    """Return when the bin has so many tons, if the lines go on as they do now."""
    own, now = works.bins[feed], works.progress[0].now
    if own.stock >= tons - NO_FEED:
        return now
    return now + (tons - own.stock) / own.flow if own.flow else math.inf


def take(works: Works, feed: int, tons: float) -> None:
    """Load a truck. `settle` must follow, as a line may now have room."""
    works.bins[feed].stock -= tons


def forgo(works: Works, feed: int, tons: float) -> None:
    """Make nothing further for a load that cannot go."""
    works.bins[feed].wanted -= tons


def make_way(works: Works, feed: int) -> bool:
    """Where all stands still and a truck waits for `feed`, end the batches that wait for room. False if none does."""
    if works.bins[feed].stock >= works.bins[feed].storage - NO_FEED:
        return False
    works.progress[0].called, ended = feed, False
    for line in works.lines:
        if line.left > NO_FEED and works.bins[line.feed].stock >= works.bins[line.feed].storage - NO_FEED:
            works.bins[line.feed].put_off += line.left
            _end_batch(works, line)
            ended = True
    settle(works)
    return ended or works.progress[0].until < math.inf


def settle(works: Works) -> None:
    """Work out what each line does from now on, and until when that holds."""
    progress = works.progress[0]
    progress.until = _make_changes(works)
    for own in works.bins:
        own.flow = 0.0
    for standstill in works.standstills:
        if standstill.since <= progress.now and standstill.until == math.inf:
            _give_up(works, standstill.line)
    for number in range(len(works.lines)):
        line = works.lines[number]
        while line.left <= NO_FEED or progress.now >= line.ends:
            _end_batch(works, line)
            if not _begin_batch(works, line, number):
                break
        if line.left > NO_FEED:
            progress.until = min(progress.until, _set_pace(works, line, number))
            works.bins[line.feed].flow += line.pace
    for own in works.bins:
        if own.flow:
            progress.until = min(progress.until, progress.now + (own.storage - own.stock) / own.flow)


def _make_changes(works: Works) -> float:
    """Apply those that are due, and return the time of the next. What a truck has loaded was there, whatever else."""
    progress = works.progress[0]
    while progress.changes_made < len(works.changes):
        change = works.changes[progress.changes_made]
        if change.time > progress.now:
            return change.time
        own = works.bins[change.feed]
        stock = change.tons if change.counted else max(0.0, own.stock - change.tons)
        own.wanted += own.stock - stock - (0.0 if change.counted else change.tons)
        own.stock = stock
        progress.changes_made += 1
    return math.inf


def _end_batch(works: Works, line: Line) -> None:
    if line.left > NO_FEED:
        works.bins[line.feed].wanted += line.left
    line.left, line.ends, line.pace, line.fixed_pace = 0.0, math.inf, 0.0, 0.0


def _give_up(works: Works, number: int) -> None:
    """Leave all that a line had yet to make to the other lines, as it will not run again."""
    line = works.lines[number]
    if line.left > NO_FEED:
        works.bins[line.feed].put_off += line.left
    _end_batch(works, line)
    while line.batch + 1 < works.progress[0].batches:
        line.batch += 1
        batch = works.batches[line.batch]
        if batch.line == number:
            works.bins[batch.feed].batches -= 1
            works.bins[batch.feed].put_off += batch.tons


def _running_from(works: Works, number: int, time: float) -> float:
    """Return the first moment from `time` on at which a line is not stopped."""
    for standstill in works.standstills:
        if standstill.line == number and standstill.since <= time < standstill.until:
            return standstill.until
    return time


def _next_stop(works: Works, number: int) -> float:
    for standstill in works.standstills:
        if standstill.line == number and standstill.since > works.progress[0].now:
            return standstill.since
    return math.inf


def _waits_out_a_stop(works: Works, number: int) -> bool:
    """Whether a line is stopped now. It then takes on no batch, which another line may get to sooner."""
    progress = works.progress[0]
    again = _running_from(works, number, progress.now)
    if again > progress.now:
        progress.until = min(progress.until, again)
    return again > progress.now


def _begin_batch(works: Works, line: Line, number: int) -> bool:
    """Give a line its next batch, or else all that is wanted of a feed that has none. False if there is nothing."""
    progress = works.progress[0]
    # Until new runs may be made, a count may yet change what is wanted.
    too_soon = not len(works.hours) or progress.now < works.hours[0].opens
    while line.batch + 1 < progress.batches:
        batch = works.batches[line.batch + 1]
        if batch.line == number and batch.end == math.inf and too_soon:
            break
        if batch.line == number and batch.end == math.inf and _waits_out_a_stop(works, number):
            return False
        line.batch += 1
        if batch.line != number:
            continue
        own = works.bins[batch.feed]
        own.batches -= 1
        if batch.end < math.inf:
            _change_over(works, line, batch.feed, batch.tons)
            line.begins, line.ends, line.fixed_pace = batch.start, batch.end, batch.tons / (batch.end - batch.start)
            return True
        tons, own.put_off = min(batch.tons + own.put_off, own.wanted) if own.batches else own.wanted, 0.0
        if tons > NO_FEED:
            _change_over(works, line, batch.feed, tons)
            return True
    if too_soon:
        if len(works.hours):
            progress.until = min(progress.until, works.hours[0].opens)
        return False
    chosen = -1
    for feed in range(len(works.bins)):
        own = works.bins[feed]
        unplanned = own.wanted > NO_FEED and not own.batches and own.rate > 0 and own.stock < own.storage - NO_FEED
        if unplanned and (chosen < 0 or feed == progress.called):
            chosen = feed
    if chosen < 0 or _waits_out_a_stop(works, number):
        return False
    _change_over(works, line, chosen, works.bins[chosen].wanted)
    return True


def _change_over(works: Works, line: Line, feed: int, tons: float) -> None:
    line.begins = works.progress[0].now
    if line.feed >= 0 and line.feed != feed and line.stopped > -math.inf:
        line.begins = max(line.begins, _whole_minute(line.stopped) + works.changeover[line.feed][feed])
        works.progress[0].changeovers += 1
    line.feed, line.left = feed, tons
    works.bins[feed].wanted -= tons


def _set_pace(works: Works, line: Line, number: int) -> float:
    """Start or stop a line that has a batch. Returns when it next must. A new run begins and ends on whole minutes."""
    now, own = works.progress[0].now, works.bins[line.feed]
    if own.stock >= own.storage - NO_FEED:
        line.pace = 0.0
        return line.ends
    if line.fixed_pace:
        line.pace = line.fixed_pace if now >= line.begins else 0.0
        return line.ends if line.pace else line.begins
    start = now if line.pace else _whole_minute(max(now, line.begins))
    again = _running_from(works, number, max(start, now))
    if again > max(start, now):
        line.pace = 0.0
        return again if again < math.inf else _next_stop(works, number)
    for hours in works.hours:
        if start < hours.closes:
            if max(start, hours.opens) > now + TIME_TOLERANCE:
                line.pace = 0.0
                return max(start, hours.opens)
            line.pace = line.pace or line.left / max(1.0, _whole_minute(line.left / own.rate))
            return min(_whole_minute(now + line.left / line.pace), hours.closes, _next_stop(works, number))
    line.pace = 0.0
    return math.inf


def _whole_minute(time: float) -> float:
    return float(math.ceil(time - TIME_TOLERANCE))
