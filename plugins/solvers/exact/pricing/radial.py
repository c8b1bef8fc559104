"""A weak bound that holds under every rule, however orders are cut or split."""

import numpy as np

from feedroute.pipeline import MILL, Problem
from feedroute.pipeline.toolkit.trips import shortest_from_mill
from feedroute.plugins.solvers.exact.bound import Bound


def radial_bound(problem: Problem) -> Bound:
    """Each ton pays its share of a full truck's shortest round trip (Haimovich and Rinnooy Kan, 1985)."""
    round_trips = (shortest_from_mill(problem.legs) + shortest_from_mill(problem.legs.T))[:MILL]
    full = problem.largest_load + 1e-6
    tons = np.array([order.tons * (order.kind == "delivery") for order in problem.orders])
    return Bound(problem, max(float(round_trips @ tons) / full, float(round_trips.max())))
