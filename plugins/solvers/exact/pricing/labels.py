"""Lists the trips whose reduced cost is at most a threshold.

Partial trips grow one stop at a time, all those with the same room left at once. A table of the cheapest way home
prunes them (q-routes without two-cycles: Christofides, Mingozzi and Toth, 1981).
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from feedroute.pipeline import MILL, Request
from feedroute.pipeline.toolkit.trips import Floats, Ints
from feedroute.plugins.solvers.exact.pricing.columns import Columns, counting, run_starts
from feedroute.plugins.solvers.exact.pricing.network import Arcs, Network


class PricedTrips(NamedTuple):
    """Unless a beam was used, `columns` has every trip over these arcs whose reduced cost is at most `covered`."""

    columns: Columns
    costs: Floats
    covered: float


class Paths(NamedTuple):
    stops: np.ndarray
    signatures: np.ndarray
    covered: float


class _Labels(NamedTuple):
    """Partial trips, each with its latest stop first."""

    stops: np.ndarray
    cost: Floats
    signature: np.ndarray
    sums: Floats

    def pick(self, rows: np.ndarray) -> "_Labels":
        return _Labels(self.stops[rows], self.cost[rows], self.signature[rows], self.sums[rows])


def _stack(parts: list[_Labels]) -> _Labels:
    return parts[0] if len(parts) == 1 else _Labels(*map(np.concatenate, zip(*parts, strict=True)))


class Pricing:
    """A trip's reduced cost is its miles times `scale`, less the `prizes` of its stops.

    With a table of `costs`, those of its legs count instead of its miles. Only `paths` is then of use.
    """

    def __init__(self, network: Network, arcs: Arcs, prizes: Floats, scale: float, costs: Floats | None = None) -> None:
        self.network, self.arcs, self.prizes, self.scale = network, arcs, prizes, scale
        size, capacity, legs = (
            network.items.size,
            network.capacity,
            network.items.problem.legs if costs is None else costs,
        )
        self._start = np.where(network.usable, scale * legs[MILL, :MILL] - prizes, np.inf)
        self._end = scale * legs[:MILL, MILL]
        self._cost = scale * (arcs.miles if costs is None else costs[arcs.tail, arcs.head]) - prizes[arcs.head]
        self._from = network.items.parent[arcs.tail]
        # The tables have a row for each room left, from -capacity up. Rows below 0 stay infinite.
        self._cell = arcs.head + (capacity - network.units[arcs.head]) * size
        self._best, self._second = np.full((2, 2 * capacity + 1, size), np.inf)
        self._next = np.full((2 * capacity + 1, size), -2)
        self._best[capacity:] = self._end
        self._phases = 2 if network.pickup.any() else 1
        for _ in range(self._phases if len(arcs.tail) else 0):
            for room in range(1, capacity - int(network.units.min()) + 1) if self._phases == 1 else range(capacity + 1):
                self._fill(room)

    def _onward(self, room: int, arcs: np.ndarray | slice) -> Floats:
        """The least cost of taking each arc with this much room, and then getting home without turning back."""
        size, capacity = self.network.items.size, self.network.capacity
        cell = self._cell[arcs] + size * (
            room if self._phases == 1 else np.where(self.arcs.fresh[arcs], capacity, room)
        )
        home: Floats = self._best.take(cell)
        back = (self._next.take(cell) == self._from[arcs]).nonzero()[0]
        home[back] = self._second.take(cell[back])
        home += self._cost[arcs]
        return home

    def _fill(self, room: int) -> None:
        arcs, row = self.arcs, room + self.network.capacity
        onward, tails = self._onward(room, slice(None)), arcs.tail[arcs.starts]
        best = np.full(len(self._end), np.inf)
        best[tails] = np.minimum.reduceat(onward, arcs.starts)
        winners = ((onward == best[arcs.tail]) & (onward < np.inf)).nonzero()[0]
        following = np.full(len(best), -2)
        following[arcs.tail[winners]] = self.network.items.parent[arcs.head[winners]]
        following[self._end <= best] = -2
        onward[self.network.items.parent[arcs.head] == following[arcs.tail]] = np.inf
        self._second[row] = self._end
        self._second[row, tails] = np.minimum(np.minimum.reduceat(onward, arcs.starts), self._end[tails])
        self._best[row], self._next[row] = np.minimum(best, self._end), following

    def least(self) -> float:
        """No trip over these arcs has a lower reduced cost."""
        network = self.network
        return float((self._start + self._best[2 * network.capacity - network.units, np.arange(len(self._end))]).min())

    def listing(self, request: Request, threshold: float, most: int, beam: int | None = None) -> PricedTrips:
        """At most about `most` trips. If there would be more, the threshold is lowered, which bounds the memory."""
        stops, signatures, covered = self.paths(request, threshold, most, beam)
        columns = self.network.allowed(stops, signatures)
        costs = self.scale * columns.miles - np.append(self.prizes, 0)[columns.stops].sum(axis=1)
        return PricedTrips(columns, costs, covered)

    def paths(self, request: Request, threshold: float, most: int, beam: int | None = None) -> Paths:
        """Return the trips of `listing` before the rules have seen them."""
        network, items = self.network, self.network.items
        self._threshold, self._budget = threshold, 12 * most + 20 * items.size
        self._waiting: dict[int, list[_Labels]] = defaultdict(list)
        self._amounts = np.array([amounts for amounts, _ in network.sums]).reshape(-1, items.size).T
        first = network.usable.nonzero()[0]
        stops = np.full((len(first), network.max_stops), MILL, dtype=np.int32)
        stops[:, 0] = first
        labels = _Labels(
            stops, self._start[first], items.extend(np.zeros(len(first), np.uint64), first), self._amounts[first]
        )
        self._file(labels, network.capacity - network.units[first])
        done, count = [labels.pick(first[:0])], 0
        while self._waiting:
            if request.expired():
                self._threshold = -np.inf
                break
            bucket = max(self._waiting)
            room = bucket % (network.capacity + 1)
            labels = self._undominated(_stack(self._waiting.pop(bucket)), room, beam)
            total = labels.cost + self._end[labels.stops[:, 0]]
            done.append(labels._replace(cost=total).pick(total <= self._threshold))
            if (count := count + len(done[-1].cost)) > 4 * most and beam is None:
                done = [self._cheapest(_stack(done), 2 * most)]
                count = len(done[0].cost)
            if len(labels.cost) and (room or self._phases > 1):
                self._extend(labels, room, beam)
        return self._finish(_stack(done), most, beam)

    def _file(self, labels: _Labels, rooms: Ints) -> None:
        """Buckets are emptied from the most room to the least, deliveries before pickups."""
        buckets = rooms + (self.network.capacity + 1) * ~self.network.pickup[labels.stops[:, 0]]
        ranked = buckets.argsort(kind="stable")
        labels, buckets = labels.pick(ranked), buckets[ranked]
        starts = run_starts(buckets).tolist()
        for start, end in zip(starts, [*starts[1:], len(buckets)], strict=False):
            self._waiting[int(buckets[start])].append(_Labels(*(part[start:end] for part in labels)))

    def _undominated(self, labels: _Labels, room: int, beam: int | None) -> _Labels:
        last = labels.stops[:, 0]
        hopeful = (labels.cost + self._best[room + self.network.capacity, last] <= self._threshold).nonzero()[0]
        state = labels.signature[hopeful] + last[hopeful].astype(np.uint64)
        ranked = np.lexsort((labels.cost[hopeful], state))
        kept = hopeful[ranked[run_starts(state[ranked])]]
        if beam is not None and len(kept) > beam:
            kept = kept[np.lexsort((labels.cost[kept], last[kept]))]
            kept = kept[_rank_in_run(last[kept]) < beam]
        return labels.pick(kept)

    def _extend(self, labels: _Labels, room: int, beam: int | None) -> None:
        network, arcs, last = self.network, self.arcs, labels.stops[:, 0]
        cheapest = np.full(network.items.size, np.inf)
        np.minimum.at(cheapest, last, labels.cost)
        useful = (cheapest < np.inf)[arcs.tail].nonzero()[0]
        onward = self._onward(room, useful)
        near_enough = (onward + cheapest[arcs.tail[useful]] <= self._threshold).nonzero()[0]
        if not len(near_enough):
            return
        # With each stop's arcs in rising order, a label takes a leading stretch of them: one search finds how many.
        low = onward[near_enough].min()
        span = onward[near_enough].max() - low + 2
        keys = arcs.tail[useful[near_enough]] * span + (onward[near_enough] - low)
        ranked = keys.argsort(kind="stable")
        keys, useful = keys[ranked], useful[near_enough[ranked]]
        begins = arcs.tail[useful].searchsorted(last)
        slack = 1e-15 * span * (network.items.size + 1)

        def counts(threshold: float) -> Ints:
            reach = np.clip(threshold - labels.cost - low + slack, -0.5, span - 1)
            return np.asarray(keys.searchsorted(last * span + reach, side="right") - begins)

        taken = counts(self._threshold)
        if beam is not None:
            np.minimum(taken, beam + 1, out=taken)
        elif taken.sum() > (allowance := self._budget // 3 + network.items.size):
            under, over = (
                float(labels.cost.min() + low - 1),
                min(self._threshold, float(labels.cost.max() + low + span)),
            )
            for _ in range(24):
                middle = (under + over) / 2
                under, over = (middle, over) if counts(middle).sum() <= allowance else (under, middle)
            self._threshold, taken = under, counts(under)
        self._budget = max(0, self._budget - int(taken.sum()))
        rows, arc = np.arange(len(taken)).repeat(taken), useful[begins.repeat(taken) + counting(taken)]
        self._grow(labels, rows, arc, room)

    def _grow(self, labels: _Labels, rows: Ints, arc: Ints, room: int) -> None:
        network, parent = self.network, self.network.items.parent
        head, fresh, before = self.arcs.head[arc], self.arcs.fresh[arc], labels.stops[rows]
        sums = labels.sums[rows] * ~fresh[:, None] + self._amounts[head]
        visited = parent[before] == parent[head][:, None] if network.items.ways else before == head[:, None]
        good = ~visited.any(axis=1) & (before[:, -1] < 0)
        for at, (_, limit) in enumerate(network.sums):
            good &= sums[:, at] <= limit
        rows, head = rows[good], head[good]
        stops = np.empty((len(rows), network.max_stops), dtype=np.int32)
        stops[:, 0], stops[:, 1:] = head, before[good, :-1]
        signature = network.items.extend(labels.signature[rows], head)
        grown = _Labels(stops, labels.cost[rows] + self._cost[arc[good]], signature, sums[good])
        self._file(grown, np.where(fresh[good], network.capacity, room) - network.units[head])

    def _cheapest(self, done: _Labels, most: int) -> _Labels:
        if len(done.cost) > most:
            self._threshold = min(self._threshold, float(np.partition(done.cost, most)[most]) - 1e-9)
        return done.pick(done.cost <= self._threshold)

    def _finish(self, done: _Labels, most: int, beam: int | None) -> Paths:
        ranked = np.lexsort((done.cost, done.signature))
        done = done.pick(ranked[run_starts(done.signature[ranked])])
        if beam is None and self._threshold > -np.inf:
            done = self._cheapest(done, most)
        length = (done.stops >= 0).sum(axis=1)
        # Turned to the order driven. Negative places wrap round to the padding.
        places = length[:, None] - 1 - np.arange(int(length.max(initial=1)))
        return Paths(np.take_along_axis(done.stops, places, axis=1), done.signature, self._threshold)


def _rank_in_run(ranked: np.ndarray) -> Ints:
    return np.arange(len(ranked)) - ranked.searchsorted(ranked)


def spread_out(listing: PricedTrips, per_stop: int) -> Columns:
    """The best few trips that begin or end at each stop. The best overall would all share the same few stops."""
    stops = listing.columns.stops
    chosen = np.zeros(len(stops), dtype=bool)
    for end in (stops[:, 0], stops[np.arange(len(stops)), (stops >= 0).sum(axis=1) - 1]):
        ranked = np.lexsort((listing.costs, end))
        chosen[ranked[_rank_in_run(end[ranked]) < per_stop]] = True
    return listing.columns[chosen]
