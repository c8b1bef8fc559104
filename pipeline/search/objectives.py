"""What makes one plan better: the most tons by priority, and then the fewest miles."""

import math
from collections.abc import Iterable, Mapping, Sequence

from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.routes import tons_left, tons_on
from feedroute.pipeline.search.schedule import Schedule

Score = tuple[float, ...]
# In a search, a ton left out costs this many times its usual miles, and each step in priority multiplies that.
_PENALTY = 5
_PRIORITY_STEP = 40.0


class Objective:
    """`level` ranks each order's priority from 0, the most urgent. A subclass may count more than the miles.

    The schedule's parameter is called `roster`, as plugins know it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        priorities = [math.inf if order.priority is None else order.priority for order in problem.orders]
        levels = {priority: at for at, priority in enumerate(sorted(set(priorities)))}
        self.level = [levels[priority] for priority in priorities]
        self.levels = len(levels)

    def score(self, left: Mapping[int, float], miles: float) -> Score:
        """Tons left out at each priority, most urgent first, and then miles. Lower is better."""
        tons = [0.0] * self.levels
        for order, weight in left.items():
            tons[self.level[order]] += weight
        return (*(round(weight, 7) for weight in tons), round(miles, 7))

    def of(self, roster: Schedule) -> Score:
        return self.score(roster.left, self.miles(roster))

    def miles(self, roster: Schedule) -> float:
        """Return what the schedule costs in miles, apart from what it leaves out."""
        return roster.miles

    def tidy(self, roster: Schedule) -> None:
        """Change a schedule that a search has just made, before it is judged."""

    def of_routes(self, routes: Sequence[Route]) -> Score:
        return self.score(tons_left(self.problem, routes), sum(self.problem.miles(route.orders) for route in routes))

    def penalties_per_ton(self, marginal: int) -> list[float]:
        """What leaving out a ton of each order is worth in miles, if the fleet runs out in the priority `marginal`.

        It steers a search smoothly. Plans are still ranked by `score`.
        """
        legs, tons = self.problem.legs, sum(order.tons for order in self.problem.orders)
        usual = max(1e-6, float(legs[MILL].sum() + legs[:, MILL].sum()) / max(1e-9, tons))
        return [_PENALTY * usual * _PRIORITY_STEP ** max(-2, min(2, marginal - level)) for level in self.level]

    def penalties(self, marginal: int) -> list[float]:
        """The same for each whole order."""
        return [o.tons * price for o, price in zip(self.problem.orders, self.penalties_per_ton(marginal), strict=True)]

    def marginal(self, left_out: Iterable[int]) -> int:
        return min((self.level[order] for order in left_out), default=self.levels - 1)


class TopUpCredit(Objective):
    """Each ton above an order's least earns its share of a full truck's round trip, in miles."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.rates = [rate * problem.top_up_credit for rate in problem.miles_per_ton]

    def miles(self, schedule: Schedule) -> float:
        return schedule.miles - self._credit((order, schedule.tons(order)) for order in schedule.rides)

    def of_routes(self, routes: Sequence[Route]) -> Score:
        miles = sum(self.problem.miles(route.orders) for route in routes)
        return self.score(
            tons_left(self.problem, routes), miles - self._credit(enumerate(tons_on(self.problem, routes)))
        )

    def _credit(self, carried: Iterable[tuple[int, float]]) -> float:
        orders = self.problem.orders
        return sum(max(0.0, tons - orders[order].tons) * self.rates[order] for order, tons in carried)


def worth(problem: Problem, routes: Sequence[Route]) -> Score:
    """The tons short of the least, by priority, and then the miles less the credit for top-ups. Lower is better."""
    return TopUpCredit(problem).of_routes(routes)
