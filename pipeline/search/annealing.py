"""The one ruin-and-recreate loop, under simulated annealing (Schrimpf et al., 2000)."""

import math
from collections.abc import Callable
from random import Random

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.search.cutting import insert_order
from feedroute.pipeline.search.insertion import Insert
from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.removal import Ruin, ruin
from feedroute.pipeline.search.schedule import Schedule

# The first temperature, as a share of a usual round trip. It is higher while orders are left out.
_HEAT = 0.04
_HEAT_WHILE_SHORT = 0.2


def anneal(
    start: Schedule,
    request: Request,
    rounds: int,
    *,
    objective: Objective | None = None,
    ruin: Ruin = ruin,
    insert: Insert = insert_order,
    heat: float | None = None,
    until_served: bool = False,
    on_accept: Callable[[Schedule], None] | None = None,
) -> Schedule:
    """Return the best schedule found in so many rounds. It is `start` itself if none is better.

    Each round ruins a copy of the current schedule, and inserts the orders again. `on_accept` hears of each copy that
    becomes the current one.
    """
    if request.expired():
        return start
    problem, rng = start.problem, Random(request.seed + rounds)
    objective = objective or Objective(problem)
    per_ton = objective.penalties_per_ton(objective.marginal(start.left))
    round_trips = [problem.miles((order,)) + 1e-9 for order in range(len(problem.orders))]
    heat = (heat or (_HEAT_WHILE_SHORT if start.left else _HEAT)) * sum(round_trips) / max(1, len(round_trips))

    def cost(schedule: Schedule) -> float:
        return objective.miles(schedule) + sum([per_ton[order] * tons for order, tons in schedule.left.items()])

    current, current_cost, best, best_score = start, cost(start), start, objective.of(start)
    for step in range(rounds):
        if request.expired() or (until_served and not best.left):
            break
        trial = current.copy()
        for order in _insertion_order(ruin(trial, objective, rng), objective, round_trips, rng):
            insert(trial, order, rng)
        objective.tidy(trial)
        allowed = current_cost - heat * (1 - step / rounds) * math.log(1 - rng.random())
        # The rules between trucks can only make a schedule worse, so they see only one that might be taken.
        if (cost(trial) >= allowed and objective.of(trial) >= best_score) or not _settle(trial, current):
            continue
        if (score := objective.of(trial)) < best_score:
            best, best_score = trial, score
        if (trial_cost := cost(trial)) < allowed:
            if on_accept and abs(trial_cost - current_cost) > 1e-9:
                on_accept(trial)
            current, current_cost = trial, trial_cost
    return best


def _insertion_order(orders: list[int], objective: Objective, round_trips: list[float], rng: Random) -> list[int]:
    """Sort roughly by tons, by miles, by the ratio of the two, or at random. Nearly always the most urgent go first."""
    by_priority = rng.random() < 0.9
    by_tons, by_miles = rng.choice(((1, -1), (1, 0), (0, 1), (0, 0)))

    def rank(order: int) -> tuple[int, float]:
        size = objective.problem.orders[order].tons ** by_tons * round_trips[order] ** by_miles
        return objective.level[order] if by_priority else 0, -size * rng.uniform(0.6, 1.4)

    return sorted(orders, key=rank)


def _settle(trial: Schedule, before: Schedule) -> bool:
    """Drop what is late, and say whether the rest can be driven: taking a trip out may bring on a wash or a flush."""
    trial.drop_late()
    changed = (day for day, old in zip(trial.days, before.days, strict=True) if day is not old)
    return not trial.problem.chained or all(day.drivable() for day in changed)
