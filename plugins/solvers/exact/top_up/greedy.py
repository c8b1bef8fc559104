"""Quick first trips: a truck for the farthest order that must go, filled at its farm and then at the nearest ones."""

from collections.abc import Iterator, Sequence

import numpy as np

from feedroute.pipeline import MILL
from feedroute.plugins.solvers.exact.top_up.bundles import Bundles, BundleTrip

_NEIGHBOURS = 10
# A trip is left as it is once so many further bundles did not suit it.
_MISSES = 6


def first_trips(bundles: Bundles, farms: Sequence[Sequence[int]]) -> Iterator[BundleTrip]:
    """`farms` has the bundles of each farm."""
    legs, nodes = bundles.problem.legs, [bundles.all[own[0]].orders[0] for own in farms]
    near = np.argsort(legs[np.ix_(nodes, nodes)], axis=1, kind="stable")[:, : _NEIGHBOURS + 1].tolist()
    free = [sorted(own, key=lambda at: (not bundles.all[at].must, -sum(bundles.all[at].most))) for own in farms]
    taken = set[int]()
    for farm in sorted(range(len(farms)), key=lambda farm: -legs[MILL, nodes[farm]]):
        for first in (at for at in free[farm] if bundles.all[at].must and at not in taken):
            others = [at for own in dict.fromkeys((farm, *near[farm])) for at in free[own] if at not in taken]
            kinds = (kind for kind in range(len(bundles.kinds)) if bundles.admitted(kind, first))
            trips = (_filled(bundles, kind, first, others, set(farms[farm])) for kind in kinds)
            if trip := min(filter(None, trips), key=lambda column: column.cost, default=None):
                taken.update(bundle for bundle, _ in trip.rides)
                yield trip


def _filled(bundles: Bundles, kind: int, first: int, others: Sequence[int], at_home: set[int]) -> BundleTrip | None:
    """What must go at the first farm rides along wherever it fits, as it would otherwise need a trip of its own."""
    trip, misses = _with(bundles, kind, None, first), 0
    for bundle in (bundle for bundle in others if bundle != first and bundles.admitted(kind, bundle)):
        wanted = bundle in at_home and bundles.all[bundle].must
        if not trip or (not wanted and (misses >= _MISSES or _is_full(bundles, trip))):
            break
        longer = _with(bundles, kind, trip, bundle)
        if longer and (wanted or longer.cost < trip.cost):
            trip = longer
        else:
            misses += 1
    return trip


def _with(bundles: Bundles, kind: int, trip: BundleTrip | None, bundle: int) -> BundleTrip | None:
    own, rides = bundles.all[bundle], trip.rides if trip else ()
    columns = (bundles.column(kind, [*rides, (bundle, n)]) for n in range(max(1, own.must), len(own.orders) + 1))
    return min(filter(None, columns), key=lambda column: column.cost, default=None)


def _is_full(bundles: Bundles, trip: BundleTrip) -> bool:
    return sum(trip.route.loads(bundles.problem)) >= 0.99 * bundles.kinds[trip.kind].body.full_load
