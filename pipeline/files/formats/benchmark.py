"""What benchmark files and card decks have in common: one depot, loads by weight, a truck for every trip."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.problem_data import MAX_ORDERS, Floats
from feedroute.pipeline.model.truck import Body, Truck
from feedroute.pipeline.rules.problem import Problem

Rounding = Literal["nearest", "none", "dimacs"]


def require_places(places: int, label: str) -> None:
    if not 1 <= places <= MAX_ORDERS + 1:
        raise InputError(f"{label} has {places - 1:,} orders, and the limit is 0 to {MAX_ORDERS:,}.")


def plane_miles(xy: Floats) -> Floats:
    across = np.subtract.outer(xy[:, 0], xy[:, 0])
    return np.asarray(np.hypot(across, np.subtract.outer(xy[:, 1], xy[:, 1]), out=across))


def benchmark_problem(
    miles: Floats,
    xy: Floats | None,
    demands: Sequence[float],
    *,
    rounding: Rounding,
    capacity: float = math.inf,
    limit: float = math.inf,
    miles_per_stop: float = 0.0,
    stop_allowance: float = 0.0,
    depot: int = 0,
) -> Problem:
    """An order's id is its number in a .sol file. With unlimited capacity, the problem is one tour."""
    nodes = [*(node for node in range(len(miles)) if node != depot), depot]
    legs = miles[np.ix_(nodes, nodes)]
    if rounding == "nearest":
        np.floor(np.add(legs, 0.5, out=legs), out=legs)
    elif rounding == "dimacs":
        legs = np.floor(legs * 10 + 1e-9) / 10
    legs[:, :-1] += miles_per_stop
    np.fill_diagonal(legs, 0)
    farms, orders = {}, []
    for node in nodes[:-1]:
        x, y = (None, None) if xy is None else (xy[node] - xy[depot]).tolist()
        farms[str(node)] = Farm(str(node), x, y)
        orders.append(Order(str(node), str(node), demands[node]))
    truck = Truck("", Body(capacity), max_miles=limit)
    tour = capacity == math.inf
    return Problem(
        tuple(orders), (truck,), farms, legs, open_fleet=True, stop_allowance=stop_allowance, single_tour=tour
    )
