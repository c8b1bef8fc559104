"""The default solver: set partitioning over trips, with a proof where one is within reach."""

from feedroute.pipeline import Problem, Request, Solution, solver
from feedroute.pipeline.solving import ALL_RULES
from feedroute.plugins.solvers.exact.strategy import Strategy


@solver(rules=ALL_RULES)
def solve(problem: Problem, request: Request) -> Solution:
    """The shortest plan, proven, by column generation on HiGHS. The default."""
    return Strategy(problem, request).run()
