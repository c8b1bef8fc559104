"""Puts one truck's trips in the order driven, and says which of its sheets may be presumed to have gone.

Trips with a stated time go by that. The others go by their load numbers or as planned, each once the truck is free.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.drafts import DraftTrip
from feedroute.pipeline.dispatch.record.outages import Outage
from feedroute.pipeline.dispatch.record.sheets import Sheet
from feedroute.pipeline.dispatch.record.stated_times import StatedTimes
from feedroute.pipeline.dispatch.record.trip_times import trip_times
from feedroute.pipeline.model.farm import id_key

# A trip may take this share of its planned time. With less, it is not presumed to have gone before a witnessed one.
_LEAST_OF_ITS_TIME = 0.75
_SAME_MINUTES = 1e-6


@dataclass(eq=False)
class Turn:
    """A trip with its `sheet` as witnessed. `depart` is set once its place in the truck's day is known."""

    draft: DraftTrip
    sheet: Sheet
    stated: StatedTimes
    depart: float = 0.0

    @property
    def begin(self) -> float:
        return self.depart - self.sheet.load_minutes

    @property
    def planned_begin(self) -> float:
        return self.sheet.begin if self.draft.sheet else math.inf

    @property
    def follows_the_plan(self) -> bool:
        """Whether it is one of the trips that were planned for this truck."""
        return bool(self.draft.own_sheet and self.draft.own_sheet.planned_stops)

    @property
    def load_number(self) -> tuple[int | str, ...]:
        """The scale's name for the trip, such that 2 sorts before 10. It is empty if there is none."""
        name = next(filter(None, (line.report.ticket.load for line in self.draft.weighings)), "")
        return (len(name), name.casefold()) if name else ()

    def first_result(self) -> tuple[float, float]:
        """Return its first stated time on the road, and the minutes that the sheet has from the mill to there."""
        pairs = zip(self.stated.visits, self.sheet.stops, strict=True)
        dues = [(time, stop.arrive) for visit, stop in pairs for time in (visit.first, visit.at) if time is not None]
        time, due = min(dues, default=(self.stated.back or 0.0, self.sheet.back))
        return time, due - self.sheet.depart

    @property
    def latest_begin(self) -> float:
        """For a trip that has a stated time."""
        if (depart := self.stated.depart) is None:
            time, minutes = self.first_result()
            depart = time - minutes
        return depart - self.sheet.load_minutes


class TrucksDay(NamedTuple):
    """What bears on a truck's trips. `problems` are those that its drivers reported, and that nobody has answered."""

    now: float | None
    start: float
    outages: Sequence[Outage]
    problems: Sequence[said.Tap]


class InTurn(NamedTuple):
    """`passed_over` has each sheet that cannot have gone when planned, with the trip that went in its place."""

    driven: list[Turn]
    passed_over: list[tuple[Turn, Turn]]


def in_turn(trips: Sequence[Turn], day: TrucksDay) -> InTurn:
    timed = sorted(
        (trip for trip in trips if trip.stated.all), key=lambda trip: (min(trip.stated.all), trip.latest_begin)
    )
    loose = sorted((trip for trip in trips if not trip.stated.all), key=lambda trip: trip.planned_begin)
    by_number = iter(sorted((trip for trip in loose if trip.load_number), key=lambda trip: trip.load_number))
    loose = [next(by_number) if trip.load_number else trip for trip in loose]
    order = _Order(day, trips)
    for following in timed:
        loose = [trip for trip in loose if not (_precedes(trip, following) and order.offer(trip, following, True))]
        order.add_timed(following)
    for at, trip in enumerate(loose):
        order.offer(trip, None, any(map(_vouches_for_earlier_trips, loose[at + 1 :])))
    return InTurn(order.driven, order.passed_over)


def _precedes(trip: Turn, timed: Turn) -> bool:
    if trip.planned_begin > min(timed.stated.all) + _SAME_MINUTES:
        return False
    return not (timed.follows_the_plan and trip.follows_the_plan) or trip.sheet.begin < timed.sheet.begin


