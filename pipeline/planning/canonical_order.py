"""Puts a day's orders and trucks into an order of their own, so that a shuffled file gives the same plan."""

import math
import re
from dataclasses import replace

from feedroute.pipeline.model.order import Order
from feedroute.pipeline.rules.problem import Problem


def canonical_order(problem: Problem) -> list[int]:
    """Return the orders' numbers, sorted. Benchmark files keep their order, on which published results rest."""
    numbers = range(len(problem.orders))
    return list(numbers) if problem.open_fleet else sorted(numbers, key=lambda at: _content(problem.orders[at]))


def with_sorted_trucks(problem: Problem) -> Problem:
    if problem.open_fleet:
        return problem
    return replace(problem, trucks=tuple(sorted(problem.trucks, key=lambda truck: by_name(truck.id))))


def by_name(name: str) -> tuple[list[tuple[int, str]], str]:
    """A key that sorts truck 9 before truck 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [(len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)], name


def _content(order: Order) -> tuple[object, ...]:
    """The id comes last, as a list without tickets numbers its orders by their rows."""
    numbers = (order.tons, order.most, order.priority, order.ready, order.earliest, order.deadline)
    figures = [math.inf if number is None else number for number in numbers]
    return order.farm, order.kind, figures, order.feed_type, by_name(order.id)
