"""Finds which sheet, which taps, which tickets and which words are about one and the same trip.

A witness is first sought a trip on its own truck, then the same trip on another, and is otherwise a trip of its own.
Nothing here looks at the order in which the witnesses came in.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.drafts import DraftTrip
from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood, Sheet, SheetStop
from feedroute.pipeline.dispatch.record.standing import Standing, phone_trips
from feedroute.pipeline.dispatch.record.ticket_orders import Unsettled, Weighing
from feedroute.pipeline.dispatch.record.witnesses import OfStop, Tap
from feedroute.pipeline.files.records.ticket_rules import loadings, tells_its_loading
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS

Group = TypeVar("Group", list[Tap], list[Weighing])
# Loads that differ by less are taken to be the same one, weighed twice.
_ALIKE_TONS = 1.0
_NO_TRIP = "It names no truck, and its order is on no trip. Put the order on the trip that took it."


class Matched(NamedTuple):
    """`words` has those on each stop, by its load's key. `problems` has the drivers', on any trip or none."""

    trips: list[DraftTrip]
    words: Mapping[int, list[OfStop]]
    problems: list[Tap]
    unsettled: list[Unsettled]
    further: "FurtherLoads"


class FurtherLoads:
    """Tells whether a witnessed load is one of an order's planned loads, or goes beside all of those."""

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
        return spare > SAME_TONS and tons <= spare + min(_ALIKE_TONS, spare)

    def take(self, order: str, tons: float) -> None:
        self._taken[order] += tons

    def came_short_before(self, trip: DraftTrip, order: str, time: float | None) -> bool:
        stops = (stop for own, stop in self.planned[order] if own is trip)
        return any(self._brought(trip, stop, time) < stop.tons - _ALIKE_TONS for stop in stops)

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
                return stop.tons if word.tons is None or time <= (word.at or trip.sheet.back) else word.tons
        return stop.tons


