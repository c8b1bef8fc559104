"""Counts a delivery once, although several of the mill's records have it."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Delivery

# A load that came before this minute, or before the trucks start, may be booked to the day before.
NIGHT_ENDS = 360
# A weighed load differs from the planned one by less than this share of it, or than this many tons.
_SAME_LOAD = 0.05, 0.1


def counted_once(sources: Sequence[Sequence[Delivery]], start: float) -> list[Delivery]:
    """Like rows of one source are separate loads. A later source adds only what the earlier ones lack."""

    def working_day(load: Delivery) -> datetime.date:
        return (load.at - datetime.timedelta(minutes=max(start, NIGHT_ENDS) * load.timed)).date()

    kept, twins = list[Delivery](), dict[int, Delivery]()
    for source in filter(None, sources):
        old, new = list(kept), list(source)
        for day_of in (lambda load: load.at.date(), working_day) if kept else ():
            days = defaultdict[datetime.date, tuple[list[Delivery], list[Delivery]]](lambda: ([], []))
            for side, loads in enumerate((old, new)):
                for load in loads:
                    days[day_of(load)][side].append(load)
            new = [load for own in days.values() for load in _further(*own, twins)]
            old = [load for unmatched, _ in days.values() for load in unmatched]
        kept += new
    # Only the desk's record may know the bin.
    named = (replace(own, bin=twins[id(own)].bin) if not own.bin and id(own) in twins else own for own in kept)
    return sorted(named, key=lambda load: load.at)


def _further(old: list[Delivery], new: Sequence[Delivery], twins: dict[int, Delivery]) -> Iterator[Delivery]:
    """Of one day. A match goes from `old` into `twins`. What one source has as two loads, another may have as one."""
    unmatched = []
    for load in new:
        alike = (other for other in old if _same_feed(other, load) and _same_tons(other.tons, load.tons))
        if twin := min(alike, key=lambda other: abs(other.tons - load.tons), default=None):
            old.remove(twin)
            twins[id(twin)] = load if load.bin else twins.get(id(twin), load)
        else:
            unmatched.append(load)
    for load in unmatched:
        if not _same_tons(*(sum(other.tons for other in own if _same_feed(other, load)) for own in (old, unmatched))):
            yield load


def _same_feed(first: Delivery, second: Delivery) -> bool:
    return not (first.feed and second.feed) or id_key(first.feed) == id_key(second.feed)


def _same_tons(first: float, second: float) -> bool:
    return bool(first and second) and abs(first - second) <= max(_SAME_LOAD[0] * abs(first), _SAME_LOAD[1])
