"""A day with flexible orders once their tons are chosen, for the solvers that know only fixed quantities."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.rules.flexible import least_tons
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.routes import tons_on, with_tons

# After every priority that a list can give. An order without one gets the number before it.
_LAST = 10**15


@dataclass(frozen=True)
class Settled:
    """`problem` has those of `whole`'s orders that get any tons. It is `whole` itself if no order is flexible."""

    whole: Problem
    problem: Problem
    parents: Sequence[int]

    @classmethod
    def at(cls, whole: Problem, tons: Sequence[float]) -> Self:
        """An order is as urgent as any that comes after it, and those that may wait come last."""
        if not whole.flexible:
            return cls(whole, whole, range(len(whole.orders)))
        parents = [at for at, weight in enumerate(tons) if weight]
        part, least = whole.part(parents, [tons[at] for at in parents]), least_tons(whole)
        orders = _as_urgent_as_what_follows(part, [bool(least[at]) for at in parents])
        return cls(whole, replace(part, orders=orders), parents)

    @classmethod
    def by(cls, whole: Problem, routes: Iterable[Route]) -> Self:
        """At the tons that these routes carry, or that must go if that is more."""
        return cls.at(whole, list(map(max, least_tons(whole), tons_on(whole, routes))))

    def inward(self, routes: Iterable[Route]) -> list[Route]:
        number = {parent: at for at, parent in enumerate(self.parents)}
        return [with_tons(self.problem, [number[o] for o in r.orders], r.loads(self.whole), r.truck) for r in routes]

    def outward(self, routes: Iterable[Route]) -> list[Route]:
        parents = self.parents
        return [with_tons(self.whole, [parents[o] for o in r.orders], r.loads(self.problem), r.truck) for r in routes]


def may_wait_last(orders: Sequence[Order], must_go: Sequence[bool]) -> tuple[Order, ...]:
    if all(must_go):
        return tuple(orders)
    ranks = (_LAST if not must else order.priority or _LAST - 1 for order, must in zip(orders, must_go, strict=True))
    return tuple(replace(order, priority=rank) for order, rank in zip(orders, ranks, strict=True))


def _as_urgent_as_what_follows(problem: Problem, must_go: Sequence[bool]) -> tuple[Order, ...]:
    orders = list(may_wait_last(problem.orders, must_go))
    following = list(problem.waits_for)
    for order in following:
        for before in problem.waits_for.get(order, ()):
            if (orders[order].priority or _LAST) < (orders[before].priority or _LAST):
                orders[before] = replace(orders[before], priority=orders[order].priority)
                following.append(before)
    return tuple(orders)


def in_any_order(problem: Problem) -> Problem:
    """Without `after`. Any bound on this day holds for the real one."""
    if not any(order.after for order in problem.orders):
        return problem
    return replace(problem, orders=tuple(replace(order, after="") for order in problem.orders))
