"""A day as PyVRP sees it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvrp

from feedroute.pipeline import Problem, Truck
from feedroute.pipeline.toolkit.trips import (
    Floats,
    admits,
    all_leg_minutes,
    forbidden_turns,
    loader,
    ready_time,
    weight_binds,
)

# PyVRP works in integers: the longest leg and a full truck each come to about this many units.
_UNITS = 100_000
_TICKS_PER_MINUTE = 100
NEVER = 10**12


def units_per_mile(problem: Problem) -> float:
    return _UNITS / max(float(problem.legs.max()), 1e-9)


def _loads(problem: Problem, truck: Truck) -> list[tuple[list[int], int]]:
    """The sums that must hold on one kind of truck: each as the orders' amounts, and their limit."""
    body, tons = loader(truck.body), [order.tons for order in problem.orders]
    rooms = [weight * bulk for weight, bulk in zip(tons, problem.bulk_of, strict=True)]
    sums: list[tuple[Sequence[float], float]] = []
    if body.tanks:
        sums.append(([body.tanks_needed(room) for room in rooms], len(body.tanks)))
    if not body.equal:
        sums.append(([body.room_needed(room) for room in rooms], sum(body.tanks)))
    if weight_binds(problem, truck.body):
        sums.append((tons, body.max_tons))
    welcome = [admits(farm, truck) for farm in problem.farm_of]
    loads = []
    for amounts, limit in sums:
        scale = max(1, int(_UNITS / limit))
        whole = [
            math.ceil(min(a if ok else math.inf, 2 * limit) * scale - 1e-6)
            for a, ok in zip(amounts, welcome, strict=True)
        ]
        for kind in sorted({order.kind for order in problem.orders}):
            own = [amount * (order.kind == kind) for amount, order in zip(whole, problem.orders, strict=True)]
            loads.append((own, math.floor(limit * scale + 1e-6)))
    return loads


def _whole(values: Floats) -> Any:  # PyVRP's own annotation for a matrix fits no NumPy array
    whole = np.rint(values).astype(np.int64)
    np.fill_diagonal(whole, 0)
    return whole


def ticks(minutes: float | None, default: int) -> int:
    return default if minutes is None or minutes == math.inf else max(0, round(minutes * _TICKS_PER_MINUTE))


def model(problem: Problem) -> pyvrp.ProblemData:
    """Each vehicle is one trip. Every kind of truck has load dimensions of its own, unlimited on the other kinds."""
    size, scale = len(problem.orders), units_per_mile(problem)
    loads = [(kind, *load) for kind, truck in enumerate(problem.kinds) for load in _loads(problem, truck)]
    distances = _whole(problem.legs * scale)
    if problem.ordered:
        distances[:size, :size][forbidden_turns(problem)] = 20 * _UNITS
    if problem.timed:
        durations = _whole(np.ceil(all_leg_minutes(problem) * _TICKS_PER_MINUTE - 1e-6))
    elif problem.stop_allowance:
        # The limit counts each stop and the cost does not, so the limit becomes one on duration.
        durations = _whole((problem.legs + problem.stop_allowance * (np.arange(size + 1) < size)) * scale)
    else:
        durations = np.zeros_like(distances)
    clients = []
    for at, order in enumerate(problem.orders):
        closes = ticks(order.deadline, NEVER)
        clients.append(
            pyvrp.Client(
                location=at,
                delivery=[amounts[at] for _, amounts, _ in loads],
                tw_early=min(ticks(order.earliest, 0), closes),
                tw_late=closes,
                release_time=min(ticks(ready_time(problem, [at]), 0), closes),
            )
        )
    vehicles = []
    for kind, truck in enumerate(problem.kinds):
        reach = int(min(truck.max_miles * scale, NEVER))
        vehicles.append(
            pyvrp.VehicleType(
                num_available=1 if problem.single_tour else size,
                capacity=[limit if owner == kind else NEVER for owner, _, limit in loads],
                max_distance=NEVER if problem.stop_allowance else reach,
                shift_duration=reach if problem.stop_allowance else ticks(truck.max_minutes, NEVER),
            )
        )
    places = [pyvrp.Location(x, y) for x, y in problem.xy.tolist()]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(location=size)], vehicles, [distances], [durations])
