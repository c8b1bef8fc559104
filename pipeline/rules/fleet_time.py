"""The one evaluator of the fleet's day: when each trip loads, where trucks wait for the mill or for each other.

The mill takes first the waiting truck that can least afford to wait, of those whose feed is there. So the trucks' trips
and the order of the mill's runs settle the times.
"""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat, zip_longest
from operator import itemgetter
from typing import NamedTuple

from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import Delay
from feedroute.pipeline.model.production import StockChange
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules import timing
from feedroute.pipeline.rules.mill import Mill
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.stocks import Needs, Stocks, needs_of
from feedroute.pipeline.rules.timing import TIME_TOLERANCE, TripTimes
from feedroute.pipeline.rules.trip_rules import within_hours
from feedroute.pipeline.rules.truck_day import TruckDay

# A truck's number, and a trip's turn in its day.
Slot = tuple[int, int]
_NO_NEEDS: Needs = {}


class Duty(NamedTuple):
    """A truck's day. A plan may state when some of its trips begin loading, and those do not queue.

    So many of the first are `loaded`, and the very first may have their times `recorded`.
    """

    day: TruckDay
    stated: Sequence[float | None] = ()
    delays: Sequence[Delay | None] = ()
    loaded: int = 0
    recorded: Sequence[TripTimes] = ()


Timer = Callable[[Problem, Sequence[Duty]], list[list[TripTimes]]]


def trip_times(problem: Problem, duties: Sequence[Duty]) -> list[list[TripTimes]]:
    """Return the times of every trip, by truck. Each gets a time, even if it is then late or fits no shift."""
    times = []
    for duty, begins in zip(duties, _timetable(problem, duties).begins, strict=True):
        trips = zip(duty.day.trips, begins, duty.delays or repeat(None), strict=False)
        driven = [timing.drive(problem, trip.loads, begin, delay) for trip, begin, delay in trips]
        times.append([*duty.recorded, *driven[len(duty.recorded) :]])
    return times


def mill_after(problem: Problem, duties: Sequence[Duty]) -> Mill:
    """Return the mill once all these trips have loaded."""
    return _timetable(problem, duties).mill


def late_trips(problem: Problem, days: Sequence[TruckDay]) -> Iterator[tuple[float, Slot]]:
    """Yield the trips that waiting for the mill or for another order makes late, each after the time that it loads."""
    waiting, duties, stuck = with_waits(problem, [Duty(day) for day in days], trip_times)
    yield from ((0, slot) for slot in stuck)
    if waiting is problem and not problem.waits_at_the_mill:
        return
    timetable = _timetable(waiting, duties)
    for truck, (duty, begins) in enumerate(zip(duties, timetable.begins, strict=True)):
        for turn, (trip, begin) in enumerate(zip(duty.day.trips, begins, strict=True)):
            late = max(trip.window.late, timing.soonest(trip.window, begin, duty.day.truck.shifts) - begin)
            if (waiting is not problem and any(_opens_too_late(waiting.orders[order]) for order in trip.stops)) or (
                truck,
                turn,
            ) in timetable.without_feed:
                yield 0, (truck, turn)
            elif late > TIME_TOLERANCE or not within_hours(duty.day.truck, begin + trip.window.minutes - begins[0]):
                yield begin, (truck, turn)


def _opens_too_late(order: Order) -> bool:
    return bool(timing.lateness(order, order.earliest or 0))


