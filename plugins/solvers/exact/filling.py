"""Serves orders that a short fleet has left out, by splitting them between two trips."""

from collections.abc import Sequence
from itertools import count

from feedroute.pipeline import Problem, Request, Route
from feedroute.pipeline.planning.objective import Objective
from feedroute.pipeline.planning.parts import as_parts
from feedroute.pipeline.planning.roster import Roster
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.items import first_parts


def fill_with_splits(best: Best, routes: Sequence[Route], request: Request) -> None:
    """`routes` are on trucks. Add the other orders, most urgent and heaviest first, whole or in two parts."""
    problem, level = best.problem, Objective(best.problem).level
    served = {order for route in routes for order in route.orders}
    waiting = sorted(set(range(len(problem.orders))) - served, key=lambda o: (level[o], -problem.orders[o].tons, o))
    for order in list(waiting):
        if request.expired():
            break
        tons = problem.orders[order].tons
        ways = [(tons,), *((first, round(tons - first, 12)) for first in first_parts(problem, tons))]
        start, parents = _laid_out(problem, routes, [(order, part) for way in ways for part in way])
        numbers, trials = count(len(start.place)), []
        for parts in ([next(numbers) for _ in way] for way in ways):
            trial = start.copy()
            if all(map(trial.insert, parts)) and len({trial.place[part][1] for part in parts}) == len(parts):
                trials.append(trial)
        if trials:
            routes = min(trials, key=lambda trial: trial.miles).routes(parents)
            waiting.remove(order)
    best.keep(*_laid_out(problem, routes, [(order, problem.orders[order].tons) for order in waiting]))


def _laid_out(problem: Problem, routes: Sequence[Route], more: list[tuple[int, float]]) -> tuple[Roster, list[int]]:
    """The routes on their trucks, in a problem whose orders are their stops and then `more`."""
    parts, trips, parents = as_parts(problem, routes, more)
    roster = Roster(parts)
    for at, truck in enumerate(problem.trucks):
        roster.set_day(at, tuple(trip for route, trip in zip(routes, trips, strict=True) if route.truck == truck.id))
    return roster, parents
