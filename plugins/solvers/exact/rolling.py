"""Dispatches the day from its start to its end, with the time program looking ahead at every step.

A trip is put on a real truck at a real time, under all the rules. The program then plans the rest of the day anew.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.fleets import Bays, Roster, clean_by, day_start, returns
from feedroute.pipeline.toolkit.trips import Floats, Ints, Stops, soonest
from feedroute.plugins.solvers.exact.time_prices import PERIOD
from feedroute.plugins.solvers.exact.time_program import TimeProgram
from feedroute.plugins.solvers.exact.timed_trips import NEVER

# A truck that has been passed over for this many ticks no longer holds the clock back.
_IDLE_TICKS = 30
# The margin is reached this many ticks ahead, as the near future is known better.
_MARGIN_TICKS = 120
# A step is taken without trying another if it adds less than these shares of the day's miles and of its penalties.
_HARMLESS_MILES = 0.0005
_HARMLESS_PENALTIES = 0.006
_USED = 1e-4


class Style(NamedTuple):
    """`margin` is the share of later time that is held back for the gaps that real trucks leave. A trip's claim to go
    next fades over `patience` ticks, and counts `urgency` times more if it cannot wait. Where a trip spoils the rest
    of the day, up to `choices` are tried.
    """

    margin: float
    patience: float
    urgency: float
    choices: int


def roll(solved: TimeProgram, penalties: Floats, start: Roster, style: Style, clock: Request) -> Roster:
    """A copy of `start` with trips added at the end of each truck's day."""
    day = _Day(solved, penalties, start)
    cost, miles = day.look_ahead(style.margin, clock, rounds=5), solved.miles
    harmless = _HARMLESS_MILES * miles + _HARMLESS_PENALTIES * float(penalties @ solved.skipped)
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
    day.roster.queue()
    return day.roster


class _State(NamedTuple):
    roster: Roster
    bays: Bays
    free: Floats
    now: float
    listed: Ints
    first: Ints
    columns: tuple[Ints, Ints]


class _Day:
    def __init__(self, solved: TimeProgram, penalties: Floats, start: Roster) -> None:
        problem = self.problem = solved.problem
        self.roster, self.bays, listed = start.copy(), Bays(problem), solved.shortlist
        self.program = program = TimeProgram(problem, solved.trips, penalties)
        program.shortlist, program.usable = listed, solved.usable.copy()
        program.add(solved.rows[used := solved.shares > _USED], solved.begins[used])
        days = zip(problem.trucks, start.days, strict=True)
        self.free = np.array([returns(problem, truck, day, program.zero)[-1] for truck, day in days], dtype=float)
        self.now = -math.inf

    def state(self) -> _State:
        program = self.program
        listed, used = program.shortlist, program.shares > _USED
        columns = program.rows[used], program.begins[used]
        return _State(
            self.roster.copy(), deepcopy(self.bays), self.free.copy(), self.now, listed, program.first[listed], columns
        )

    def restore(self, state: _State) -> None:
        program = self.program
        self.roster, self.bays, self.free, self.now = (
            state.roster.copy(),
            deepcopy(state.bays),
            state.free.copy(),
            state.now,
        )
        program.shortlist, program.usable[state.listed], program.first[state.listed] = state.listed, True, state.first
        program.add(*state.columns)

    def look_ahead(self, margin: float, clock: Request, rounds: int) -> float:
        """Solve for the orders, the trucks and the time that are left. Gives the cost of the whole day."""
        program, trips, size = self.program, self.program.trips, len(self.problem.orders)
        self.now = max(self.now, self.free.min())
        tick, waiting = min(int((self.now - program.zero) / program.tick), program.scarce * PERIOD), np.ones(size + 1)
        waiting[list(self.roster.place)] = 0
        listed = program.shortlist
        program.usable[listed] &= waiting[trips.stops[listed]].all(axis=1) & (trips.latest[listed] >= self.now)
        program.first[listed] = np.maximum(program.first[listed], tick).clip(max=program.last[listed])
        program.drop(~program.usable[program.rows] | (program.begins < program.first[program.rows]))
        room = program.room(
            [(max(free, self.now), self._until(truck)) for truck, free in enumerate(self.free.tolist())]
        )
        room[:2] -= self.roster.miles, sum(self.problem.facts(trip).window.minutes for trip in self.roster.trips)
        ahead = ((np.arange(program.scarce) * PERIOD - tick) / _MARGIN_TICKS).clip(0, 1)
        room[2 : 2 + program.scarce] *= 1 - margin * ahead
        lower, upper = np.append(waiting[:size], np.full(len(room), -np.inf)), np.append(waiting[:size], room.clip(0))
        program.model.limit_rows(np.arange(len(lower)), lower, upper)
        return self.roster.miles + program.model.value if program.improve(clock, rounds) else math.inf

    def next_trips(self, style: Style) -> list[int]:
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
        problem, roster, trip = self.problem, self.roster, self.program.trips.trip(row)
        self.program.usable[row] = False
        ways = sorted((self._begin(truck, trip), -self.free[truck], truck) for truck in range(len(problem.trucks)))
        for begin, _, truck in ways:
            if begin < math.inf and roster.can_drive(truck, day := (*roster.days[truck], trip)):
                roster.set_day(truck, day)
                self.bays.hold(begin)
                self.free[truck] = begin + problem.facts(trip).window.minutes
                self.now = max(self.now, begin - _IDLE_TICKS * self.program.tick)
                break
        return self.look_ahead(margin, clock, rounds=1)

    def _until(self, at: int) -> float:
        """When the truck's hours end, once it has started."""
        truck, day = self.problem.trucks[at], self.roster.days[at]
        start = day_start(self.problem, truck, day) if day and truck.max_minutes < math.inf else None
        return NEVER if start is None else start + truck.max_minutes

    def _begin(self, truck: int, trip: Stops) -> float:
        problem, day = self.problem, self.roster.days[truck]
        window, shifts = problem.facts(trip).window, problem.trucks[truck].shifts
        begin = soonest(
            window,
            clean_by(problem, problem.trucks[truck], day[-1] if day else (), trip, float(self.free[truck])),
            shifts,
        )
        return soonest(window, self.bays.free_from(begin), shifts) if begin < math.inf else begin
