"""A feed that is not there until some time holds back the loading of each of its orders."""

from collections.abc import Mapping
from dataclasses import replace

from feedroute.pipeline.rules.problem import Problem


def with_unavailable(problem: Problem, until: Mapping[str, float]) -> Problem:
    """`until` has the minute from which a feed is there again, by its `id_key`."""
    if not until:
        return problem
    orders = (
        replace(order, ready=max(order.ready or 0, until[feed]))
        if feed in until and order.kind == "delivery"
        else order
        for order, feed in zip(problem.orders, problem.feed_of, strict=True)
    )
    return replace(problem, orders=tuple(orders), unavailable=until)
