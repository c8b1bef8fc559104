"""Finds which sheet, which taps, which tickets and which words are about one and the same trip.

A witness is first sought a trip on its own truck, then the same trip on another, and is otherwise a trip of its own.
Nothing here looks at the order in which the witnesses came in.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.drafts import ALIKE_TONS, DraftTrip
from feedroute.pipeline.dispatch.record.further_loads import FurtherLoads
from feedroute.pipeline.dispatch.record.pairing import TripWitnesses, sightings
from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood, Sheet
from feedroute.pipeline.dispatch.record.standing import Standing, phone_trips
from feedroute.pipeline.dispatch.record.ticket_orders import Unsettled, Weighing
from feedroute.pipeline.dispatch.record.witnesses import OfStop, Tap
from feedroute.pipeline.files.records.ticket_rules import loadings, tells_its_loading
from feedroute.pipeline.model.farm import id_key

_NO_TRUCK = "It names no truck, and its order is on no trip. Put the order on the trip that took it."
_NO_TIME = "It has no time and no load number, and its order is on no trip. Put the order on the trip that took it."
_OTHER_TRUCK = "Its order is on no trip of that truck. It counts once a ticket or a tap puts it on one."
_NOT_OUT_YET = (
    "It was weighed back before its order was loaded. If it is from an earlier day, set it aside, "
    "and report what the stop got on that day."
)
_NOTHING_OUT = "Its order is on no trip, so no feed came back from it."


class Matched(NamedTuple):
    """`words` has those on each stop, by its load's key. `problems` has the drivers', on any trip or none."""

    trips: list[DraftTrip]
    words: Mapping[int, list[OfStop]]
    problems: list[Tap]
    unsettled: list[Unsettled]
    further: FurtherLoads


def match(heard: Standing, weighings: Sequence[Weighing], plan: PlanAsItStood, wanted: Mapping[str, float]) -> Matched:
    """`wanted` has the tons of each order. A sheet that nobody has spoken of is a trip with no witness."""
    matcher = _Matcher(plan.sheets, heard, wanted)
    groups, by_id = phone_trips(heard.taps, matcher.by_key), {own.report.id: own for own in weighings}
    driven = [group for group in groups if any(tap.tap != "problem" for tap in group)]
    own_word = [own.report for own in weighings if _tells_its_loading(own)]
    weighed = [[by_id.pop(report.id) for report in own] for own in loadings(own_word, plan.mill.trip_gap_minutes)]
    matcher.add(sightings(driven, weighed, plan))
    matcher.add_problems(group for group in groups if all(tap.tap == "problem" for tap in group))
    unsettled = matcher.follow_the_plan(by_id.values())
    for trip in matcher.trips if heard.overruled_taps else ():
        if all(tap.tap != "loaded" for tap in trip.taps):
            pages = {(tap.seen.key, tap.driver) for tap in trip.taps}
            trip.overruled = [tap for tap in heard.overruled_taps if (tap.seen.key, tap.driver) in pages]
    problems = [tap for group in groups for tap in group if tap.tap == "problem"]
    return Matched(matcher.trips, matcher.words, problems, unsettled, matcher.further)


class _Matcher:
    def __init__(self, sheets: Sequence[Sheet], heard: Standing, wanted: Mapping[str, float]) -> None:
        self.by_key = {sheet.key: DraftTrip(sheet) for sheet in sheets}
        self.words = defaultdict[int, list[OfStop]](list)
        for loaded, words in heard.words:
            marked = any(word.source != "presumed" for word in (loaded, *words))
            if not marked and loaded.key not in self.by_key:
                continue
            trip = self.by_key.setdefault(loaded.key, DraftTrip(loaded))
            trip.marks.append(loaded)
            trip.marked |= marked
            for word in words:
                if isinstance(word, OfStop):
                    self.words[loaded.stops[word.stop].key].append(word)
                else:
                    trip.words.append(word)
        self.trips, self.further = list(self.by_key.values()), FurtherLoads(wanted, self.words)
        self._by_order, self._by_witness = defaultdict[str, list[DraftTrip]](list), dict[str, DraftTrip]()
        for trip in self.trips if heard.taps or heard.tickets else ():
            assert trip.sheet
            self._list_under(trip, (stop.order for stop in trip.sheet.stops))
            # The dispatcher's words are about the trip that had these witnesses then.
            for sheet in (*trip.marks, trip.sheet):
                tickets = (ticket for stop in sheet.stops for ticket in stop.tickets)
                self._by_witness |= dict.fromkeys((*sheet.taps, *tickets), trip)
            for stop in trip.sheet.stops:
                self.further.planned[stop.order].append((trip, stop))

    def add(self, found: Sequence[TripWitnesses]) -> None:
        by_page = (self._on_the_page_s_truck, self._moved_from_the_page_s_truck)
        by_scale = (self._kept_for_tickets, self._on_the_scale_s_truck, self._moved_to_the_scale_s_truck)
        found = self._by_each_way(found, (self._kept_for_taps, self._same_key))
        self._by_each_way([own for own in found if not own.weighings], (*by_page, self._new_trip))
        self._by_each_way([own for own in found if own.weighings], (*by_scale, *by_page, self._new_trip))

    def add_problems(self, groups: Iterable[list[Tap]]) -> None:
        """A problem alone does not say that its trip was loaded."""
        for group in groups:
            if trip := self._same_key(TripWitnesses(group)) or self._on_the_page_s_truck(TripWitnesses(group)):
                trip.problems += group

    def follow_the_plan(self, weighings: Iterable[Weighing]) -> list[Unsettled]:
        """Put each on a trip that has its order, and return those that have none.

        Those that name another truck stay together as their trip was.
        """
        elsewhere, unsettled = dict[object, list[Weighing]](), list[Unsettled]()
        pending = defaultdict[tuple[DraftTrip, str], float](float)
        for weighing in sorted(weighings, key=lambda own: own.kind == "return"):
            truck = id_key(weighing.report.ticket.truck)
            trip = self._trip_to_follow(weighing, pending)
            if weighing.kind == "return":
                if why := _why_not_back_from(trip, weighing):
                    unsettled.append(Unsettled(weighing.report, why, (weighing.order,)))
                elif trip:
                    self._attach(trip, TripWitnesses(weighings=[weighing]))
            elif trip and truck in ("", id_key(trip.truck)):
                self._attach(trip, TripWitnesses(weighings=[weighing]))
            elif truck and (trip or weighing.settled or weighing.kind == "pickup"):
                elsewhere.setdefault((truck, trip or weighing.order), []).append(weighing)
                if trip:
                    pending[trip, weighing.order] += weighing.tons
            else:
                unsettled.append(Unsettled(weighing.report, _NO_TIME if truck else _NO_TRUCK, (weighing.order,)))
        ways = (self._kept_for_tickets, self._moved_to_the_scale_s_truck, self._new_trip)
        self._by_each_way([TripWitnesses(weighings=group) for group in elsewhere.values()], ways)
        return unsettled

    def _trip_to_follow(self, weighing: Weighing, pending: Mapping[tuple[DraftTrip, str], float]) -> DraftTrip | None:
        report, chosen = weighing.report, weighing.settled and weighing.settled.load

        def rank(trip: DraftTrip) -> tuple[object, ...]:
            stops = [stop for stop in (trip.sheet.stops if trip.sheet else ()) if stop.order == weighing.order]
            same_kind = (own for own in trip.weighings if (own.order, own.kind) == (weighing.order, weighing.kind))
            room = trip.orders.get(weighing.order, 0.0) - sum(own.tons for own in same_kind)
            room -= pending.get((trip, weighing.order), 0.0)
            begin = trip.sheet.begin if trip.sheet else math.inf
            # What comes back was loaded before it was weighed, and on the latest such trip.
            after_it = _was_weighed_after(trip, weighing), report.at is not None and begin > report.at
            return (
                self._by_witness.get(report.id) is not trip,
                all(stop.key != chosen for stop in stops),
                id_key(report.ticket.truck) not in ("", id_key(trip.truck)),
                (after_it, not trip.witnessed, -begin * (report.at is not None)) if weighing.kind == "return" else (),
                _differences(trip, [weighing]),
                room < weighing.tons - ALIKE_TONS,
                round(abs(room - weighing.tons) / (2 * ALIKE_TONS)),
                self.further.came_short_before(trip, weighing.order, report.at),
                begin,
            )

        return min(self._by_order.get(weighing.order, ()), key=rank, default=None)

    def _by_each_way(
        self, found: Sequence[TripWitnesses], ways: Sequence[Callable[[TripWitnesses], DraftTrip | None]]
    ) -> Sequence[TripWitnesses]:
        """Give every one the chance of a surer way before any gets the next. Return those that none has placed."""
        for way in ways:
            left = []
            for sighting in found:
                self._attach(trip, sighting) if (trip := way(sighting)) else left.append(sighting)
            found = left
        return found

    def _new_trip(self, _: TripWitnesses) -> DraftTrip:
        self.trips.append(DraftTrip())
        return self.trips[-1]

    def _list_under(self, trip: DraftTrip, orders: Iterable[str]) -> None:
        for order in orders:
            self._by_order[order] += [trip] * (trip not in self._by_order[order])

    def _attach(self, trip: DraftTrip, sighting: TripWitnesses) -> None:
        trip.taps += (tap for tap in sighting.taps if tap.tap != "problem")
        trip.problems += (tap for tap in sighting.taps if tap.tap == "problem")
        trip.weighings += sighting.weighings
        self._list_under(trip, trip.orders)

    def _having(self, orders: Iterable[str], sighting: TripWitnesses) -> list[DraftTrip]:
        trips = dict.fromkeys(trip for order in orders for trip in self._by_order.get(order, ()))
        return [trip for trip in trips if _is_free(trip, sighting)]

    def _kept_for_taps(self, sighting: TripWitnesses) -> DraftTrip | None:
        return self._kept_for((tap.id for tap in sighting.taps), sighting)

    def _kept_for_tickets(self, sighting: TripWitnesses) -> DraftTrip | None:
        return self._kept_for((weighing.report.id for weighing in sighting.weighings), sighting)

    def _kept_for(self, witnesses: Iterable[str], sighting: TripWitnesses) -> DraftTrip | None:
        return next((trip for trip in map(self._by_witness.get, witnesses) if trip and _is_free(trip, sighting)), None)

    def _same_key(self, sighting: TripWitnesses) -> DraftTrip | None:
        for seen in (tap.seen for tap in reversed(sighting.taps)):
            trip = self.by_key.get(seen.key)
            if trip and trip.truck == seen.truck and trip in self._having(seen.orders, sighting):
                return trip
        return None

    def _not_earlier_on_the_page(self, sighting: TripWitnesses) -> list[DraftTrip]:
        """Return the trips with any of the page's orders, less those that it showed as having gone before."""
        seen = sighting.taps[-1].seen
        earlier, trips = Counter(seen.before), []
        with_its_orders = dict.fromkeys(trip for order in seen.orders for trip in self._by_order.get(order, ()))
        for trip in sorted(with_its_orders, key=lambda trip: (not trip.taps, _begin(trip))):
            if earlier[orders := tuple(sorted(trip.orders))] and trip.truck == seen.truck:
                earlier[orders] -= 1
            elif _is_free(trip, sighting) and not (trip.marked and orders in seen.before):
                trips.append(trip)
        return trips

    def _on_the_page_s_truck(self, sighting: TripWitnesses) -> DraftTrip | None:
        if not sighting.taps:
            return None
        seen = sighting.taps[-1].seen
        tons = {stop.order: stop.tons for stop in seen.stops}
        trips = (trip for trip in self._not_earlier_on_the_page(sighting) if trip.truck == seen.truck)
        return min(trips, key=lambda trip: _unlikeness(trip, tons), default=None)

    def _moved_from_the_page_s_truck(self, sighting: TripWitnesses) -> DraftTrip | None:
        if not sighting.taps:
            return None
        seen, time = sighting.taps[-1].seen, sighting.taps[0].at
        tons = {stop.order: stop.tons for stop in seen.stops}
        if all(self.further.has_room(order, own, time) for order, own in tons.items()):
            return None
        trips = (trip for trip in self._not_earlier_on_the_page(sighting) if trip.orders.keys() == tons.keys())
        return min(
            trips, key=lambda t: (t is not self.by_key.get(seen.key), t.marked, _unlikeness(t, tons)), default=None
        )

    def _not_weighed(self, sighting: TripWitnesses) -> list[DraftTrip]:
        """Return the trips that may be this loading. One that had come short by then was an earlier one."""
        tons, time = _tons(sighting.weighings), sighting.weighings[-1].report.at
        return [
            trip
            for trip in self._having(tons, sighting)
            if not trip.orders.keys().isdisjoint(tons)
            and not all(self.further.came_short_before(trip, order, time) for order in tons if order in trip.orders)
        ]

    def _on_the_scale_s_truck(self, sighting: TripWitnesses) -> DraftTrip | None:
        weighings = sighting.weighings
        truck, tons = id_key(weighings[0].report.ticket.truck), _tons(weighings)
        trips = (trip for trip in self._not_weighed(sighting) if id_key(trip.truck) == truck)
        return min(
            trips,
            key=lambda trip: (_was_out_before(trip, weighings), _differences(trip, weighings), _unlikeness(trip, tons)),
            default=None,
        )

    def _moved_to_the_scale_s_truck(self, sighting: TripWitnesses) -> DraftTrip | None:
        weighings = sighting.weighings
        tons, time = _tons(weighings), weighings[-1].report.at
        if all(self.further.has_room(order, own, time) for order, own in tons.items()):
            return None

        def is_this_one(trip: DraftTrip) -> bool:
            reported = {tap.seen_stop.order for tap in trip.taps if tap.seen_stop}
            pickups = {stop.order for stop in trip.sheet.stops if stop.kind == "pickup"} if trip.sheet else set()
            return trip.orders.keys() - pickups == tons.keys() or tons.keys() <= reported

        trips = filter(is_this_one, self._not_weighed(sighting))
        return min(
            trips,
            key=lambda trip: (_was_out_before(trip, weighings), trip.witnessed, _unlikeness(trip, tons)),
            default=None,
        )


