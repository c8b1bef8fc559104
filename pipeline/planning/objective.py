"""What makes one plan better: the most tons by priority, and then the fewest miles."""

import math
from collections.abc import Iterable

from feedroute.pipeline.model.problem import MILL, Problem
from feedroute.pipeline.planning.roster import Roster

Score = tuple[float, ...]


class Objective:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        priorities = [math.inf if order.priority is None else order.priority for order in problem.orders]
        levels = {priority: at for at, priority in enumerate(sorted(set(priorities)))}
        self.level = [levels[priority] for priority in priorities]
        self.levels = len(levels)

    def score(self, left_out: Iterable[int], miles: float) -> Score:
        """Tons left out at each priority, most urgent first, and then miles. Lower is better."""
        tons = [0.0] * self.levels
        for order in left_out:
            tons[self.level[order]] += self.problem.orders[order].tons
        return (*(round(weight, 7) for weight in tons), round(miles, 7))

    def of(self, roster: Roster) -> Score:
        return self.score(roster.left_out, roster.miles)

    def miles_per_ton(self) -> float:
        """A rough price of service: out and back to every order, by the ton."""
        legs, orders = self.problem.legs, self.problem.orders
        return max(1e-6, float(legs[MILL].sum() + legs[:, MILL].sum()) / max(1e-9, sum(order.tons for order in orders)))

    def penalties(self, marginal: int) -> list[float]:
        """What leaving out each order is worth in miles, where `marginal` is the priority that the fleet runs out in.

        It steers a search smoothly. Plans are still ranked by `score`.
        """
        base = 5 * self.miles_per_ton()
        return [
            order.tons * base * 40.0 ** max(-2, min(2, marginal - level))
            for order, level in zip(self.problem.orders, self.level, strict=True)
        ]

    def marginal(self, left_out: Iterable[int]) -> int:
        return min((self.level[order] for order in left_out), default=self.levels - 1)
