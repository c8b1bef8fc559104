"""A weak bound that holds under every rule, split orders included."""

import numpy as np

from feedroute.pipeline import MILL, Problem
from feedroute.pipeline.planning.reasons import shortest_from_mill


def radial_bound(problem: Problem) -> float:
    """Each ton pays its share of a full truck's shortest round trip (Haimovich and Rinnooy Kan, 1985)."""
    round_trips = (shortest_from_mill(problem.legs) + shortest_from_mill(problem.legs.T))[:MILL]
    full = max(truck.body.full_load for truck in problem.kinds) + 1e-6
    tons = np.array([order.tons * (order.kind == "delivery") for order in problem.orders])
    return max(float(round_trips @ tons) / full, float(round_trips.max()))
