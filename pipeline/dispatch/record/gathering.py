"""Gives each trip its stops. A planned load that a witness puts on another trip leaves the sheet that had it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from feedroute.pipeline.dispatch.record.drafts import ALIKE_TONS, MOST_OF_CAPACITY, DraftStop, DraftTrip
from feedroute.pipeline.dispatch.record.matching import Matched
from feedroute.pipeline.dispatch.record.sheets import SheetStop
from feedroute.pipeline.dispatch.record.standing import place_of
from feedroute.pipeline.dispatch.record.ticket_orders import Weighing
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS, Order


def gather_stops(matched: Matched, needless: set[int]) -> None:
    """Fill in each trip's `stops`. The loads whose keys are `needless` go on none."""
    witnessed = [trip for trip in matched.trips if trip.has_road_witness]
    for trip in witnessed:
        _as_shown(trip)
        _as_weighed(trip)
        _with_own_loads(trip)
    holders = {stop.planned.key: (trip, stop) for trip in witnessed for stop in trip.stops if stop.planned}
    taken = {*holders, *needless}
    strays = [(trip, stop) for trip in witnessed for stop in trip.stops if stop.planned is None]
    for trip, stop in sorted(strays, key=lambda pair: not pair[1].weighings):
        _claim(matched, trip, stop, taken, holders)
    for trip in sorted(matched.trips, key=lambda trip: not trip.witnessed):
        _with_the_sheet_s_others(trip, matched, taken)
        for stop in trip.stops:
            stop.words = matched.words.get(stop.planned.key, []) if stop.planned else []


def presumed_twice(trips: Sequence[RecordedTrip], orders: Iterable[Order]) -> set[int]:
    """Return the keys of the presumed loads whose orders have gone in full without them.

    A plan has such a load if it was made before a witness came in, or on a ticket that has since been voided.
    """
    by_what, presumed = defaultdict[object, list[RecordedStop]](list), set[int]()
    for trip in trips:
        for stop in trip.stops:
            by_what[_what(stop.load)].append(stop)
            presumed.update(() if trip.confirmed or trip.sheet.kept else [stop.load.key])
    repeated = [stops for stops in by_what.values() if len(stops) > 1]
    now_for, needless = {order.id: order.most for order in orders} if repeated else {}, set[int]()
    for stops in repeated:
        most = max(now_for.get(stops[0].load.order, 0.0), *(stop.load.ordered or 0.0 for stop in stops))
        gone = sum(stop.outcome.tons for stop in stops)
        for stop in sorted((own for own in stops if own.load.key in presumed), key=lambda own: -own.arrive):
            if gone > most + SAME_TONS and gone - stop.outcome.tons > max(0, most - ALIKE_TONS):
                needless.add(stop.load.key)
                gone -= stop.outcome.tons
    return needless


def _what(load: SheetStop) -> object:
    return load.order, load.farm, id_key(load.stands_for or load.feed_type)


def _as_shown(trip: DraftTrip) -> None:
    """The stops are those of the page as last tapped, and any other that the driver reported."""
    stops = dict[tuple[str, int], DraftStop]()
    for tap in (*trip.taps[-1:], *trip.taps):
        for at, seen in enumerate(tap.seen.stops):
            if tap is trip.taps[-1] or at == tap.stop:
                place = seen.order, sum(own.order == seen.order for own in tap.seen.stops[:at])
                stops.setdefault(place, DraftStop(seen.order))
    for tap in trip.taps:
        times = Counter[str]()
        for seen in tap.seen.stops:
            if stop := stops.get((seen.order, times[seen.order])):
                stop.shown.append((tap, seen))
            times[seen.order] += 1
        if tapped := place_of(tap):
            stops[tapped].taps.append(tap)
    trip.stops = list(stops.values())


def _as_weighed(trip: DraftTrip) -> None:
    """Tickets for one stop add up. One for another feed than the stop's other tickets is a stop of its own."""
    planned = trip.sheet.stops if trip.sheet else ()
    feeds = {(stop.order, stop.feed_type.casefold()) for stop in planned}

    def is_odd(own: Weighing) -> bool:
        return own.feed is not None and (own.order, own.feed.name.casefold()) not in feeds

    for weighing in sorted(trip.weighings, key=lambda own: (own.kind == "return", is_odd(own))):
        loads = [stop for stop in planned if stop.order == weighing.order and not stop.unplanned]
        stops = [stop for stop in trip.stops if stop.order == weighing.order]
        if weighing.kind == "return" and stops:
            stops[0].returns.append(weighing)
            continue
        same_feed = [stop for stop in stops if all(_one_feed(own, weighing) for own in stop.weighings)]
        tons = [stop.shown[-1][1].tons for stop in same_feed if stop.shown] or [load.tons for load in loads]
        with_room = (own for own, most in zip(same_feed, tons, strict=False) if own.weighed_tons < most - 1)
        stop = next(with_room, None) or (same_feed[-1] if same_feed and len(stops) >= len(loads) else None)
        if stop is None:
            stop = DraftStop(weighing.order)
            if stops and not same_feed:
                stop.shown, stop.taps = stops[0].shown, stops[0].taps
                stop.tons_before = sum(own.weighed_tons for own in stops)
            trip.stops.insert(trip.stops.index(stops[-1]) + 1 if stops else len(trip.stops), stop)
        (stop.returns if weighing.kind == "return" else stop.weighings).append(weighing)


