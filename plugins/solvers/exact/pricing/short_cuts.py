"""Whether calling at a farm can make a way shorter, as it may in a table of road miles."""

from collections.abc import Iterable

import numpy as np

from feedroute.pipeline import MILL, Problem
from feedroute.pipeline.toolkit.trips import shortest_from_mill

# Looking at this many detours takes about a second. With more, the answer is "not known".
_MOST_DETOURS = 500_000_000


def no_short_cuts(problem: Problem, orders: Iterable[int]) -> bool:
    """True if no way leads to these orders more directly than the straight one, and none gains by calling at them."""
    if problem.timed and problem.leg_minutes is not None:
        return False
    if problem.straight:
        return True
    legs, stops = problem.legs, list({problem.orders[order].farm: order for order in orders}.values())
    if len(stops) * legs.size > _MOST_DETOURS:
        return False
    direct = all(np.all(shortest_from_mill(side)[stops] >= side[MILL, stops] - 1e-9) for side in (legs, legs.T))
    return direct and all((legs <= legs[:, [via]] + legs[via] + 1e-9).all() for via in stops)