def with_waits(problem: Problem, duties: Sequence[Duty], timer: Timer) -> tuple[Problem, Sequence[Duty], set[Slot]]:
    """Give each order that must wait for one on another truck that time as its earliest.

    Also returns the trips that no wait can put in their turn. A loaded trip waits for nothing.
    """
    slots = defaultdict[int, list[Slot]](list)
    for truck, duty in enumerate(duties) if problem.waits_for else ():
        for turn, trip in enumerate(duty.day.trips):
            for order in trip.stops:
                slots[order].append((truck, turn))
    links = [
        _Link(order, slot, before, its_slot)
        for order, earlier in problem.waits_for.items()
        for before in earlier
        for slot in slots[order]
        for its_slot in slots[before]
    ]
    stuck = {link.slot for link in links if link.slot[0] == link.its_slot[0] and link.slot < link.its_slot}
    links = [link for link in links if link.slot[0] != link.its_slot[0] and link.slot[1] >= duties[link.slot[0]].loaded]
    waiting, delayed = problem, duties
    for _ in range(len(links) + 1):
        if not (early := _too_early(links, delayed, timer(waiting, delayed) if links else [])):
            return waiting, delayed, stuck
        orders = list(waiting.orders)
        for link, due in sorted(early, key=lambda pair: pair[1]):
            orders[link.order] = replace(orders[link.order], earliest=due)
        waiting = replace(waiting, orders=tuple(orders))
        delayed = [duty._replace(day=_costed_again(waiting, duty.day)) for duty in duties]
    # Two trucks wait for each other.
    return problem, duties, stuck | {link.slot for link, _ in _too_early(links, duties, timer(problem, duties))}


class _Link(NamedTuple):
    """The stop of `order` in `slot` comes after that of `before` in `its_slot`."""

    order: int
    slot: Slot
    before: int
    its_slot: Slot


def _too_early(links: list[_Link], duties: Sequence[Duty], times: list[list[TripTimes]]) -> list[tuple[_Link, float]]:
    """Return the links that are broken, each with the arrival that it should wait for."""

    def arrival(order: int, truck: int, turn: int) -> float:
        return times[truck][turn].arrivals[duties[truck].day.trips[turn].stops.index(order)]

    dues = ((link, arrival(link.before, *link.its_slot)) for link in links)
    return [(link, due) for link, due in dues if due > arrival(link.order, *link.slot) + TIME_TOLERANCE]


def _costed_again(problem: Problem, day: TruckDay) -> TruckDay:
    return TruckDay(problem, day.truck, (problem.costed(trip.loads) for trip in day.trips))


class _Timetable(NamedTuple):
    """When each trip begins loading, by truck, and the trips whose feed never comes."""

    begins: list[list[float]]
    mill: Mill
    without_feed: set[Slot]


def _timetable(problem: Problem, duties: Sequence[Duty]) -> _Timetable:
    mill, begins = Mill(problem, _stocks(problem, duties)), [list[float]() for _ in duties]
    trucks = [_turns(problem, duty, own) for duty, own in zip(duties, begins, strict=True)]
    table = _Timetable(begins, mill, set())
    if not problem.waits_at_the_mill:
        for turns, own in zip(trucks, begins, strict=True):
            for turn in turns:
                own.append(turn.ready)
        return table
    for duty in duties:
        for trip, time in zip(duty.day.trips, _stated_begins(problem, duty), strict=False):
            if time is not None:
                mill.load(trip, time)
    now, stocks = -math.inf, mill.stocks
    coming = sorted((first.ready, at, first) for at, turns in enumerate(trucks) if (first := next(turns, None)))
    while coming:
        if stocks:
            places = sorted(range(len(coming)), key=lambda place: coming[place][2].last)
            now, first_fed = mill.first_with_feed(stocks, [(coming[p][0], coming[p][2].needs) for p in places], now)
            place = places[first_fed]
        else:
            now = mill.free_from(coming[0][2].trip, max(now, coming[0][0]))
            place = _most_pressing(coming, now, now + problem.load_minutes)
        ready, at, turn = coming.pop(place)
        begin = mill.free_from(turn.trip, max(now, ready))
        if (in_shift := _in_a_shift(turn.trip.window, begin, duties[at].day.truck)) > begin:
            insort(coming, (in_shift, at, turn))
            continue
        mill.load(turn.trip, begin)
        if stocks and not stocks.take(turn.needs):
            table.without_feed.add((at, len(begins[at])))
        begins[at].append(begin)
        if following := next(trucks[at], None):
            insort(coming, (following.ready, at, following))
    return table


