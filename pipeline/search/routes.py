"""Between the routes that solvers give and the loads that they carry."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.model.problem_data import Load
from feedroute.pipeline.rules import trip_rules
from feedroute.pipeline.rules.capacity import full_load
from feedroute.pipeline.rules.cutting import ROUNDING_TONS
from feedroute.pipeline.rules.problem import CostedTrip, Problem


def costed_trips(problem: Problem, routes: Sequence[Route]) -> list[CostedTrip]:
    """Return each route as a trip whose stops carry their tons."""
    loads = iter(loads_on(problem, routes))
    return [problem.costed(tuple(islice(loads, len(route.orders)))) for route in routes]


def with_tons(problem: Problem, orders: Sequence[int], tons: Sequence[float], truck: str | None = None) -> Route:
    """A route that states its tons only if some are not a whole order's."""
    whole = all(weight == problem.orders[order].tons for order, weight in zip(orders, tons, strict=True))
    return Route(tuple(orders), truck, None if whole else tuple(tons))


def tons_left(problem: Problem, routes: Iterable[Route]) -> dict[int, float]:
    """What these routes leave of each order that they do not serve in full."""
    left, riding = [order.tons for order in problem.orders], set[int]()
    for route in routes:
        for order, tons in zip(route.orders, route.loads(problem), strict=True):
            left[order] -= tons
            riding.add(order)
    return {
        at: round(tons, 10) if at in riding else tons for at, tons in enumerate(left) if tons > 1e-9 * (at in riding)
    }


def tons_on(problem: Problem, routes: Iterable[Route]) -> list[float]:
    tons = [0.0] * len(problem.orders)
    for route in routes:
        for order, weight in zip(route.orders, route.loads(problem), strict=True):
            tons[order] = round(tons[order] + weight, 12) if tons[order] else weight
    return tons


def loads_on(problem: Problem, routes: Sequence[Route]) -> list[Load]:
    """The routes' stops in turn, with the full loads of each cut order told from its rest."""
    loads, fills, rides = list[Load](), list[bool](), defaultdict[int, list[int]](list)
    for route in routes:
        for order, tons in zip(route.orders, route.loads(problem), strict=True):
            cuttable = bool(problem.full_sizes[order])
            rides[order] += [len(loads)] * cuttable
            loads.append(Load(order, tons, "rest" if cuttable else problem.orders[order].cut))
            fills.append(cuttable and not problem.split_orders and _fills_a_truck(problem, route, order, tons))
    for order, own in rides.items():
        full = sorted((at for at in own if fills[at]), key=lambda at: loads[at].tons)
        served = sum(loads[at].tons for at in own) > problem.orders[order].tons - ROUNDING_TONS * len(own)
        # If any of them could be the rest, the lightest is, as the most trucks can take that one.
        for at in full[served and len(full) == len(own) :]:
            loads[at] = loads[at]._replace(cut="full")
    return loads


def _fills_a_truck(problem: Problem, route: Route, order: int, tons: float) -> bool:
    if tons not in problem.full_sizes[order]:
        return False
    trip = problem.costed(tuple(map(Load, route.orders, route.loads(problem))))
    trucks = problem.models if route.truck is None else [t for t in problem.trucks if t.id == route.truck]
    return any(
        full_load(problem, order, truck) == tons
        and trip_rules.allowed(problem, trip.loads, truck, trip.miles, trip.window)
        for truck in trucks
    )