def _one_feed(first: Weighing, second: Weighing) -> bool:
    return first.feed is None or second.feed is None or first.feed == second.feed


def _loads_of(trip: DraftTrip) -> list[SheetStop]:
    """Return its sheet's stops, and any further ones that it had when the dispatcher spoke of it."""
    sheets = (*filter(None, [trip.sheet]), *trip.marks)
    loads = dict[int, SheetStop]()
    for stop in (stop for sheet in sheets for stop in sheet.stops):
        loads.setdefault(stop.key, stop)
    return list(loads.values())


def _with_own_loads(trip: DraftTrip) -> None:
    own = {stop.key for stop in trip.sheet.stops} if trip.sheet else set()
    free = [load for load in _loads_of(trip) if load.key in own or load.unplanned]
    for stop in trip.stops:
        if load := next((load for load in free if load.order == stop.order), None):
            stop.planned = load
            free.remove(load)


def _claim(
    matched: Matched,
    trip: DraftTrip,
    stop: DraftStop,
    taken: set[int],
    holders: dict[int, tuple[DraftTrip, DraftStop]],
) -> None:
    """Take the stop's load off the trip that was to have it, and more loads if its order is now cut otherwise."""
    further, tons = matched.further, stop.tons
    times = [own.report.at for own in stop.weighings] or [tap.at for tap in trip.taps]
    time = next((own for own in times if own is not None), None)
    if stop.tons_before or further.has_room(stop.order, tons, time):
        further.take(stop.order, tons)
        return

    def may_go(other: DraftTrip, load: SheetStop) -> bool:
        if other is trip or further.came_short_before(other, stop.order, time):
            return False
        if load.key not in taken:
            return not load.unplanned
        # The scale is believed over a page that only showed the load.
        held = holders.get(load.key)
        return bool(held and stop.weighings and not (held[1].weighings or held[1].taps or held[1].returns))

    loads = [pair for pair in further.planned[stop.order] if may_go(*pair)]
    loads.sort(key=lambda pair: (pair[1].key in taken, pair[0].marked, round(abs(pair[1].tons - tons)), pair[1].arrive))
    excess = tons - max(0.0, further.spare_tons(stop.order, time))
    for _, load in loads:
        if stop.planned and excess < load.tons / 2:
            break
        if held := holders.pop(load.key, None):
            held[0].stops.remove(held[1])
        stop.planned, excess = stop.planned or load.model_copy(update={"unplanned": True}), excess - load.tons
        taken.add(load.key)


def _with_the_sheet_s_others(trip: DraftTrip, matched: Matched, taken: set[int]) -> None:
    """Add the stops that no tap or ticket speaks of. They ride along, unless a witness says otherwise."""
    own = {stop.key for stop in trip.sheet.stops} if trip.sheet else set()
    for load in (load for load in _loads_of(trip) if load.key not in taken):
        if load.key in matched.words or (load.key in own and _rides_along(trip, load)):
            trip.stops.append(DraftStop(load.order, load))
            taken.update([load.key] * trip.witnessed)
    if trip.sheet and trip.weighings and not trip.taps:
        places = {load.key: at for at, load in enumerate(trip.sheet.stops)}
        trip.stops = _as_on_the_sheet(trip.stops, places)


def _rides_along(trip: DraftTrip, load: SheetStop) -> bool:
    if load.unplanned:
        return trip.marked and not trip.has_road_witness
    if trip.taps:
        return trip.marked
    if trip.weighings and not trip.own_sheet:
        return False
    # Where the tickets are all for the sheet's own orders, it is rather they that are in doubt.
    if load.kind == "pickup" or not any(is_a_stray(trip, stop) or _is_settled(stop) for stop in trip.stops):
        return True
    capacity = trip.sheet and trip.sheet.capacity
    return not capacity or _delivery_tons(trip.stops) + load.tons <= MOST_OF_CAPACITY * capacity + SAME_TONS


def is_a_stray(trip: DraftTrip, stop: DraftStop) -> bool:
    """Whether the trip's sheet had no place for this stop."""
    return not (trip.sheet and stop.planned and any(own.key == stop.planned.key for own in trip.sheet.stops))


def _is_settled(stop: DraftStop) -> bool:
    return any(weighing.settled for weighing in stop.weighings)


def _delivery_tons(stops: Iterable[DraftStop]) -> float:
    return sum(stop.tons for stop in stops if not (stop.planned and stop.planned.kind == "pickup"))


def _as_on_the_sheet(stops: Sequence[DraftStop], places: dict[int, int]) -> list[DraftStop]:
    """Sort the sheet's own stops into its order, and put the others last."""
    return sorted(stops, key=lambda stop: places.get(stop.planned.key, len(places)) if stop.planned else len(places))
