"""Dispatches the day from its start to its end, with the time program looking ahead at every step.

A trip is put on a real truck at a real time, under all the rules. The program then plans the rest of the day anew.
"""

import math
from typing import NamedTuple

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.search import NEVER, CostedTrip, Mill, Schedule
from feedroute.pipeline.toolkit.trips import Floats, Ints
from feedroute.plugins.solvers.exact.timed.prices import PERIOD
from feedroute.plugins.solvers.exact.timed.program import TimeProgram

# A truck that has been passed over for this many ticks no longer holds the clock back.
_IDLE_TICKS = 30
# The margin is reached this many ticks ahead, as the near future is known better.
_MARGIN_TICKS = 120
# A step is taken without trying another if it adds less than these shares of the day's miles and of its penalties.
_HARMLESS_MILES = 0.0005
_HARMLESS_PENALTIES = 0.006
_USED = 1e-4


class DispatchRule(NamedTuple):
    """`margin` is the share of later time that is held back for the gaps that real trucks leave. A trip's claim to go
    next fades over `patience` ticks, and counts `urgency` times more if it cannot wait. Where a trip spoils the rest
    of the day, up to `choices` are tried.
    """

    margin: float
    patience: float
    urgency: float
    choices: int


def roll(solved: TimeProgram, style: DispatchRule, clock: Request) -> Schedule:
    """Return a schedule whose trips were sent one by one, in the order of time."""
    day = _Day(solved)
    cost, miles = day.look_ahead(style.margin, clock, rounds=5), solved.miles
    harmless = _HARMLESS_MILES * miles + _HARMLESS_PENALTIES * float(solved.penalties @ solved.skipped)
    while cost < math.inf and (rows := day.next_trips(style)[: style.choices]):
        before, tried = day.state(), list[tuple[float, int]]()
        for row in rows:
            if tried:
                day.restore(before)
            tried.append((day.send(row, style.margin, clock), row))
            if tried[-1][0] <= cost + harmless:
                break
        if (cheapest := min(tried)) != tried[-1]:
            day.restore(before)
            cheapest = day.send(cheapest[1], style.margin, clock), cheapest[1]
        cost = cheapest[0]
    day.schedule.drop_late()
    return day.schedule


class _State(NamedTuple):
    schedule: Schedule
    mill: Mill
    free: Floats
    now: float
    listed: Ints
    first: Ints
    columns: tuple[Ints, Ints]


class _Day:
    def __init__(self, solved: TimeProgram) -> None:
        self.problem, self.schedule, self.mill = solved.problem, Schedule(solved.problem), Mill(solved.problem)
        self.program = program = TimeProgram(solved.pool, solved.penalties)
        program.shortlist, program.usable[: len(solved.usable)] = solved.shortlist, solved.usable
        program.add(solved.rows[used := solved.shares > _USED], solved.begins[used])
        self.free = np.full(len(self.problem.trucks), float(program.zero))
        self.now = -math.inf

    def state(self) -> _State:
        program = self.program
        listed, used = program.shortlist, program.shares > _USED
        columns = program.rows[used], program.begins[used]
        return _State(
            self.schedule.copy(), self.mill.copy(), self.free.copy(), self.now, listed, program.first[listed], columns
        )

    def restore(self, state: _State) -> None:
        program = self.program
        self.schedule, self.mill = state.schedule.copy(), state.mill.copy()
        self.free, self.now = state.free.copy(), state.now
        program.shortlist, program.usable[state.listed], program.first[state.listed] = state.listed, True, state.first
        program.add(*state.columns)

    def look_ahead(self, margin: float, clock: Request, rounds: int) -> float:
        """Solve for the orders, the trucks and the time that are left. Gives the cost of the whole day."""
        program, trips, size = self.program, self.program.trips, len(self.problem.orders)
        self.now = max(self.now, self.free.min())
        tick, waiting = min(int((self.now - program.zero) / program.tick), program.scarce * PERIOD), np.ones(size + 1)
        waiting[list(self.schedule.rides)] = 0
        listed = program.shortlist
        program.usable[listed] &= waiting[trips.stops[listed]].all(axis=1) & (trips.latest[listed] >= self.now)
        program.first[listed] = np.maximum(program.first[listed], tick).clip(max=program.last[listed])
        program.drop(~program.usable[program.rows] | (program.begins < program.first[program.rows]))
        room = program.room(
            [(max(free, self.now), self._until(truck)) for truck, free in enumerate(self.free.tolist())]
        )
        room[:2] -= self.schedule.miles, sum(trip.window.minutes for trip in self.schedule.trips)
        ahead = ((np.arange(program.scarce) * PERIOD - tick) / _MARGIN_TICKS).clip(0, 1)
        room[2 : 2 + program.scarce] *= 1 - margin * ahead
        lower, upper = np.append(waiting[:size], np.full(len(room), -np.inf)), np.append(waiting[:size], room.clip(0))
        program.model.limit_rows(np.arange(len(lower)), lower, upper)
        return self.schedule.miles + program.model.value if program.improve(clock, rounds) else math.inf

    def next_trips(self, style: DispatchRule) -> list[int]:
        """The trips of which the program begins most, soonest."""
        program, trips = self.program, self.program.trips
        if not len(used := (program.shares > _USED).nonzero()[0]):
            return []
        rows, which = np.unique(program.rows[used], return_inverse=True)
        begins = np.maximum(program.begins[used], (trips.earliest[program.rows[used]] - program.zero) / program.tick)
        claims = np.bincount(which, program.shares[used] * np.exp((begins.min() - begins) / style.patience))
        slack = (program.last[rows] - begins.min()).clip(0)
        return list(rows[np.argsort(-claims * (1 + style.urgency * np.exp(-slack / PERIOD)), kind="stable")].tolist())

    def send(self, row: int, margin: float, clock: Request) -> float:
        """On the truck that can begin soonest, and of those on the one that has waited least."""
        trip, days = self.problem.costed(self.problem.whole(self.program.trips.trip(row))), self.schedule.days
        self.program.usable[row] = False
        ways = sorted((self._begin(truck, trip), -self.free[truck], truck) for truck in range(len(days)))
        for begin, _, truck in ways:
            if begin < math.inf and (day := days[truck].with_trips((*days[truck].trips, trip))).drivable():
                self.schedule.set_day(truck, day)
                self.mill.load(trip, begin)
                self.free[truck] = begin + trip.window.minutes
                self.now = max(self.now, begin - _IDLE_TICKS * self.program.tick)
                break
        return self.look_ahead(margin, clock, rounds=1)

    def _until(self, truck: int) -> float:
        """When the truck's hours end, once it has started."""
        day = self.schedule.days[truck]
        start = day.start() if day.trips and day.truck.max_minutes < math.inf else None
        return NEVER if start is None else start + day.truck.max_minutes

    def _begin(self, truck: int, trip: CostedTrip) -> float:
        day = self.schedule.days[truck]
        return self.mill.soonest_begin(trip, day.truck, day.clean_by(len(day.trips), trip, float(self.free[truck])))
