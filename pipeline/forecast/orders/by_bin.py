"""What each bin of a house holds, and which bins a feed may go into."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from feedroute.pipeline.forecast.flocks.budgets import unrecorded
from feedroute.pipeline.forecast.orders.needs import QUARTER, WINDOW_DAYS, Need, down
from feedroute.pipeline.forecast.orders.supply import SMALLEST_TONS, Supply
from feedroute.pipeline.forecast.outcome import BinState
from feedroute.pipeline.forecast.readings.series import Series
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.feed import Feed
from feedroute.pipeline.model.flock import Bin

# A bin with less than this share of its size is empty.
_EMPTY = 0.01
# A bin counts as emptied by the birds only once they would have done so at this share of their pace.
_SLOW = 0.75
# No flock eats more than so many times its pace.
_QUICK = 1.25
# A bin is the one being eaten from if it fell by this share of what the birds ate.
_DRAWN = 0.25
_ONE_VISIT = 1 / 24


@dataclass
class BinLevel:
    """`feed` is that of its last delivery, or None if that is not known. `share` of the birds' feed comes from it.

    It has at most about `tons`, and `room` for sure. One that `is_stale` was not read when the house last was.
    """

    bin: Bin
    tons: float
    room: float
    feed: str | None
    share: float = 0.0
    is_empty: bool = False
    is_stale: bool = False


class Portion(NamedTuple):
    """Part of a house's feed, for one bin. `caution` says what it goes on top of, where it should not."""

    bin: str
    least: float
    most: float
    earliest: float | None = None
    caution: str = ""


def bin_levels(supply: Supply) -> list[BinLevel]:
    """Return each listed bin as of now, or none where the house is not read bin by bin."""
    level, flock = supply.level, supply.house.flock
    by_time = sorted((own for own in level.evidence.series if own.bin and own.tons), key=lambda own: own.times[-1])
    series = {own.bin: own for own in by_time}
    if flock.unlisted_tons or not flock.bins or series.keys() - (names := {id_key(own.name) for own in flock.bins}):
        return []
    if not series:
        return []
    loads = [*level.tracker.came, *((math.inf, own) for own in level.coming)]
    newest, found = by_time[-1].times[-1], list[BinLevel]()
    for own in flock.bins:
        name, read = id_key(own.name), series.get(id_key(own.name))
        read_at = _read_at(supply, read)
        ours = [(time, a.load) for time, a in loads if id_key(a.load.bin) == name or len(names) == 1]
        nameless = [(time, a.load) for time, a in loads if id_key(a.load.bin) not in names and len(names) > 1]
        tons = (read.tons[bisect_right(read.times, read_at) - 1] if read else own.capacity) + sum(
            load.tons for time, load in ours if read and time > read_at
        )
        tons, maybe = (
            min(max(0.0, tons), own.capacity),
            sum(load.tons for t, load in nameless if t > read_at and load.tons > 0),
        )
        last_time, feed = max(((t, load.feed) for t, load in ours if load.tons > 0), default=(-math.inf, ""))
        if any(time > last_time and load.tons > 0 and id_key(load.feed) != id_key(feed) for time, load in nameless):
            feed = ""
        found.append(BinLevel(own, tons, own.capacity - tons - maybe - _margin(read), feed or None))
        found[-1].is_empty = tons + maybe <= max(_EMPTY * own.capacity, 2 * ((read and read.noise) or 0))
        if read is None or newest - read_at > _ONE_VISIT:
            found[-1].is_stale = True
        elif not found[-1].is_empty:
            found[-1].share = _share_drawn(supply, read)
    _take_off_what_was_eaten(supply, found, newest)
    return found


def _read_at(supply: Supply, read: Series | None) -> float:
    """Return the time of a bin's last reading that is no spike, nor a zero that may be a dead sensor's."""
    if read is None:
        return -math.inf
    spikes = {own.reading.minute for own in supply.level.doubts if own.kind == "spike"} | read.unproven
    return next(
        (t for t, own in zip(read.times[::-1], read.readings[::-1], strict=True) if own.minute not in spikes),
        read.times[0],
    )


def _margin(read: Series | None) -> float:
    return 0.0 if read is None else 1.5 * (0.016 * read.capacity if read.noise is None else read.noise)


def _share_drawn(supply: Supply, read: Series) -> float:
    """Return the share of the last half day's feed that came from this bin."""
    before = bisect_right(read.times, read.times[-1] - 0.5) - 1
    eaten = read.eaten[-1] - read.eaten[max(0, before)]
    share = (read.tons[max(0, before)] - read.tons[-1]) / (eaten * supply.level.estimate.appetite) if eaten else 0.0
    return min(share, 1.0) if share >= _DRAWN and share * eaten > 2 * _margin(read) else 0.0


def _take_off_what_was_eaten(supply: Supply, bins: Sequence[BinLevel], newest: float) -> None:
    """Feed that is gone from the house came from the bins that are being eaten from, or else from those not read."""
    house, filled = supply.house, [own for own in bins if not own.is_empty]
    if len(filled) == 1:
        filled[0].share = 1.0
    shares = max(1.0, sum(own.share for own in bins))
    since = supply.level.estimate.appetite * (house.eaten(supply.level.time) - house.eaten(newest))
    if (last := supply.level.tracker.last) and last.time > newest + _ONE_VISIT:
        # The whole house was read since, which says more than the bins did.
        for own in bins:
            own.share, own.is_stale = 0.0, True
    for own in bins:
        own.share /= shares
        if not own.is_stale:
            own.room += min(own.tons, own.share * since)
            own.tons -= _SLOW * own.share * since
            own.is_empty |= own.tons <= 0
    in_house = supply.tons + supply.tons_coming + supply.level.unseen
    at_most = in_house + 1.5 * supply.error(0)
    # What the bins that were just read hold for sure. Whichever of them the birds ate from, the others have the rest.
    sure = {own.bin: max(0.0, own.tons - _QUICK * since) * (not own.is_stale) for own in bins}
    for own in bins:
        own.room = max(own.room, own.bin.capacity - max(0.0, at_most - sum(sure.values()) + sure[own.bin]))
        own.is_empty |= in_house <= 0