def match(heard: Standing, weighings: Sequence[Weighing], plan: PlanAsItStood, wanted: Mapping[str, float]) -> Matched:
    """`wanted` has the tons of each order. A sheet that nobody has spoken of is a trip with no witness."""
    matcher = _Matcher(plan.sheets, heard, wanted)
    groups = phone_trips(heard.taps, matcher.by_key)
    matcher.add_taps(groups)
    unsettled = matcher.add_tickets(weighings, plan.mill.trip_gap_minutes)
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
            self._by_witness |= dict.fromkeys(trip.sheet.taps, trip)
            for stop in trip.sheet.stops:
                self._by_witness |= dict.fromkeys(stop.tickets, trip)
                self.further.planned[stop.order].append((trip, stop))

    def add_taps(self, groups: Sequence[list[Tap]]) -> None:
        driven = [group for group in groups if any(tap.tap != "problem" for tap in group)]
        ways = (self._kept_for_taps, self._same_key, self._on_the_page_s_truck, self._moved_from_the_page_s_truck)
        for group in self._by_each_way(driven, ways, self._attach_taps):
            self._attach_taps(self._new_trip(), group)
        # A problem alone does not say that its trip was loaded.
        for group in (group for group in groups if all(tap.tap == "problem" for tap in group)):
            if trip := self._same_key(group) or self._on_the_page_s_truck(group):
                trip.problems += group

    def add_tickets(self, weighings: Sequence[Weighing], gap_minutes: float) -> list[Unsettled]:
        """Return those that cannot be put on any trip."""
        by_id = {weighing.report.id: weighing for weighing in weighings}
        own_word = [
            weighing.report
            for weighing in weighings
            if weighing.kind == "delivery" and tells_its_loading(weighing.report.ticket) and not _names_a_load(weighing)
        ]
        groups = [[by_id.pop(report.id) for report in group] for group in loadings(own_word, gap_minutes)]
        ways = (self._kept_for_tickets, self._on_the_scale_s_truck, self._moved_to_the_scale_s_truck)
        for group in self._by_each_way(groups, ways, self._attach_tickets):
            self._attach_tickets(self._new_trip(), group)
        return self._follow_the_plan(by_id.values())

    def _follow_the_plan(self, weighings: Iterable[Weighing]) -> list[Unsettled]:
        """Put each on a trip that has its order. Those that name another truck stay together as their trip was."""
        elsewhere, unsettled = dict[object, list[Weighing]](), list[Unsettled]()
        pending = defaultdict[tuple[DraftTrip, str], float](float)
        for weighing in sorted(weighings, key=lambda own: own.kind == "return"):
            truck = id_key(weighing.report.ticket.truck)
            trip = self._trip_to_follow(weighing, pending)
            if trip and (truck in ("", id_key(trip.truck)) or weighing.kind == "return"):
                self._attach_tickets(trip, [weighing])
            elif truck and weighing.kind != "return":
                elsewhere.setdefault((truck, trip or weighing.order), []).append(weighing)
                if trip:
                    pending[trip, weighing.order] += weighing.tons
            else:
                why = (
                    "Its order is on no trip, so no feed came back from it." if weighing.kind == "return" else _NO_TRIP
                )
                unsettled.append(Unsettled(weighing.report, why, (weighing.order,)))
        ways = (self._kept_for_tickets, self._moved_to_the_scale_s_truck)
        for group in self._by_each_way(list(elsewhere.values()), ways, self._attach_tickets):
            self._attach_tickets(self._new_trip(), group)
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
            after_it = report.at is not None and begin > report.at
            return (
                self._by_witness.get(report.id) is not trip,
                all(stop.key != chosen for stop in stops),
                id_key(report.ticket.truck) not in ("", id_key(trip.truck)),
                (after_it, not trip.witnessed, -begin * (report.at is not None)) if weighing.kind == "return" else (),
                _differences(trip, [weighing]),
                room < weighing.tons - _ALIKE_TONS,
                round(abs(room - weighing.tons) / (2 * _ALIKE_TONS)),
                self.further.came_short_before(trip, weighing.order, report.at),
                begin,
            )

        return min(self._by_order.get(weighing.order, ()), key=rank, default=None)

    def _by_each_way(
        self,
        groups: Sequence[Group],
        ways: Sequence[Callable[[Group], DraftTrip | None]],
        attach: Callable[[DraftTrip, Group], None],
    ) -> Sequence[Group]:
        """Give every group the chance of a surer way before any gets the next. Return those that none has placed."""
        for way in ways:
            left = []
            for group in groups:
                attach(trip, group) if (trip := way(group)) else left.append(group)
            groups = left
        return groups

    def _new_trip(self) -> DraftTrip:
        self.trips.append(DraftTrip())
        return self.trips[-1]

    def _list_under(self, trip: DraftTrip, orders: Iterable[str]) -> None:
        for order in orders:
            self._by_order[order] += [trip] * (trip not in self._by_order[order])

    def _attach_taps(self, trip: DraftTrip, taps: list[Tap]) -> None:
        trip.taps += (tap for tap in taps if tap.tap != "problem")
        trip.problems += (tap for tap in taps if tap.tap == "problem")
        self._list_under(trip, trip.orders)

    def _attach_tickets(self, trip: DraftTrip, weighings: list[Weighing]) -> None:
        trip.weighings += weighings
        self._list_under(trip, (weighing.order for weighing in weighings))

    def _having(self, orders: Iterable[str]) -> list[DraftTrip]:
        return list(dict.fromkeys(trip for order in orders for trip in self._by_order.get(order, ())))

    def _kept_for_taps(self, taps: list[Tap]) -> DraftTrip | None:
        return next((trip for tap in taps if (trip := self._by_witness.get(tap.id)) and not trip.taps), None)

    def _same_key(self, taps: list[Tap]) -> DraftTrip | None:
        for seen in (tap.seen for tap in reversed(taps)):
            trip = self.by_key.get(seen.key)
            if trip and not trip.taps and trip.truck == seen.truck and not trip.orders.keys().isdisjoint(seen.orders):
                return trip
        return None

    def _not_earlier_on_the_page(self, taps: list[Tap]) -> list[DraftTrip]:
        seen = taps[-1].seen
        trips = (trip for trip in self._having(seen.orders) if not trip.taps)
        return [trip for trip in trips if not (trip.marked and tuple(sorted(trip.orders)) in seen.before)]

    def _on_the_page_s_truck(self, taps: list[Tap]) -> DraftTrip | None:
        seen = taps[-1].seen
        tons = {stop.order: stop.tons for stop in seen.stops}
        trips = (trip for trip in self._not_earlier_on_the_page(taps) if trip.truck == seen.truck)
        return min(trips, key=lambda trip: _unlikeness(trip, tons), default=None)

    def _moved_from_the_page_s_truck(self, taps: list[Tap]) -> DraftTrip | None:
        seen, time = taps[-1].seen, taps[0].at
        tons = {stop.order: stop.tons for stop in seen.stops}
        if all(self.further.has_room(order, own, time) for order, own in tons.items()):
            return None
        trips = (trip for trip in self._not_earlier_on_the_page(taps) if trip.orders.keys() == tons.keys())
        return min(
            trips, key=lambda t: (t is not self.by_key.get(seen.key), t.marked, _unlikeness(t, tons)), default=None
        )

    def _kept_for_tickets(self, weighings: list[Weighing]) -> DraftTrip | None:
        trips = (self._by_witness.get(weighing.report.id) for weighing in weighings)
        return next((trip for trip in trips if trip and not trip.weighings), None)

    def _not_weighed(self, weighings: list[Weighing]) -> list[DraftTrip]:
        """Return the trips that may be this loading. One that had come short by then was an earlier one."""
        tons, time = _tons(weighings), weighings[-1].report.at
        return [
            trip
            for trip in self._having(tons)
            if not trip.weighings
            and not trip.orders.keys().isdisjoint(tons)
            and not all(self.further.came_short_before(trip, order, time) for order in tons if order in trip.orders)
        ]

    def _on_the_scale_s_truck(self, weighings: list[Weighing]) -> DraftTrip | None:
        truck, tons = id_key(weighings[0].report.ticket.truck), _tons(weighings)
        trips = (trip for trip in self._not_weighed(weighings) if id_key(trip.truck) == truck)
        return min(
            trips,
            key=lambda trip: (_was_out_before(trip, weighings), _differences(trip, weighings), _unlikeness(trip, tons)),
            default=None,
        )

    def _moved_to_the_scale_s_truck(self, weighings: list[Weighing]) -> DraftTrip | None:
        tons, time = _tons(weighings), weighings[-1].report.at
        if all(self.further.has_room(order, own, time) for order, own in tons.items()):
            return None

        def is_this_one(trip: DraftTrip) -> bool:
            reported = {tap.seen_stop.order for tap in trip.taps if tap.seen_stop}
            return trip.orders.keys() == tons.keys() or tons.keys() <= reported

        trips = filter(is_this_one, self._not_weighed(weighings))
        return min(
            trips,
            key=lambda trip: (_was_out_before(trip, weighings), trip.witnessed, _unlikeness(trip, tons)),
            default=None,
        )


def _names_a_load(weighing: Weighing) -> bool:
    return weighing.settled is not None and weighing.settled.load is not None


def _tons(weighings: Iterable[Weighing]) -> dict[str, float]:
    tons = defaultdict[str, float](float)
    for weighing in weighings:
        tons[weighing.order] += weighing.tons
    return dict(tons)


def _unlikeness(trip: DraftTrip, tons: Mapping[str, float]) -> tuple[float, float]:
    """Rank a trip by the tons in which it differs from these loads. Of those alike, the earliest is first."""
    own = trip.orders
    apart = sum(abs(own.get(order, 0.0) - tons.get(order, 0.0)) for order in own.keys() | tons.keys())
    first_tap = next((tap.at for tap in trip.taps if tap.at is not None), None)
    begin = first_tap if first_tap is not None else trip.sheet.begin if trip.sheet else math.inf
    return round(apart / (2 * _ALIKE_TONS)), begin


def _differences(trip: DraftTrip, weighings: Sequence[Weighing]) -> int:
    """Count the tickets whose feed or farm the trip's sheet does not have for their order."""
    stops = trip.sheet.stops if trip.sheet else ()
    return sum(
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
