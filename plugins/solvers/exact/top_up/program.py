"""Chooses trips for some of the day's bundles, by column generation and a dive. It gives a plan, and no bound."""

from collections.abc import Iterable, Sequence

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.trips import Floats
from feedroute.plugins.solvers.exact.highs import Model
from feedroute.plugins.solvers.exact.top_up.bundles import Bundles, BundleTrip
from feedroute.plugins.solvers.exact.top_up.pricing import Pricer

_FIRST_ROUNDS = 25
_ROUNDS_IN_DIVE = 3
# Pricing stops after so many rounds in a row that each gain less than so many miles.
_STALLS, _TAIL = 10, 0.01
_COLUMNS_SEARCHED, _NODES = 200, 20


class TopUpMaster:
    """A row for each bundle, and one for the `allowance` of miles of each kind of truck, which may be bought off."""

    def __init__(self, bundles: Bundles, members: Sequence[int], allowance: Sequence[float]) -> None:
        self.bundles, self.allowance = bundles, np.array(allowance)
        self.row = {bundle: at for at, bundle in enumerate(members)}
        self.must = np.array([bool(bundles.all[bundle].must) for bundle in members])
        # A mile that the fleet does not have costs more than any load earns on it.
        self.per_mile_over = 2 + 2 * bundles.problem.top_up_credit
        self.per_miss = 100 * self.per_mile_over * (1 + float(bundles.problem.legs[-1].max()))
        self.pricers = [Pricer(bundles, kind, members) for kind in range(len(bundles.kinds))]
        self.columns: list[BundleTrip] = []
        self._known = set[BundleTrip]()
        self._free = np.ones(len(members), bool)
        self._model, size = Model(), len(members)
        lower = np.concatenate([np.where(self.must, 1.0, -np.inf), np.full(len(allowance), -np.inf)])
        self._model.add_rows(lower, np.concatenate([np.ones(size), self.allowance]))
        self._slacks = np.arange(size + len(allowance))
        costs = np.where(self._slacks < size, self.per_miss, self.per_mile_over)
        self._model.add_columns(costs, self._slacks, self._slacks, np.where(self._slacks < size, 1.0, -1.0))

    def cost(self, columns: Sequence[BundleTrip]) -> float:
        miles = np.bincount([c.kind for c in columns], [c.miles for c in columns], len(self.allowance))
        served = sum(self.must[self.row[bundle]] for column in columns for bundle, _ in column.rides)
        penalties = self.per_mile_over * np.maximum(0, miles - self.allowance).sum()
        return float(sum(c.cost for c in columns) + penalties + self.per_miss * (self.must.sum() - served))

    def improved(self, known: Sequence[BundleTrip], clock: Request) -> list[BundleTrip]:
        """The better of `known` and the trips that are found."""
        alone = (
            self.bundles.column(kind, [(bundle, self.bundles.all[bundle].must)])
            for bundle, at in self.row.items()
            for kind in range(len(self.pricers))
            if self.must[at] and self.bundles.admitted(kind, bundle)
        )
        self._add([*known, *alone])
        values, chosen, best = self._priced(_FIRST_ROUNDS, clock), list[BundleTrip](), list(known)
        relaxed = self._model.value
        while values is not None and self._model.value < self.cost(known) - _TAIL:
            if not (more := self._fix(values)):
                best = min(best, chosen, key=self.cost)
                break
            chosen += more
            values = self._priced(_ROUNDS_IN_DIVE, clock)
        return self._searched(best, clock) if relaxed < self.cost(best) - _TAIL else best

    def _searched(self, best: list[BundleTrip], clock: Request) -> list[BundleTrip]:
        """A short branch and bound over the columns so far, where they are few."""
        if len(self.columns) > _COLUMNS_SEARCHED:
            return best
        # Pricing offers only the best load for each way, and a whole plan may need the second best.
        lighter = [(c.kind, [ride for ride in c.rides if ride != gone]) for c in self.columns for gone in c.rides]
        self._add(self.bundles.column(kind, rides) for kind, rides in lighter if rides)
        self._model.make_whole(len(self._slacks))
        values = self._model.solve_whole(clock.share(0.3), self.cost(best) - _TAIL, _NODES).values
        taken = () if values is None else np.flatnonzero(values[len(self._slacks) :])
        return min(best, [self.columns[at] for at in taken], key=self.cost)

    def _priced(self, rounds: int, clock: Request) -> Floats | None:
        """The columns' values in the relaxation, once pricing has tailed off. None if the time ran out."""
        size, before, slow = len(self.row), np.inf, 0
        while self._model.solve_linear(clock):
            values, duals = self._model.solution()
            slow, before, rounds = slow + 1 if before - self._model.value < _TAIL else 0, self._model.value, rounds - 1
            prices = np.where(self._free, duals[:size], -np.inf)
            found = (
                self.bundles.column(kind, rides)
                for kind, pricer in enumerate(self.pricers)
                for rides in pricer.paying(prices, 1 - duals[size + kind])
            )
            if rounds < 0 or slow > _STALLS or not self._add(found):
                return values[len(self._slacks) :]
        return None

    def _fix(self, values: Floats) -> list[BundleTrip]:
        """Settle on the columns that are nearly whole, and on the largest share of the others."""
        fixed, fractional = list[BundleTrip](), 0
        for at in np.argsort(-values, kind="stable")[: np.count_nonzero(values > 1e-6)].tolist():
            rows = [self.row[bundle] for bundle, _ in self.columns[at].rides]
            if self._free[rows].all() and (values[at] > 0.8 or not fractional):
                fractional += values[at] < 0.99
                self._free[rows] = False
                self._model.bound(np.array([len(self._slacks) + at]), 1, 1)
                fixed.append(self.columns[at])
        return fixed

    def _add(self, columns: Iterable[BundleTrip | None]) -> bool:
        new = [column for column in dict.fromkeys(columns) if column and column not in self._known]
        entries = [
            (at, *entry)
            for at, column in enumerate(new)
            for entry in (*((self.row[b], 1.0) for b, _ in column.rides), (len(self.row) + column.kind, column.miles))
        ]
        if new:
            numbers, rows, values = map(np.array, zip(*entries, strict=True))
            self._model.add_columns(np.array([column.cost for column in new]), numbers, rows, values)
            self.columns += new
            self._known.update(new)
        return bool(new)
