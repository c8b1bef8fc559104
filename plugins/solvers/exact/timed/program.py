"""The relaxation with time in it: a column is a trip with the minute at which its loading begins.

In each quarter of an hour, the trips may use no more minutes than the trucks have on duty, and their loading no more
than the bays have. Every plan obeys that, so the optimum is a true bound. Cleaning is left out, in the plan's favour.
"""

import math
from collections.abc import Sequence

import numpy as np

from feedroute.pipeline import MILL, Request
from feedroute.pipeline.toolkit.fleets import daily_miles, working_minutes
from feedroute.pipeline.toolkit.search import NEVER
from feedroute.pipeline.toolkit.trips import Floats, Ints
from feedroute.plugins.solvers.exact.highs import Model
from feedroute.plugins.solvers.exact.timed.prices import PERIOD, TimePrices
from feedroute.plugins.solvers.exact.timed.trips import TripPool

# Time is counted in ticks: minutes, unless the day would have more of them than this.
_MOST_TICKS = 1700
# Between passes over all trips, only this many of the best are priced.
_SHORTLIST = 9000
_NEGATIVE = -1e-5
_DUAL, _PRIMAL = 1, 4
# Quick listings keep so many partial trips at each stop. They end once one gains less than this share.
_BEAM, _LEAST_GAIN = 6, 1e-2
# A full listing begins with so many trips for each order. More than the most would take longer than they could repay.
_TRIPS_AN_ORDER, _MOST_TRIPS = 60, 700_000


