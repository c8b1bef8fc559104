"""Many trips at once, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from feedroute.pipeline import MILL
from feedroute.pipeline.toolkit.trips import Floats, Ints, Stops
from feedroute.plugins.solvers.exact.pricing.items import Items


@dataclass(frozen=True)
class Columns:
    """Row r of `stops` is a trip, padded with MILL. `kinds` has a bit for each kind of truck that may drive it."""

    stops: np.ndarray
    miles: Floats
    kinds: Ints
    signatures: np.ndarray

    @classmethod
    def of(cls, items: Items, trips: Sequence[Stops]) -> Self:
        """Those of the trips that are allowed."""
        facts = items.problem.facts
        trips = [trip for trip in trips if facts(trip).kinds]
        width = max(map(len, trips), default=1)
        stops = np.array([(*trip, *[MILL] * (width - len(trip))) for trip in trips], dtype=np.int32).reshape(-1, width)
        signatures = np.zeros(len(trips), dtype=np.uint64)
        for place in stops.T:
            signatures = items.extend(signatures, place)
        kinds = np.array([facts(trip).kinds for trip in trips], dtype=np.intp)
        return cls(stops, np.array([facts(trip).miles for trip in trips], dtype=float), kinds, signatures)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        stops = np.full((sum(map(len, parts)), max(part.stops.shape[1] for part in parts)), MILL, dtype=np.int32)
        top = 0
        for part in parts:
            stops[top : top + len(part), : part.stops.shape[1]] = part.stops
            top += len(part)
        return cls(
            stops, *(np.concatenate([getattr(p, name) for p in parts]) for name in ("miles", "kinds", "signatures"))
        )

    def __len__(self) -> int:
        return len(self.miles)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(self.stops[rows], self.miles[rows], self.kinds[rows], self.signatures[rows])

    def distinct(self) -> Self:
        """The shortest trip of each signature, open to every kind of truck that could drive one of them."""
        if not len(self):
            return self
        ranked = self[np.lexsort((self.miles, self.signatures))]
        firsts = run_starts(ranked.signatures)
        kinds = np.bitwise_or.reduceat(ranked.kinds, firsts)
        return type(self)(ranked.stops[firsts], ranked.miles[firsts], kinds, ranked.signatures[firsts])

    def by_kind(self, kinds: int) -> Self:
        """A column of its own for each kind of truck that may drive a trip."""
        parts = [self[self.kinds >> kind & 1 == 1] for kind in range(kinds)]
        return self.joined(
            [type(self)(p.stops, p.miles, np.full(len(p), 1 << k), p.signatures) for k, p in enumerate(parts)]
        )

    def trips(self) -> list[Stops]:
        return [tuple(stop for stop in row if stop >= 0) for row in self.stops.tolist()]


def run_starts(ranked: np.ndarray) -> Ints:
    """Where each run of equal values begins."""
    fresh = np.ones(len(ranked), dtype=bool)
    np.not_equal(ranked[1:], ranked[:-1], out=fresh[1:])
    return fresh.nonzero()[0]


def counting(counts: Ints) -> Ints:
    """0 to count - 1 for each count, one after another."""
    ends = counts.cumsum()
    return np.asarray(np.arange(ends[-1] if len(ends) else 0) - (ends - counts).repeat(counts))