def _most_pressing(coming: Sequence[tuple[float, int, "_Turn"]], now: float, loaded_by: float) -> int:
    """A truck that is about to come, and that one more loading would make late, goes first too."""
    claims = (
        (turn.last, place)
        for place, (ready, _, turn) in enumerate(coming[: bisect_left(coming, (loaded_by,))])
        if ready <= now or ready <= turn.last < loaded_by
    )
    return min(claims)[1]


def _stated_begins(problem: Problem, duty: Duty) -> list[float | None]:
    return [*(when.depart - problem.load_minutes for when in duty.recorded), *duty.stated[len(duty.recorded) :]]


def _stocks(problem: Problem, duties: Sequence[Duty]) -> Stocks | None:
    """A trip whose time is stated takes its feed then. That of loaded trips is among the mill's changes already."""
    if problem.production is None:
        return None
    stated, free = list[StockChange](), list[tuple[float, Needs]]()
    for duty in duties:
        for trip, time in list(zip_longest(duty.day.trips, _stated_begins(problem, duty)))[duty.loaded :]:
            needs = needs_of(problem, trip.loads)
            if time is None:
                free.append((trip.window.latest, needs))
            else:
                stated += (StockChange(time, feed, tons) for feed, tons in needs.items())
    return Stocks(problem, problem.production.after(stated), [needs for _, needs in sorted(free, key=itemgetter(0))])


class _Turn(NamedTuple):
    """A truck that wants to load `trip` from `ready` on, and by `last`. It `needs` these tons of limited feed."""

    ready: float
    last: float
    trip: CostedTrip
    needs: Needs


def _turns(problem: Problem, duty: Duty, begins: list[float]) -> Iterator[_Turn]:
    """Yield a truck's calls at the mill. The caller answers each by adding its time to `begins`."""
    day, truck, stated = duty.day, duty.day.truck, duty.stated or [None] * len(duty.day.trips)
    may_start_late = truck.max_minutes < math.inf and day.trips and stated[0] is None and not duty.recorded
    free, lasts = _late_start(day) if may_start_late else problem.start, day.last_begins()
    for at, trip in enumerate(day.trips):
        window = trip.window
        free = max(day.clean_by(at, trip, free), timing.ready_time(problem, trip.stops))
        if at < len(duty.recorded):
            begins.append(duty.recorded[at].depart - problem.load_minutes)
        elif (time := stated[at]) is None:
            needs = needs_of(problem, trip.loads) if problem.production and at >= duty.loaded else _NO_NEEDS
            yield _Turn(_in_a_shift(window, max(free, window.earliest), truck), lasts[at], trip, needs)
        else:
            begins.append(max(free, time))
        if not at and truck.max_minutes < math.inf:
            lasts = day.last_begins(begins[0] + truck.max_minutes)
        delay = duty.delays[at] if duty.delays else None
        if at < len(duty.recorded):
            free = duty.recorded[at].back
        elif problem.timed and not (delay or window.late) and window.earliest <= begins[-1] <= window.latest:
            free = begins[-1] + window.minutes
        else:
            free = timing.drive(problem, trip.loads, begins[-1], delay).back


def _late_start(day: TruckDay) -> float:
    """Return when a truck with limited hours starts. A day that is too long in any case is made as short as can be.

    With shifts, cleaning or bays that start is not known, and such a day begins as early as it can.
    """
    if (start := day.start()) is not None:
        return start
    whole = day.window()
    too_long = not within_hours(day.truck, whole.earliest + whole.minutes - day.trips[0].window.earliest)
    return whole.earliest if too_long and not day.problem.chained else day.problem.start


def _in_a_shift(window: timing.Window, free: float, truck: Truck) -> float:
    begin = timing.soonest(window._replace(latest=math.inf), free, truck.shifts) if truck.shifts else free
    return begin if begin < math.inf else free
