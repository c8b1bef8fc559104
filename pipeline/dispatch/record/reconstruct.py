"""Witnesses and the plan as it stood, turned into the trips as driven. A pure function, which needs no plan at all.

The steps are: which witnesses stand (`standing`), which order each ticket is for (`ticket_orders`), which of them are
about one trip (`pairing`, `matching`), its stops (`gathering`), who is believed on each fact (`facts`), each truck's
trips in turn (`turns`), and what became of each stop (`outcomes`).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.drafts import DraftTrip
from feedroute.pipeline.dispatch.record.facts import sheet_as_witnessed
from feedroute.pipeline.dispatch.record.gathering import gather_stops, is_a_stray, presumed_twice
from feedroute.pipeline.dispatch.record.matching import Matched, match
from feedroute.pipeline.dispatch.record.outages import outages_in
from feedroute.pipeline.dispatch.record.outcomes import stops_of
from feedroute.pipeline.dispatch.record.routes import RouteMeasurer
from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood, Sheet
from feedroute.pipeline.dispatch.record.slips import doubtful_tickets, taps_on_the_wrong_trip
from feedroute.pipeline.dispatch.record.standing import Standing, standing
from feedroute.pipeline.dispatch.record.stated_times import stated_times
from feedroute.pipeline.dispatch.record.ticket_orders import OrderFinder, Unsettled, Weighing
from feedroute.pipeline.dispatch.record.trip_times import DrivenTimes, trip_times
from feedroute.pipeline.dispatch.record.trips import AFTER_ALL, RecordedStop, RecordedTrip
from feedroute.pipeline.dispatch.record.turns import TrucksDay, Turn, in_turn
from feedroute.pipeline.dispatch.record.witnesses import Report, Tap
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import Delay

# Setting slips aside may show further ones. So many rounds find them all on any but a made-up day.
_ROUNDS = 4
_RIVAL = "A ticket of that number counts already, with other figures."
_WRITTEN_ANEW = "Its number is void. It counts only if you say that it was written anew, and which stop it is for."
_OVERRULED = "Its trip was marked not loaded."


class Record(NamedTuple):
    """The trips, each truck's in the order driven, and the tickets and taps that wait for the dispatcher.

    `passed_over` has each sheet that is not presumed, with the key of the trip that its truck drove in its place.
    `unmeasured` has the farms of each trip whose legs the plan's survey lacks.
    """

    trips: tuple[RecordedTrip, ...]
    unsettled: Sequence[Unsettled]
    waiting_taps: Sequence[Tap]
    problems: Sequence[Tap]
    answered: Mapping[str, bool]
    passed_over: Sequence[tuple[Sheet, int]]
    unmeasured: frozenset[frozenset[str]]


def reconstruct(reports: Sequence[Report], plan: PlanAsItStood, orders: Orders, now: float | None) -> Record:
    record = _record(reports, plan, orders, now, set())
    needless = presumed_twice(record.trips, orders.current)
    return _record(reports, plan, orders, now, needless) if needless else record


def _record(
    reports: Sequence[Report], plan: PlanAsItStood, orders: Orders, now: float | None, needless: set[int]
) -> Record:
    heard, routes, outages = standing(reports), RouteMeasurer(plan), outages_in(reports)
    matched, unsettled, waiting_taps = _put_together(heard, plan, orders, needless)
    known = {order.id: order for order in (*orders.cancelled, *orders.current)}
    by_truck, problems = defaultdict[str, list[Turn]](list), defaultdict[str, list[Tap]](list)
    for draft in (draft for draft in matched.trips if draft.stops):
        by_truck[id_key(draft.truck)].append(_turn(draft, plan, known, routes))
    driven_on = {tap.id: draft.truck for draft in matched.trips for tap in draft.problems}
    for tap in (tap for tap in matched.problems if tap.id not in heard.answered):
        problems[id_key(driven_on.get(tap.id, tap.seen.truck))].append(tap)
    trips, passed_over = list[RecordedTrip](), list[tuple[Sheet, int]]()
    for truck, turns in by_truck.items():
        day = TrucksDay(now, plan.mill.start, outages.get(truck, ()), problems[truck])
        order = in_turn(turns, day)
        trips += _trips(order.driven, day, plan, routes)
        passed_over += ((skipped.sheet, instead.sheet.key) for skipped, instead in order.passed_over)
    unmeasured = frozenset(routes.unmeasured)
    return Record(tuple(trips), unsettled, waiting_taps, matched.problems, heard.answered, passed_over, unmeasured)


def _put_together(
    heard: Standing, plan: PlanAsItStood, orders: Orders, needless: set[int]
) -> tuple[Matched, list[Unsettled], list[Tap]]:
    """Return the trips with their stops, and the tickets and the taps that are on none."""
    weighings, unsettled, waiting = list[Weighing](), list[Unsettled](), list[Tap]()
    apart = {_RIVAL: heard.rivals, _WRITTEN_ANEW: heard.written_anew, _OVERRULED: heard.overruled}
    if heard.tickets or any(apart.values()):
        finder = OrderFinder(orders, plan.sheets, plan.mill)
        placed = [finder.place(ticket, heard.settled.get(ticket.id)) for ticket in heard.tickets]
        weighings = [own for own in placed if isinstance(own, Weighing)]
        unsettled = [own for own in placed if isinstance(own, Unsettled)]
        for why, tickets in apart.items():
            unsettled += (Unsettled(own, why, tuple(order.id for order in finder.fitting(own))) for own in tickets)
    wanted = {order.id: order.tons for order in orders.current}
    for rounds_left in range(_ROUNDS, -1, -1):
        gather_stops(matched := match(heard, weighings, plan, wanted), needless)
        tickets_out = [own for trip in matched.trips if trip.weighings for own in doubtful_tickets(trip, plan.mill)]
        taps_out = list(taps_on_the_wrong_trip([trip for trip in matched.trips if trip.witnessed], heard.answered))
        if not (rounds_left and (tickets_out or taps_out)):
            break
        out = {*(own.report.id for own in tickets_out), *(tap.id for tap in taps_out)}
        weighings = [weighing for weighing in weighings if weighing.report.id not in out]
        heard = heard._replace(taps=[tap for tap in heard.taps if tap.id not in out])
        unsettled, waiting = [*unsettled, *tickets_out], [*waiting, *taps_out]
    return matched, [*unsettled, *matched.unsettled], waiting


def _turn(draft: DraftTrip, plan: PlanAsItStood, orders: Mapping[str, Order], routes: RouteMeasurer) -> Turn:
    if (sheet := sheet_as_witnessed(draft, plan, orders)) is not draft.sheet:
        stops = list(sheet.stops)
        if not draft.taps and any(is_a_stray(draft, stop) for stop in draft.stops):
            order = routes.short_order(stops, [at for at, own in enumerate(draft.stops) if not is_a_stray(draft, own)])
            draft.stops, stops = [draft.stops[at] for at in order], [stops[at] for at in order]
        sheet = routes.along(sheet, stops, draft.sheet)
    return Turn(draft, sheet, stated_times(draft))


def _trips(
    driven: Sequence[Turn], day: TrucksDay, plan: PlanAsItStood, routes: RouteMeasurer
) -> Iterator[RecordedTrip]:
    if not driven:
        return
    following = [*(turn.begin for turn in driven[1:]), math.inf]
    times = [
        trip_times(turn.draft, turn.sheet, turn.stated, turn.depart, next_begins, day.outages)
        for turn, next_begins in zip(driven, following, strict=True)
    ]
    # How late it is at least, for this truck. Loading a trip ends the one before.
    known = [-math.inf if day.now is None else day.now, *(time for turn in driven for time in turn.stated.all)]
    known += (turn.begin for turn in driven if day.now is None or (turn.draft.has_road_witness and not turn.sheet.kept))
    known += (own.back for turn, own in zip(driven, times, strict=True) if turn.stated.is_back)
    for number, (turn, own, next_begins) in enumerate(zip(driven, times, following, strict=True), 1):
        if (
            turn.sheet.driver is None
            and not turn.draft.own_sheet
            and (truck := plan.mill.trucks.get(id_key(turn.sheet.truck)))
        ):
            turn.sheet = turn.sheet.model_copy(update={"driver": truck.driver_at(turn.begin)})
        yield _trip(turn, number, own, math.inf if turn.sheet.over else max(known), next_begins, routes)


def _trip(
    turn: Turn, number: int, times: DrivenTimes, clock: float, next_begins: float, routes: RouteMeasurer
) -> RecordedTrip:
    draft, sheet, stated, back = turn.draft, turn.sheet, turn.stated, times.back
    stops = stops_of(turn, times, clock)
    driven = sorted(stops, key=lambda stop: (stop.outcome.status == "not_reached", stop.arrive))
    # Format 2 knew of no order but the sheet's, and its trips keep their miles.
    if any(one is not other for one, other in zip(stops, driven, strict=True)) and sheet.miles_out:
        loads = routes.along(sheet, [stop.load for stop in driven], draft.sheet).stops
        miles = [stop.miles_if_last for stop in loads]
        stops = [
            replace(s, load=s.load.model_copy(update={"miles_if_last": m})) for s, m in zip(driven, miles, strict=True)
        ]
    is_stuck = not stated.is_back and (times.stopped < math.inf or any(stop.doubt for stop in stops))
    over = stated.is_back or clock == math.inf or (next_begins if is_stuck else back) <= clock
    returned = next(reversed(list(draft.said(said.Returned))), None)
    weighed_back = (line.report.at or 0 for line in draft.weighings if line.report.after_hours)
    odometer = next(reversed(list(draft.said(said.Odometer))), None)
    delay, late = back - sheet.back - (turn.depart - sheet.depart), next(draft.said(said.Late), None)
    return RecordedTrip(
        sheet=sheet,
        number=number,
        depart=turn.depart,
        back=back,
        miles=_miles(turn, stops, times),
        stops=tuple(stops),
        delay=Delay(delay, late.since if late else AFTER_ALL) if abs(delay) > 1e-6 else None,
        stated_depart=stated.depart is not None,
        stated_back=stated.back,
        reported_back=stated.is_back,
        over=over,
        broken=times.stopped < math.inf,
        returned_at=max(back, returned.at or 0) if returned else max([back, *weighed_back]) if over else None,
        odometer_start=odometer.start if odometer else None,
        odometer_end=odometer.end if odometer else None,
        heard=draft,
    )


def _miles(turn: Turn, stops: Sequence[RecordedStop], times: DrivenTimes) -> float:
    """A truck that broke down came back from its last stop, or from as far as it had got toward its first."""
    if reached := [stop for stop in stops if stop.outcome.status != "not_reached"]:
        return reached[-1].load.miles_if_last
    way_out = turn.sheet.stops[0].arrive - turn.sheet.depart
    driving = max(0.0, min(times.stopped, times.back) - turn.depart)
    return 2 * turn.sheet.miles_out * min(1.0, driving / way_out) if way_out > 0 else 0.0