def _vouches_for_earlier_trips(trip: Turn) -> bool:
    draft = trip.draft
    marked = draft.marked and (not all(mark.tick for mark in draft.marks))
    return (marked or draft.has_road_witness) and trip.follows_the_plan


class _Order:
    def __init__(self, day: TrucksDay, trips: Sequence[Turn]) -> None:
        self.driven, self.passed_over = list[Turn](), list[tuple[Turn, Turn]]()
        self._day, self._free = day, -math.inf
        self._tapped = [trip for trip in trips if trip.draft.taps]

    def offer(self, trip: Turn, following: Turn | None, vouched: bool) -> bool:
        """Add a trip with no stated time, if it went. Return False if it did, but only after the `following` one."""
        sheet, witnessed = trip.sheet, trip.draft.witnessed
        begin = max(sheet.begin, self._free + sheet.cleaning_minutes)
        begin = sheet.begin if begin < sheet.begin + _SAME_MINUTES else begin
        if not (witnessed or self._may_presume(trip, begin, vouched)):
            return True
        if following and following.draft.has_road_witness and not sheet.kept:
            if begin + _LEAST_OF_ITS_TIME * (sheet.back - sheet.begin) > following.latest_begin:
                self.passed_over += [(trip, following)] * (not witnessed)
                return not witnessed
        elif following and begin > min(following.stated.all) and not sheet.kept:
            return not witnessed
        self._add(trip, sheet.depart if begin == sheet.begin else begin + sheet.load_minutes)
        return True

    def add_timed(self, trip: Turn) -> None:
        sheet = trip.sheet
        if trip.stated.depart is not None:
            self._add(trip, trip.stated.depart)
            return
        time, minutes = trip.first_result()
        depart = max(sheet.begin, self._free + sheet.cleaning_minutes) + sheet.load_minutes
        if not trip.follows_the_plan:
            depart = time - minutes
        if time < depart + minutes / 2 * trip.draft.has_road_witness or not trip.follows_the_plan:
            # It left early. The stops of the trip before keep their times where they can.
            before = self.driven[-1] if self.driven else None
            busy = self._day.start if before is None else max([before.depart, *before.stated.all])
            depart = min(time, max(busy + sheet.load_minutes, time - minutes))
        self._add(trip, depart)

    def _add(self, trip: Turn, depart: float) -> None:
        trip.depart = depart
        self._free = trip_times(trip.draft, trip.sheet, trip.stated, depart, math.inf, self._day.outages).back
        self.driven.append(trip)

    def _may_presume(self, trip: Turn, begin: float, vouched: bool) -> bool:
        sheet, day = trip.sheet, self._day
        if sheet.kept and begin == sheet.begin:
            return True
        if sheet.blocked or any(outage.begins <= begin < outage.ends - _SAME_MINUTES for outage in day.outages):
            return False
        if vouched:
            return sheet.kept or not self._was_never_shown(trip)
        return day.now is not None and round(begin, 6) < day.now and not self._is_held_by_a_problem(begin)

    def _was_never_shown(self, trip: Turn) -> bool:
        """Whether its own driver has tapped a later trip on a page that did not have this one."""
        later = next((own.draft.taps[-1] for own in self._tapped if own not in self.driven), None)
        if later is None or id_key(later.driver) != id_key(trip.sheet.driver or later.driver):
            return False
        if id_key(later.seen.truck) != id_key(trip.sheet.truck):
            return False
        return {order for orders in later.seen.before for order in orders}.isdisjoint(trip.draft.orders)

    def _is_held_by_a_problem(self, begin: float) -> bool:
        """A truck with a problem stands until it is loaded again, or the dispatcher has seen to it."""
        loaded = max((trip.depart for trip in self.driven if trip.draft.witnessed), default=-math.inf)
        if any(tap.at is None or loaded <= tap.at <= begin for tap in self._day.problems):
            return True
        if not self.driven or not (last := self.driven[-1]).draft.problems or last.stated.is_back:
            return False
        return any(stop.result is None for stop in last.draft.stops[-1:])
