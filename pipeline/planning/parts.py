"""Each part of a split order as an order of its own, so that packing need not know of splits."""

from collections.abc import Sequence
from itertools import count

from feedroute.pipeline.model.problem import Problem, Stops
from feedroute.pipeline.solving import Route


def as_parts(
    problem: Problem, routes: Sequence[Route], more: Sequence[tuple[int, float]] = ()
) -> tuple[Problem, list[Stops], list[int]]:
    """A problem whose orders are the routes' stops and then `more`, the routes as its trips, and each part's order."""
    parts = [*(pair for route in routes for pair in zip(route.orders, route.loads(problem), strict=True)), *more]
    parents, numbers = [order for order, _ in parts], count()
    trips = [tuple(next(numbers) for _ in route.orders) for route in routes]
    return problem.part(parents, [tons for _, tons in parts]), trips, parents
