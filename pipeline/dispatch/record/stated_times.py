"""The times that witnesses give for one trip, and which of them is believed."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.drafts import DraftStop, DraftTrip

# Taps so close to a Back were made at the mill too, unless the last farm is next door.
_ONE_BATCH_MINUTES, _NEXT_DOOR_MINUTES = 1, 10


class Visit(NamedTuple):
    """A stop was made `at` a time, or `by` one.

    If it was refused and then delivered, it was made `again`, and `first` is the time of the refusal.
    """

    at: float | None = None
    by: float | None = None
    again: bool = False
    first: float | None = None


class StatedTimes(NamedTuple):
    """`visits` has one for each of the draft's stops. The trip `is_back`, at the time `back` if that is known."""

    depart: float | None
    visits: list[Visit]
    back: float | None
    is_back: bool

    @property
    def on_the_road(self) -> list[float]:
        times = (*(time for visit in self.visits for time in (visit.first, visit.at)), self.back)
        return [time for time in times if time is not None]

    @property
    def all(self) -> list[float]:
        return self.on_the_road if self.depart is None else [self.depart, *self.on_the_road]


def stated_times(trip: DraftTrip) -> StatedTimes:
    if not (trip.witnessed or trip.marks):
        return StatedTimes(None, [Visit()] * len(trip.stops), None, False)
    weighed = _times((line.report for line in trip.weighings if line.kind == "delivery"), trip.said(said.Left))
    back_taps = [tap for tap in trip.taps if tap.tap == "back"]
    at_the_mill = _at_the_mill(trip, _times(back_taps, trip.said(said.Back)))
    visits = [_visit(stop, max(weighed, default=None), at_the_mill) for stop in trip.stops]
    weighed_in = [line.report for line in trip.weighings if line.kind != "delivery"]
    in_hours = (report for report in weighed_in if not report.after_hours)
    backs = _times(back_taps, trip.said(said.Back))[:1] or _times(in_hours, trip.said(said.Back))[:1]
    back = next(iter(backs), _last_time(trip.said(said.Back)))
    arrivals = [time for visit in visits for time in (visit.first, visit.at) if time is not None]
    if back is not None:
        back = max([back, *arrivals, *weighed[-1:] * (not backs or not back_taps)])
    first_result = min(arrivals, default=back)
    # A driver may tap long after the fact, and the scale's clock may be off. Neither moves an arrival.
    tapped = _times((tap for tap in trip.taps if tap.tap == "loaded"), trip.said(said.Left))
    departs = (*weighed[-1:], *tapped[:1], _last_time(trip.said(said.Left)))
    possible = (time for time in departs if time is not None and (first_result is None or time <= first_result))
    return StatedTimes(next(possible, None), visits, back, bool(back_taps or weighed_in or any(trip.said(said.Back))))


def _at_the_mill(trip: DraftTrip, backs: Sequence[float]) -> tuple[float, float]:
    """Return from when and until when its driver was back, so that a tap on a stop is no arrival there.

    A Back that came too soon after the trip's first tap may itself be the slip, and says nothing of later taps.
    """
    if not backs:
        return math.inf, math.inf
    first = next(tap.at for tap in trip.taps if tap.at is not None)
    minutes = trip.sheet.back - trip.sheet.depart if trip.sheet else 0.0
    way_home = trip.sheet.back - trip.sheet.stops[-1].arrive if trip.sheet else 0.0
    since = backs[0] - _ONE_BATCH_MINUTES if way_home > _NEXT_DOOR_MINUTES else backs[0] + 1
    return since, math.inf if backs[0] - first > minutes / 3 else backs[0] + _ONE_BATCH_MINUTES


def _times(witnesses: Iterable[said.Tap | said.Ticket], words: Iterable[said.OfTrip]) -> list[float]:
    """Return the times of the witnesses that none of these words overrules, the earliest first."""
    overruled = {name for word in words for name in word.overrules}
    return sorted(witness.at for witness in witnesses if witness.at is not None and witness.id not in overruled)


def _last_time(words: Iterable[said.Left | said.Back | said.Delivered]) -> float | None:
    return next((word.at for word in reversed(list(words)) if word.at is not None), None)


def _visit(stop: DraftStop, weighed: float | None, at_the_mill: tuple[float, float]) -> Visit:
    taps, words = stop.result_taps, [word for word in stop.words if isinstance(word, said.Delivered)]
    result = stop.result
    if result is None or isinstance(result, said.NotMade | said.InDoubt):
        return Visit()
    overruled = {name for word in words if word.at is not None for name in word.overrules}
    since, until = at_the_mill
    timed = [tap for tap in taps if tap.at is not None and not since <= tap.at <= until and tap.id not in overruled]
    results: list[said.Tap | said.Delivered] = [*taps, *words]
    earlier = [own for own in results if own is not result and own.tons == 0]
    again = bool(earlier) and result.tons != 0
    # Of a tap that was made twice, or again with other pounds, the first has the time.
    same = [tap for tap in timed if (tap.tap, tap.tons == 0) == (timed[-1].tap, timed[-1].tons == 0)]
    at = same[0].at if same else _last_time(words)
    if again and isinstance(result, said.Delivered):
        at = result.at
    if at is not None and weighed is not None and not same:
        at = max(at, weighed)
    by = None
    if isinstance(result, said.Delivered):
        by = result.by if again else next((word.by for word in words if word.by is not None), None)
    first = earlier[0].at if again else None
    return Visit(at, by, again, first if first is not None and not since <= first <= until else None)
