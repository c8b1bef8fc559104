"""Tells whether a witnessed load is one of an order's planned loads, or goes beside all of those."""

from collections import defaultdict
from collections.abc import Mapping

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.drafts import ALIKE_TONS, DraftTrip
from feedroute.pipeline.dispatch.record.sheets import SheetStop
from feedroute.pipeline.dispatch.record.witnesses import OfStop
from feedroute.pipeline.model.order import SAME_TONS


class FurtherLoads:
    """`wanted` has the tons of each order, and `words` those on each stop, by its load's key."""

    def __init__(self, wanted: Mapping[str, float], words: Mapping[int, list[OfStop]]) -> None:
        self._wanted, self._words = wanted, words
        self.planned = defaultdict[str, list[tuple[DraftTrip, SheetStop]]](list)
        self._taken = defaultdict[str, float](float)

    def spare_tons(self, order: str, time: float | None) -> float:
        """Return what the order lacks beside its planned loads. One that came short counts so only once it had."""
        brought = sum(self._brought(trip, stop, time) for trip, stop in self.planned[order])
        return self._wanted.get(order, 0.0) - brought - self._taken[order]

    def has_room(self, order: str, tons: float, time: float | None) -> bool:
        spare = self.spare_tons(order, time)
        return spare > SAME_TONS and tons <= spare + min(ALIKE_TONS, spare)

    def take(self, order: str, tons: float) -> None:
        self._taken[order] += tons

    def came_short_before(self, trip: DraftTrip, order: str, time: float | None) -> bool:
        stops = (stop for own, stop in self.planned[order] if own is trip)
        return any(self._brought(trip, stop, time) < stop.tons - ALIKE_TONS for stop in stops)

    def _brought(self, trip: DraftTrip, stop: SheetStop, time: float | None) -> float:
        if time is None or trip.sheet is None:
            return stop.tons
        for tap in reversed(trip.taps):
            if tap.tap in ("delivered", "short") and tap.seen_stop and tap.seen_stop.order == stop.order:
                return stop.tons if tap.tons is None or time <= (tap.at or trip.sheet.back) else tap.tons
        for word in reversed(self._words.get(stop.key, ())):
            if isinstance(word, said.NotMade):
                return stop.tons if time <= stop.arrive else 0.0
            if isinstance(word, said.Delivered):
                # The trip may have gone late. Nobody loads the rest before the desk has heard of it.
                known_at = word.at or max(trip.sheet.back, word.by or 0, *(tap.at or 0 for tap in trip.taps))
                return stop.tons if word.tons is None or time <= known_at else word.tons
        return stop.tons