def _is_free(trip: DraftTrip, sighting: TripWitnesses) -> bool:
    return not (trip.taps and sighting.taps) and not (trip.weighings and sighting.weighings)


def _why_not_back_from(trip: DraftTrip | None, back: Weighing) -> str:
    """Return why a ticket for feed that came back cannot count on this trip, or nothing."""
    if trip is None:
        return _NOTHING_OUT
    if back.settled:
        return ""
    if _was_weighed_after(trip, back):
        return _NOT_OUT_YET
    return "" if id_key(back.report.ticket.truck) in ("", id_key(trip.truck)) else _OTHER_TRUCK


def _was_weighed_after(trip: DraftTrip, back: Weighing) -> bool:
    times = [own.report.at for own in trip.weighings if own.kind == "delivery" and own.report.at is not None]
    return back.report.at is not None and min(times, default=-math.inf) > back.report.at


def _tells_its_loading(weighing: Weighing) -> bool:
    names_a_load = weighing.settled is not None and weighing.settled.load is not None
    return weighing.kind == "delivery" and tells_its_loading(weighing.report.ticket) and not names_a_load


def _tons(weighings: Iterable[Weighing]) -> dict[str, float]:
    tons = defaultdict[str, float](float)
    for weighing in weighings:
        tons[weighing.order] += weighing.tons
    return dict(tons)


