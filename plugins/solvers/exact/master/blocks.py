"""Recombines plans with split orders.

Trips that are linked by split orders form a block, which serves whole orders. So blocks from different plans can be
chosen among just as trips are.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.fleets import with_tons
from feedroute.pipeline.toolkit.search import CostedTrip, costed_trips
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.highs import Model

_MAX_BLOCKS = 100_000


class Blocks:
    def __init__(self, best: Best) -> None:
        self.best = best
        self._cheapest: dict[frozenset[int], tuple[float, Sequence[CostedTrip]]] = {}

    def add(self, plan: Iterable[CostedTrip]) -> None:
        """Take in the trips of a plan that serves every order."""
        block_of: dict[int, list[CostedTrip]] = {}
        for trip in plan:
            linked = {id(block_of[order]): block_of[order] for order in trip.stops if order in block_of}
            block = [trip, *(other for trips in linked.values() for other in trips)]
            block_of.update((order, block) for other in block for order in other.stops)
        for block in {id(block): block for block in block_of.values()}.values():
            orders, miles = frozenset(o for trip in block for o in trip.stops), sum(trip.miles for trip in block)
            if miles < self._cheapest.get(orders, (math.inf,))[0]:
                self._cheapest[orders] = (miles, block)

    def recombine(self, clock: Request, most: int = 1500) -> None:
        """Offer the best choice among the `most` blocks that the linear program finds most promising."""
        if len(self._cheapest) > _MAX_BLOCKS:
            self._cheapest = dict(list(self._cheapest.items())[-_MAX_BLOCKS // 2 :])
        self.add(costed_trips(self.best.problem, self.best.ideal))
        sets = list(self._cheapest)
        if not (model := self._model(sets)).solve_linear(clock):
            return
        costs, gap = model.reduced_costs(), self.best.upper - model.value
        sets = [
            sets[at] for at in costs.argsort(kind="stable")[: most + len(self.best.problem.orders)] if costs[at] < gap
        ]
        if not sets:
            return
        (model := self._model(sets)).make_whole()
        if (values := model.solve_whole(clock, self.best.upper - 1e-6, nodes=100).values) is not None:
            chosen = (trip for at in values.nonzero()[0] for trip in self._cheapest[sets[at]][1])
            self.best.offer([with_tons(self.best.problem, t.stops, [load.tons for load in t.loads]) for t in chosen])

    def _model(self, sets: list[frozenset[int]]) -> Model:
        model, ones = Model(), np.ones(len(self.best.problem.orders))
        model.add_rows(ones, ones)
        rows = np.array([order for orders in sets for order in sorted(orders)])
        columns = np.arange(len(sets)).repeat([len(orders) for orders in sets])
        model.add_columns(np.array([self._cheapest[orders][0] for orders in sets]), columns, rows, np.ones(len(rows)))
        return model
