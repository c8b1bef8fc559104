"""Puts a day's orders and trucks into an order of their own, so that a shuffled file gives the same plan."""

import math
import re
from dataclasses import replace

from feedroute.pipeline.model.order import Order
from feedroute.pipeline.rules.problem import Problem


def in_canonical_order(problem: Problem) -> Problem:
    """Sort the orders and the trucks. Benchmark files keep their numbering, on which published results rest."""
    if problem.open_fleet:
        return problem
    ranked = sorted(range(len(problem.orders)), key=lambda at: _content(problem.orders[at]))
    return replace(problem.part(ranked), trucks=tuple(sorted(problem.trucks, key=lambda truck: by_name(truck.id))))


def by_name(name: str) -> tuple[list[tuple[int, str]], str]:
    """A key that sorts truck 9 before truck 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [(len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)], name


def _content(order: Order) -> tuple[object, ...]:
    """The id comes last, as a list without tickets numbers its orders by their rows."""
    numbers = (order.tons, order.most, order.priority, order.ready, order.earliest, order.deadline)
    figures = [math.inf if number is None else number for number in numbers]
    return order.farm, order.kind, figures, order.feed_type, by_name(order.id)
