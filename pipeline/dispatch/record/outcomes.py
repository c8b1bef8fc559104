"""What became of each stop of a trip: what its witnesses say, or else what may be presumed."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.drafts import MOST_OF_CAPACITY, DraftStop
from feedroute.pipeline.dispatch.record.sheets import SheetStop
from feedroute.pipeline.dispatch.record.trip_times import DrivenTimes
from feedroute.pipeline.dispatch.record.trips import RecordedStop
from feedroute.pipeline.dispatch.record.turns import Turn
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.plan import Outcome, Source, StopStatus

# A truck that is back within this share of the time that the way out takes has not been there.
_TOO_SOON = 0.5
# A driver who has tapped one house of a farm gets so long to tap the next, before that one is presumed.
_UNLOADING_MINUTES = 30


class _Said(NamedTuple):
    """The tons that a witness says were unloaded, or None for all that was due. A driver tapped `is_short`."""

    tons: float | None
    source: Source
    is_short: bool = False


def stops_of(trip: Turn, times: DrivenTimes, clock: float) -> list[RecordedStop]:
    """Return the stops in the draft's order. It is `clock` by now, at least."""
    stops = [_stop(trip, place, times, clock) for place in range(len(trip.sheet.stops))]
    return _with_diverted_feed(stops, trip.sheet.capacity or math.inf)


def _stop(trip: Turn, place: int, times: DrivenTimes, clock: float) -> RecordedStop:
    heard, load, arrive = trip.draft.stops[place], trip.sheet.stops[place], times.arrivals[place]
    result, typed = heard.result, _typed_weight(heard, load)
    loaded = heard.weighed_tons if heard.weighings else load.tons if typed is None else typed
    loaded = max(loaded, sum(line.tons for line in heard.returns))
    wanted = result.seen_stop.wanted if isinstance(result, said.Tap) and result.seen_stop else load.wanted
    tons, doubt = loaded if wanted is None else min(loaded, wanted), ""
    source: Source = "scale" if heard.weighings else "presumed"
    is_past = clock >= (min(arrive + _UNLOADING_MINUTES, times.back) if _is_next_at_the_farm(trip, place) else arrive)
    cut_off = isinstance(result, said.NotMade) or (arrive > times.stopped and not result)
    if word := _unloaded(heard, load, loaded, wanted):
        outcome = _as_reported(word, load.tons, loaded, wanted, bool(heard.weighings))
    elif cut_off and any(
        tap.tap in ("delivered", "short") and (tap.at or 0) > times.stopped for tap in trip.draft.taps
    ):
        outcome, doubt = Outcome("in_doubt", 0.0, loaded, "driver"), "its driver went on after the breakdown"
    elif cut_off:
        outcome = Outcome("not_reached", 0.0, loaded, result.source if result else "desk")
    elif not tons and not result:
        outcome = Outcome("cancelled", 0.0, loaded, "desk")
    elif (result or is_past) and (doubt := _doubt(trip, place, times)):
        outcome = Outcome("in_doubt", 0.0, loaded, "driver" if trip.draft.taps or trip.draft.problems else "desk")
    else:
        outcome = Outcome("delivered" if is_past else "on_board", tons, loaded, source)
    return RecordedStop(
        load=heard.as_directed(load) if (result and outcome.tons) or outcome.status == "on_board" else load,
        arrive=min(arrive, times.back) if outcome.tons else arrive,
        outcome=outcome,
        wanted=wanted,
        reported=bool(result or heard.returns) and not doubt,
        settled=bool(result or word) or is_past or cut_off,
        weighed=bool(heard.weighings) or typed is not None,
        stated_arrival=trip.stated.visits[place].at is not None,
        doubt=doubt,
        heard=heard,
    )


def _is_next_at_the_farm(trip: Turn, place: int) -> bool:
    """Whether the driver's latest tap is on another stop at this farm."""
    latest = trip.draft.taps[-1].seen_stop if trip.draft.taps else None
    return latest is not None and latest.farm == trip.sheet.stops[place].farm and not trip.draft.stops[place].result


def _typed_weight(stop: DraftStop, load: SheetStop) -> float | None:
    """Return the dispatcher's figure for the load, unless a page showed other tons than the dispatcher knew of."""
    word = next((word for word in reversed(stop.words) if isinstance(word, said.Weighed)), None)
    if word is None or not stop.shown or stop.shown[0][0].id in word.overrules:
        return word.tons if word else None
    return word.tons if stop.planned and abs(stop.planned.tons - load.tons) <= SAME_TONS else None


