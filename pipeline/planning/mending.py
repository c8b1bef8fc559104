"""Where trips do not pack as they are: take some apart, and put the orders back, most urgent first."""

import math
import random
from collections.abc import Sequence

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.problem_data import MILL, Stops
from feedroute.pipeline.planning.objective import Objective
from feedroute.pipeline.planning.packing import pack
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.rules.problem import Problem

# Packing always gets this long, also after a solver that used all its time.
PACKING_SECONDS = 0.6
_WAITING_TRIED = 14
_WAITING_AT_BAYS = 2
_QUEUE_TRIES = 60


def dispatch(empty: Roster, trips: Sequence[Stops], request: Request, effort: float = 1.0) -> Roster:
    """Put the trips on trucks. If that leaves orders out, change trips until as much is served as can be found."""
    roster = pack(empty, trips, request.share(0.5), effort)
    requeue(roster, request)
    if not roster.left_out:
        return roster
    objective, problem = Objective(empty.problem), empty.problem

    def worth(trip: Stops) -> tuple[int, float]:
        level = min(objective.level[order] for order in trip)
        tons = sum(problem.orders[order].tons for order in trip if objective.level[order] == level)
        return level, problem.miles(trip) / tons

    by_worth = empty.copy()
    for trip in () if problem.has_queue and request.expired() else sorted(trips, key=worth):
        by_worth.add_trip(trip)
    for candidate in sorted((roster, by_worth), key=objective.of):
        for order in sorted(candidate.left_out, key=lambda order: worth((order,))):
            if not request.expired():
                candidate.insert(order)
        candidate.queue()
    rounds = int(effort * min(3000, 150 + 20 * len(problem.orders)))
    return mend(min(roster, by_worth, key=objective.of), request, rounds, until_served=True)


def requeue(roster: Roster, request: Request) -> None:
    """Trips that the queue at the bays makes late try other trucks."""
    rng, trucks = random.Random(request.seed), range(len(roster.days))
    late = roster.queue()
    for _ in range(_QUEUE_TRIES):
        if not late or request.expired():
            break
        trial = roster.copy()
        waiting = [trip for trip in late if not trial.add_trip(trip, rng.sample(trucks, len(trucks)))]
        waiting += trial.queue()
        if len(waiting) <= len(late):
            late = waiting
            for truck in trucks:
                roster.set_day(truck, trial.days[truck])


def drivable(problem: Problem, routes: Sequence[Route]) -> Roster:
    """Routes of whole orders on the trucks that they name, less any that the rules or the clock do not allow there."""
    roster = Roster.of(problem, routes)
    for truck, day in enumerate(roster.days):
        if not roster.can_drive(truck, day):
            roster.set_day(truck, ())
            for trip in day:
                roster.add_trip(trip, [truck])
    roster.queue()
    return roster


def mend(
    start: Roster, request: Request, rounds: int, until_served: bool = False, goal: Objective | None = None
) -> Roster:
    """Ruin and recreate under annealing (Schrimpf et al., 2000), on the objective of the whole day."""
    if request.expired():
        return start
    problem, rng = start.problem, random.Random(request.seed + rounds)
    objective = goal or Objective(problem)
    penalty = objective.penalties(objective.marginal(start.left_out))
    reach = (problem.legs[MILL] + problem.legs[:, MILL] + 1e-9).tolist()
    heat = 0.04 * sum(reach) / len(reach) * (5 if start.left_out else 1)

    def cost(roster: Roster) -> float:
        return objective.miles(roster) + sum(penalty[order] for order in roster.left_out)

    current, current_cost, best, best_score = start, cost(start), start, objective.of(start)
    for step in range(rounds):
        if until_served and not any(best_score[:-1]):
            return mend(best, request, min(rounds, 5 * len(problem.orders)), goal=goal)
        if request.expired():
            break
        trial, waiting = current.copy(), current.left_out
        # Trucks that are filled without a look at the queue overfill the bays, so there only a few orders try.
        if len(waiting) > (tried := rng.randint(0, _WAITING_AT_BAYS) if problem.has_queue else _WAITING_TRIED):
            waiting.sort(key=lambda order: (objective.level[order], rng.random()))
            waiting = waiting[:tried]
        waiting += _ruin(trial, waiting, rng)
        size = rng.choice((
            lambda order: problem.orders[order].tons / reach[order],
            lambda order: problem.orders[order].tons,
            lambda order: reach[order],
            lambda order: 1.0,
        ))  # fmt: skip
        waiting.sort(key=lambda order: (objective.level[order], -size(order) * rng.uniform(0.6, 1.4)))
        for order in waiting:
            trial.insert(order)
        objective.tidy(trial)
        allowed = current_cost - heat * (1 - step / rounds) * math.log(1 - rng.random())
        # The bays can only make a plan worse, so they are asked only about one that might be taken.
        if (problem.chained or problem.interlocked) and (cost(trial) < allowed or objective.of(trial) < best_score):
            trial.queue()
            if not all(
                trial.can_drive(truck, day) for truck, day in enumerate(trial.days) if day != current.days[truck]
            ):
                continue
        trial_cost = cost(trial)
        if (score := objective.of(trial)) < best_score:
            best, best_score = trial, score
        if trial_cost < allowed:
            current, current_cost = trial, trial_cost
    return best


def _ruin(roster: Roster, waiting: list[int], rng: random.Random) -> list[int]:
    """Remove the orders near one order, or a few trips of one truck."""
    problem = roster.problem
    if rng.random() < 0.3:
        day = rng.choice(roster.days)
        targets = [order for trip in rng.sample(day, min(len(day), rng.randint(1, 3))) for order in trip]
    else:
        centre = rng.choice(waiting) if waiting and rng.random() < 0.3 else rng.randrange(len(problem.orders))
        targets = [order for order in (centre, *problem.neighbours[centre]) if order in roster.place]
        targets = [order for order in targets[: rng.randint(2, 10)] if rng.random() < 0.85]
        if rng.random() < 0.4:
            targets = [order for target in targets[:4] for order in roster.place[target][1]]
    removed: list[int] = []
    for order in targets:
        if order in roster.place and roster.place[order][1] not in roster.pinned:
            removed += roster.remove(order)
    return removed