def _unlikeness(trip: DraftTrip, tons: Mapping[str, float]) -> tuple[float, float]:
    """Rank a trip by the tons in which it differs from these loads. Of those alike, the earliest is first."""
    own = trip.orders
    apart = sum(abs(own.get(order, 0.0) - tons.get(order, 0.0)) for order in own.keys() | tons.keys())
    return round(apart / (2 * ALIKE_TONS)), _begin(trip)


def _begin(trip: DraftTrip) -> float:
    first_tap = next((tap.at for tap in trip.taps if tap.at is not None), None)
    return first_tap if first_tap is not None else trip.sheet.begin if trip.sheet else math.inf


def _differences(trip: DraftTrip, weighings: Sequence[Weighing]) -> int:
    """Count the tickets whose order the trip lacks, or has on its sheet with another feed or farm."""
    stops = trip.sheet.stops if trip.sheet else ()
    return sum(own.order not in trip.orders for own in weighings) + sum(
        (bool(own.feed and id_key(own.feed.name) != id_key(stop.feed_type)))
        or bool(own.report.farms and stop.farm not in own.report.farms)
        for own in weighings
        for stop in stops
        if stop.order == own.order
    )


def _was_out_before(trip: DraftTrip, weighings: Sequence[Weighing]) -> bool:
    """Whether its driver had reached a farm before these tickets were weighed."""
    time = weighings[0].report.at
    return time is not None and any(tap.tap != "loaded" and tap.at is not None and tap.at < time for tap in trip.taps)