def _unloaded(stop: DraftStop, load: SheetStop, loaded: float, wanted: float | None) -> _Said | None:
    """The driver is believed first, then a ticket for feed that came back, and then the dispatcher."""
    result = stop.result
    if isinstance(result, said.Tap) and (result.tap == "delivered" or result.tons is not None):
        tons = wanted if result.tons is None else result.tons
        return _Said(tons and max(0.0, round(tons - stop.tons_before, 10)), "driver", result.tap == "short")
    overruled = result.overrules if isinstance(result, said.OfStop) else ()
    if returned := sum(line.tons for line in stop.returns if line.report.id not in overruled):
        return _Said(round(loaded - returned, 10), "scale")
    if isinstance(result, said.Delivered):
        return _Said(result.tons, result.source)
    # A Short with no pounds agrees with any smaller figure that the desk had before it.
    word = stop.result_words[-1] if isinstance(result, said.Tap) and stop.result_words else None
    if isinstance(word, said.Delivered) and word.tons is not None and word.tons < loaded - SAME_TONS:
        return _Said(word.tons, word.source, is_short=True)
    return _Said(None, "scale") if load.kind == "pickup" and stop.weighings else None


def _as_reported(word: _Said, planned: float, loaded: float, wanted: float | None, by_scale: bool) -> Outcome:
    """The scale's weight is what was delivered, unless a person reported less than both it and the plan, or Short."""
    due = min(loaded, wanted or math.inf)
    tons, source = due if word.tons is None else word.tons, word.source
    if by_scale and source != "scale" and tons >= (loaded if word.is_short else min(planned, loaded)) - SAME_TONS:
        tons, source = loaded, "scale"
    status: StopStatus = "short" if tons < due - SAME_TONS and wanted != 0 else "delivered"
    if not tons:
        status = "cancelled" if wanted == 0 else "refused"
    return Outcome(status, tons, max(loaded, tons), source)


def _doubt(trip: Turn, place: int, times: DrivenTimes) -> str:
    """Return why a stop with no tons reported must not be presumed delivered, or nothing."""
    draft, stop = trip.draft, trip.draft.stops[place]
    if isinstance(stop.result, said.Tap):
        return f"{stop.result.driver} reported it short, and gave no amount"
    if stop.result:
        return "the plan that was opened has it in doubt"
    for tap in draft.overruled:
        if tap.tap == "short" and tap.seen_stop and tap.seen_stop.order == stop.order:
            return f"{tap.driver} had reported it short before the trip was marked not loaded"
    for tap in draft.problems:
        at_this_stop = tap.seen_stop is not None and tap.seen_stop.order == stop.order
        if at_this_stop or tap.at is None or trip.begin <= tap.at < times.arrivals[place]:
            return f"{tap.driver} reported a problem {'there' if at_this_stop else 'before it was due there'}"
    if draft.taps and not stop.shown:
        return "it was not on the driver's page"
    if trip.sheet.stops[place].unplanned and not stop.weighings and draft.sheet and (draft.marked or draft.weighings):
        return "the driver's page had it, and the trip that the mill loaded did not"
    way_out = trip.sheet.stops[place].arrive - trip.sheet.depart
    if draft.taps and times.stopped == math.inf and times.back - trip.depart < _TOO_SOON * way_out:
        return "the truck was back too soon to have been there"
    return ""


def _with_diverted_feed(stops: list[RecordedStop], capacity: float) -> list[RecordedStop]:
    """Where the truck cannot have held it all, what a stop got above its load is feed that another did not take."""
    deliveries = [at for at, stop in enumerate(stops) if stop.load.kind == "delivery"]
    if sum(stops[at].outcome.loaded for at in deliveries) <= MOST_OF_CAPACITY * capacity + SAME_TONS:
        return stops
    mended, extra = list(stops), defaultdict[str, float](float)
    for stop in (stops[at] for at in deliveries if not stops[at].weighed):
        extra[id_key(stop.load.feed_type)] += max(0.0, stop.outcome.tons - stop.load.tons)
    for at in deliveries:
        stop, feed = stops[at], id_key(stops[at].load.feed_type)
        if moved := min(extra[feed], stop.undelivered):
            extra[feed] -= moved
            mended[at] = replace(stop, outcome=stop.outcome._replace(loaded=round(stop.outcome.loaded - moved, 10)))
    return mended