class TimeProgram:
    """Rows: the orders, the fleet's miles and hours, the trucks' periods, and the bays'.

    Columns: leaving out each order at its penalty, and then `rows` of the trips, begun at the ticks `begins`.
    """

    def __init__(self, pool: TripPool, penalties: Floats, per_mile: float = 1.0) -> None:
        self.pool, self.problem, self.penalties, self.per_mile = pool, pool.problem, penalties, per_mile
        problem, trips, size = pool.problem, pool.trips, len(pool.problem.orders)
        on_duty = min(truck.shifts[0][0] if truck.shifts else 0 for truck in problem.kinds)
        self.zero = max(float(pool.ready[:MILL].min()), on_duty)
        # After the last trip with a deadline is back, time is not scarce.
        alone = trips.pick(np.flatnonzero((trips.stops[:, 1:] < 0).all(axis=1)))
        ends = np.where(alone.latest < NEVER / 2, alone.latest + alone.minutes, alone.earliest)
        end = float(ends.max(initial=self.zero)) - self.zero
        self.tick = max(1.0, end / _MOST_TICKS)
        self.scarce = math.ceil(end / self.tick / PERIOD) + 1
        self.loading = int(problem.load_minutes / self.tick) * problem.has_queue
        self.periods = self.scarce * (1 + problem.has_queue)
        self.model = Model()
        self.model.set(presolve="off")
        self.model.add_rows(np.ones(size), np.ones(size))
        self.model.add_rows(np.full(2 + self.periods, -np.inf), self.room([(self.zero, NEVER)] * len(problem.trucks)))
        self.model.add_columns(penalties, np.arange(size), np.arange(size), np.ones(size))
        self.rows, self.begins, self.shares = np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
        self.usable, self.shortlist = np.zeros(0, dtype=bool), np.zeros(0, np.intp)
        self._take_in_trips()
        self.bound, self.skipped, self.duals = -math.inf, np.ones(size), np.zeros(0)

    @property
    def miles(self) -> float:
        return float(self.shares @ self.trips.miles[self.rows])

    def room(self, free: Sequence[tuple[float, float]]) -> Floats:
        """The limits of all rows but the orders', if each truck is free from and until these times."""
        problem, begins = self.problem, self.zero + np.arange(self.scarce) * PERIOD * self.tick
        trucks = zip(free, problem.trucks, strict=True)
        duty = np.array([(max(span[0], a), min(span[1], b)) for span, own in trucks for a, b in own.shifts or [span]])
        overlap = np.minimum(duty[:, 1], begins[:, None] + PERIOD * self.tick) - np.maximum(duty[:, 0], begins[:, None])
        fleet = [sum(daily_miles(problem)) + 1e-5, sum(map(working_minutes, problem.trucks)) + 1e-5]
        bays = np.full(self.periods - self.scarce, PERIOD * (problem.loading_bays or 0))
        return np.concatenate([fleet, overlap.clip(0).sum(axis=1) / self.tick + 1e-6, bays])

    def solve(self, clock: Request) -> bool:
        """Over all trips, by column generation. `bound` holds even if the time runs out."""
        size, before = len(self.problem.orders), math.inf
        while self._solve_over_pool(clock) and not self.pool.complete:
            if before - self.model.value <= _LEAST_GAIN * self.model.value + 1e-6:
                break
            before = self.model.value
            self.pool.extend(self._leg_costs(), self.duals[:size], clock, 0, _BEAM)
        most = _TRIPS_AN_ORDER * size
        while self._solve_over_pool(clock):
            covered = (
                math.inf if self.pool.complete else self.pool.extend(self._leg_costs(), self.duals[:size], clock, most)
            )
            least = self._shortlist_anew()
            self.bound = max(self.bound, self.model.value + min(0.0, least, covered) * size)
            if least > _NEGATIVE and (covered > _NEGATIVE or most >= _MOST_TRIPS):
                return True
            most = most if least < _NEGATIVE else min(4 * most, _MOST_TRIPS)
        return False

    def _solve_over_pool(self, clock: Request) -> bool:
        while self.improve(clock, 50):
            if self._shortlist_anew() > _NEGATIVE:
                return True
        return False

    def _shortlist_anew(self) -> float:
        """Price the whole pool, and keep its best trips at hand. Returns the least reduced cost."""
        self._take_in_trips()
        everything, most = self.usable.nonzero()[0], max(_SHORTLIST, 12 * len(self.problem.orders))
        costs = self.reduced_costs(everything)
        best = np.argpartition(costs, most)[:most] if len(costs) > most else np.arange(len(costs))
        alone = everything[(self.trips.stops[everything, 1:] < 0).all(axis=1)]
        self.shortlist = np.union1d(np.union1d(everything[best], alone), self.rows)
        return float(costs.min(initial=0))

    def _take_in_trips(self) -> None:
        """Work out the ticks of the pool's trips, if it has grown."""
        trips = self.trips = self.pool.trips
        if len(self.usable) < len(trips.miles) or not len(trips.miles):
            end, self.lengths = self.scarce * PERIOD, (trips.minutes / self.tick).astype(np.intp)
            first = ((trips.ready if self.problem.has_queue else trips.earliest) - self.zero) // self.tick
            self.first = first.clip(0, end).astype(np.intp)
            self.last = np.ceil((trips.latest - self.zero) / self.tick).clip(self.first, end).astype(np.intp)
            self.usable = np.append(self.usable, np.ones(len(trips.miles) - len(self.usable), dtype=bool))

    def _leg_costs(self) -> Floats:
        """Return what each leg costs at the least, with its minutes at the lowest price that they could have."""
        pool, size, minutes = self.pool, len(self.problem.orders), self.pool.minutes
        begins = np.repeat(np.maximum(pool.opens, pool.ready)[:, None], size + 1, axis=1)
        begins[MILL] = np.maximum(pool.opens - minutes[MILL], pool.ready)
        ends = np.minimum(pool.closes[:, None] + minutes, pool.closes)
        per_minute = self._prices.lowest((begins - self.zero) / self.tick, (ends - self.zero) / self.tick) / self.tick
        return np.asarray(
            (self.per_mile - self.duals[size]) * self.problem.legs + (per_minute - self.duals[size + 1]) * minutes
        )

    def improve(self, clock: Request, rounds: int) -> bool:
        """Solve over the shortlist, bringing in trips that pay at most so many times."""
        size = len(self.problem.orders)
        for turn in range(rounds + 1):
            # New columns leave the answer feasible, which suits the primal simplex. New limits do not.
            self.model.set(simplex_strategy=_PRIMAL if turn else _DUAL)
            if not self.model.solve_linear(clock):
                return False
            values, self.duals = self.model.solution()
            self.skipped, self.shares = values[:size], values[size:]
            self._prices = TimePrices(-self.duals[size + 2 :].reshape(-1, self.scarce), self.loading)
            if turn == rounds or not self._bring_in():
                break
        return True

    def add(self, rows: Ints, begins: Ints) -> None:
        trips, size, edges = self.trips.pick(rows), len(self.problem.orders), np.arange(self.scarce) * PERIOD
        table = [trips.miles[:, None], trips.minutes[:, None]]
        for length in (self.lengths[rows], self.loading)[: 1 + self.problem.has_queue]:
            table.append(
                (np.minimum((begins + length)[:, None], edges + PERIOD) - np.maximum(begins[:, None], edges)).clip(0)
            )
        uses = np.hstack(table)
        (column, place), (other, row) = (trips.stops >= 0).nonzero(), uses.nonzero()
        entries = np.append(column, other), np.append(trips.stops[column, place], size + row)
        self.model.add_columns(self.per_mile * trips.miles, *entries, np.append(np.ones(len(column)), uses[other, row]))
        self.rows, self.begins = np.append(self.rows, rows), np.append(self.begins, begins)
        self.shares = np.append(self.shares, np.zeros(len(rows)))

    def drop(self, gone: np.ndarray) -> None:
        self.model.drop_columns(len(self.problem.orders) + gone.nonzero()[0])
        self.rows, self.begins, self.shares = self.rows[~gone], self.begins[~gone], self.shares[~gone]

    def _bring_in(self) -> bool:
        """The best trip that begins with each order, and the best that has each as its highest."""
        listed = self.shortlist = self.shortlist[self.usable[self.shortlist]]
        costs = self.reduced_costs(listed, 0.0)
        paying = listed[np.argsort(costs, kind="stable")[: np.count_nonzero(costs < _NEGATIVE)]]
        ends = self.trips.stops[paying, 0], self.trips.stops[paying].max(axis=1)
        rows = paying[np.union1d(*(np.unique(end, return_index=True)[1] for end in ends))]
        self.usable[rows] = [self.problem.allows(self.trips.trip(row)) for row in rows.tolist()]
        if len(rows := rows[self.usable[rows]]):
            self.add(rows, self._prices.cheapest_ticks(self.lengths[rows], self.first[rows], self.last[rows]))
        return bool(len(paying))

    def reduced_costs(self, rows: Ints, worth: float = math.inf) -> Floats:
        """Each trip's, at its cheapest time. Where it is above `worth` without the cost of time, that is left out."""
        size, trips = len(self.problem.orders), self.trips
        per_mile, per_minute = self.per_mile - self.duals[size], -self.duals[size + 1]
        costs: Floats = per_mile * trips.miles[rows] + per_minute * trips.minutes[rows]
        costs -= np.append(self.duals[:size], 0)[trips.stops[rows]].sum(axis=1)
        if len(near := (costs < worth).nonzero()[0]):
            rows = rows[near]
            costs[near] += self._prices.least(self.lengths[rows], self.first[rows], self.last[rows])
        return costs