def bin_states(supply: Supply) -> list[BinState]:
    """Return the likeliest level of each bin. They add up to the house, and any excess comes off the least sure."""
    bins = bin_levels(supply)
    tons = {own.bin: max(0.0, own.tons if bins[1:] else supply.tons + supply.tons_coming) for own in bins}
    for unsure in ([own for own in bins if own.is_stale], [own for own in bins if own.share], bins):
        excess, held = sum(tons.values()) - supply.tons - supply.tons_coming, sum(tons[own.bin] for own in unsure)
        tons |= {own.bin: tons[own.bin] * max(0.0, 1 - excess / held) for own in unsure if excess > 0 and held}
    return [BinState(own.bin.name, own.bin.capacity, tons[own.bin], own.feed or "") for own in bins]


class BinFiller:
    """Divides a house's feeds, one after another, among its bins."""

    def __init__(self, supply: Supply, need: Need, feeds: Mapping[str, Feed], arrival: float, latest: float) -> None:
        """No truck can be there before `arrival`, and no load waits beyond `latest`. Both are in days."""
        self.supply, self.feeds, self.arrival = supply, feeds, arrival
        self.latest = min(latest, (math.inf if supply.empty_at is None else supply.empty_at) - 2 * WINDOW_DAYS)
        self.bins = bin_levels(supply)
        for own in self.bins if need.earliest is not None else ():
            own.room += max(0.0, min(own.tons, own.share * supply.likely_eats((need.earliest or 0) / 1440)))

    def portions(self, feed: str, least: float, most: float, following: str) -> Iterator[Portion]:
        """Only what must go waits for a bin to be clear, and only that goes on top of a feed that it should not.

        `following` is the feed that the house gets after this one, if any.
        """
        if not self.bins:
            yield Portion("", least, most, caution=self._caution_for_the_house(feed))
            return
        for clear_at, own in self._choices(feed, most, following):
            waits, barred = clear_at > 0, clear_at == math.inf
            room = own.room + own.tons if waits and not barred else own.room
            tons = down(min(room, least if barred else most))
            if tons < (0.01 if least > 0 else min(SMALLEST_TONS, down(most)) or 0.01) or (waits and least <= 0):
                continue
            earliest = QUARTER * math.ceil(1440 * clear_at / QUARTER) if waits and not barred else None
            tons = most if tons < most <= room and most - tons < 0.011 and not barred else tons
            caution = self._caution(own, feed) if barred else ""
            yield Portion(own.bin.name, min(least, tons), tons, earliest, caution)
            least, most = round(max(0.0, least - tons), 3), round(most - tons, 3)
            own.room, own.feed, own.is_empty, own.share = room - tons, feed, False, 0.0
        if least >= 0.05:
            yield Portion("", least, least, caution="The house has room for it, but in which bin is not known")

    def _choices(self, feed: str, tons: float, following: str) -> list[tuple[float, BinLevel]]:
        """Return the bins, the best first, each with the time at which it is clear."""

        def rank(choice: tuple[float, BinLevel]) -> tuple[float, bool, bool, float]:
            clear_at, own = choice
            # Feed that all fits where the next feed cannot go anyway leaves the other bin clear for that.
            spares = not own.is_empty and own.room >= tons and self._may_be_barred(own, following)
            return clear_at, clear_at > 0 and own.feed is not None, not spares, -own.room

        return sorted(((self._clear_at(own, feed), own) for own in self.bins), key=rank)

    def _clear_at(self, own: BinLevel, feed: str) -> float:
        """Return from when this feed may go into the bin: 0 if at once, and infinite if no load can wait so long."""
        if own.is_empty or not self._may_be_barred(own, feed):
            return 0.0
        supply = self.supply
        when = supply.first_time(
            lambda time: _SLOW * own.share * supply.likely_eats(time) >= own.tons, max(self.latest, self.arrival)
        )
        return math.inf if when is None else when * (when > self.arrival)

    def _may_be_barred(self, own: BinLevel, feed: str) -> bool:
        barred = self.feeds[id_key(feed)].not_after if id_key(feed) in self.feeds else ()
        if own.feed is not None or not barred:
            return id_key(own.feed or "") in barred
        had = {id_key(load.feed) for load in self.supply.house.deliveries if load.tons > 0}
        return not had or not had.isdisjoint({"", *barred}) or bool(unrecorded(self.supply.level))

    def _caution_for_the_house(self, feed: str) -> str:
        """Where bins are listed but not read one by one, only their last deliveries say whether one is clear."""
        house = self.supply.house
        last = {
            id_key(load.bin): load.feed for load in sorted(house.deliveries, key=lambda own: own.at) if load.tons > 0
        }
        bins = [BinLevel(own, 0, 0, last.get(id_key(own.name)) or None) for own in house.flock.bins]
        if not bins or self.supply.left(self.arrival) <= 0 or not all(self._may_be_barred(own, feed) for own in bins):
            return ""
        return f"Its bins are not read one by one, and each may hold a feed that {feed} must not go on top of"

    def _caution(self, own: BinLevel, feed: str) -> str:
        if own.feed is None:
            return f"What bin {own.bin.name} holds is not known, and {feed} must not go on top of some feeds"
        return f"No bin is clear in time, so {feed} goes on top of {own.feed} in bin {own.bin.name}"
