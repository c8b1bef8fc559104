"""Clarke and Wright (1964), Scheduling of vehicles from a central depot to a number of delivery points."""

from feedroute.pipeline import Problem, Request, Solution, solver
from feedroute.pipeline.toolkit.trips import TRIP_RULES, as_solution, savings_trips

# Above this many orders, each keeps only its best links, which bounds the memory.
_ALL_PAIRS_UP_TO = 1500
_BEST_LINKS = 150


@solver(rules=TRIP_RULES)
def solve(problem: Problem, request: Request) -> Solution:
    """Clarke-Wright, parallel: joins the trips that save the most."""
    return as_solution(
        problem, savings_trips(problem, None if len(problem.orders) <= _ALL_PAIRS_UP_TO else _BEST_LINKS)
    )
