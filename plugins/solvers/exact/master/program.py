"""Set partitioning: choose trips so that each order rides exactly once."""

import numpy as np

from feedroute.pipeline import MILL, Request
from feedroute.pipeline.toolkit.fleets import daily_miles
from feedroute.pipeline.toolkit.trips import Floats, Ints, Stops
from feedroute.plugins.solvers.exact.bound import Bound
from feedroute.plugins.solvers.exact.highs import Model
from feedroute.plugins.solvers.exact.master.inequalities import Cuts
from feedroute.plugins.solvers.exact.pricing.columns import Columns
from feedroute.plugins.solvers.exact.pricing.items import Items

WHOLE = 1e-6


def add_item_rows(model: Model, items: Items) -> None:
    """An order goes whole or in one of its ways, and any other item goes just if the chosen way has it."""
    served = (np.arange(items.size) < items.orders).astype(float)
    model.add_rows(served, served)


def add_way_columns(model: Model, items: Items) -> None:
    entries = [
        (at, item, 1 if item == order else -1) for at, (order, own) in enumerate(items.ways) for item in (order, *own)
    ]
    if entries:
        ways, rows, signs = np.array(entries).T
        model.add_columns(np.zeros(len(items.ways)), ways, rows, signs)


class MasterProblem:
    """Rows: the items, then the miles of each kind of truck if the `fleet` counts, then the cuts.

    Columns: leaving out each order at a penalty, then each way to cut or split one, then the trips.
    """

    def __init__(self, items: Items, fleet: bool = False, penalties: Floats | None = None) -> None:
        self.items, self.fleet, problem = items, fleet, items.problem
        if penalties is None:
            # Only there to keep the program solvable. Any price leaves its optimum a true bound.
            penalties = items.most_loads * (50 * float(problem.legs[MILL].max() + problem.legs[:, MILL].max()) + 1)
        self.penalties = penalties
        self.model = Model()
        self.model.set(presolve="off")
        add_item_rows(self.model, items)
        self.kinds = len(problem.kinds) if fleet else 0
        self.model.add_rows(np.zeros(self.kinds), np.zeros(self.kinds))
        self.hold_back(0.0)
        self.model.add_columns(penalties, np.arange(items.orders), np.arange(items.orders), np.ones(items.orders))
        add_way_columns(self.model, items)
        self.first_trip = items.orders + len(items.ways)
        self.columns = Columns.of(items, [])
        self.cuts = Cuts.of(items.size, [])
        self._miles_of: dict[tuple[int, int], float] = {}
        self.value, self.duals, self.shares = 0.0, np.zeros(0), np.zeros(0)

    def hold_back(self, margin: float) -> None:
        """Leave this share of each kind's miles unused."""
        self.margin, problem = margin, self.items.problem
        for kind, miles in enumerate(np.bincount(problem.kind_of, daily_miles(problem)) if self.fleet else ()):
            self.model.limit_row(self.items.size + kind, miles * (1 - margin) + 1e-5)

    def as_bound(self, miles: float) -> Bound:
        """A bound on this program over all trips, as one on the problem that it stands for."""
        return Bound(None if self.margin else self.items.covers, miles)

    def as_columns(self, columns: Columns) -> Columns:
        return columns.by_kind(self.kinds) if self.kinds > 1 else columns

    def add(self, columns: Columns) -> int:
        """Add those of the columns that the program lacks, and say how many."""
        known, fresh = self._miles_of, []
        names = zip(columns.signatures.tolist(), (columns.kinds * self.fleet).tolist(), strict=True)
        for at, (name, miles) in enumerate(zip(names, columns.miles.tolist(), strict=True)):
            if miles < known.get(name, np.inf) - 1e-9:
                known[name] = miles
                fresh.append(at)
        if not fresh:
            return 0
        columns = columns[np.array(fresh)]
        trip, place = (columns.stops >= 0).nonzero()
        entries = [(trip, columns.stops[trip, place], np.ones(len(trip)))]
        if self.fleet:
            entries.append((np.arange(len(columns)), self.items.size + self._kind(columns), columns.miles))
        if len(self.cuts):
            table = self.cuts.coefficients(columns.stops)
            trip, cut = table.nonzero()
            entries.append((trip, self._first_cut + cut, table[trip, cut].astype(float)))
        self.model.add_columns(columns.miles, *map(np.concatenate, zip(*entries, strict=True)))
        self.columns = Columns.joined([self.columns, columns])
        return len(columns)

    def add_cuts(self, cuts: Cuts) -> None:
        table = cuts.coefficients(self.columns.stops).T
        cut, trip = table.nonzero()
        lower, upper = np.where(cuts.odd, -np.inf, cuts.limit), np.where(cuts.odd, cuts.limit, np.inf)
        self.model.add_rows(lower, upper, cut, self.first_trip + trip, table[cut, trip])
        self.cuts += cuts

    def drop_slack_cuts(self) -> None:
        used = self.shares > WHOLE
        slack = np.abs(self.shares[used] @ self.cuts.coefficients(self.columns.stops[used]) - self.cuts.limit) > 1e-4
        if len(rows := self._first_cut + slack.nonzero()[0]):
            self.model.drop_rows(rows)
            self.cuts, self.duals = self.cuts[~slack], np.delete(self.duals, rows)

    def drop_columns(self, keep: int) -> None:
        """Keep the most promising columns, and those with one stop, which keep the program solvable."""
        costs = self.reduced_costs(self.columns)
        gone = (costs > max(float(np.partition(costs, keep)[keep]), 1e-3)) & (self.columns.stops[:, 1:] >= 0).any(
            axis=1
        )
        for name in zip(
            self.columns.signatures[gone].tolist(), (self.columns.kinds[gone] * self.fleet).tolist(), strict=True
        ):
            self._miles_of.pop(name, None)
        self.model.drop_columns(self.first_trip + gone.nonzero()[0])
        self.columns, self.shares = self.columns[~gone], self.shares[~gone]

    def solve(self, clock: Request) -> bool:
        if not self.model.solve_linear(clock):
            return False
        self.value, (values, self.duals) = self.model.value, self.model.solution()
        self.skipped, self.shares = values[: self.items.orders], values[self.first_trip :]
        return True

    @property
    def prizes(self) -> Floats:
        return self.duals[: self.items.size]

    def scale(self, kind: int) -> float:
        """What a mile of this kind of truck costs, with the price of its scarce daily miles."""
        return 1 - float(self.duals[self.items.size + kind]) if self.fleet else 1.0

    def reduced_costs(self, columns: Columns) -> Floats:
        costs = columns.miles - np.append(self.prizes, 0)[columns.stops].sum(axis=1)
        if self.fleet:
            costs -= self.duals[self.items.size + self._kind(columns)] * columns.miles
        duals = self.duals[self._first_cut :]
        if (binding := duals != 0).any():
            cuts, step = self.cuts[binding], 1 + 400_000 // int(binding.sum())
            for top in range(0, len(costs), step):
                costs[top : top + step] -= cuts.coefficients(columns.stops[top : top + step]) @ duals[binding]
        return np.asarray(costs)

    def fractional(self) -> Ints:
        return ((self.shares > WHOLE) & (self.shares < 1 - WHOLE)).nonzero()[0]

    def whole_plan(self) -> list[Stops] | None:
        """The answer's trips, if it drives none in part and leaves nothing out."""
        if len(self.fractional()) or self.skipped.max() > WHOLE:
            return None
        return self.columns[self.shares > 0.5].trips()

    @property
    def _first_cut(self) -> int:
        return self.items.size + self.kinds

    @staticmethod
    def _kind(columns: Columns) -> Ints:
        return np.log2(columns.kinds).astype(np.intp)
