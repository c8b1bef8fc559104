"""The default solver: set partitioning over trips, with a proof where one is within reach."""

from dataclasses import replace

from feedroute.pipeline import Problem, Request, Solution, solver
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.cut_search import choose_cuts, plan_sensible_loads
from feedroute.plugins.solvers.exact.split_search import split_orders

# Packing and checking the last plan take time too: about a second for this many orders, and at most this share.
_ORDERS_CHECKED_A_SECOND = 4000
_MOST_HELD_BACK = 0.05


@solver(rules=["times", "priorities", "pickups", "biosecurity", "truck_types", "split_orders", "oversize", "top_up"])
def solve(problem: Problem, request: Request) -> Solution:
    """The shortest plan, proven, by column generation on HiGHS. The default."""
    if problem.single_tour:
        from feedroute.plugins.solvers.lin_kernighan import chained

        return Solution(chained(problem, request))
    held_back = min(_MOST_HELD_BACK * request.seconds_left, len(problem.orders) / _ORDERS_CHECKED_A_SECOND)
    clock = replace(request, deadline=request.deadline - held_back)
    if problem.flexible:
        from feedroute.plugins.solvers.exact.top_up.search import plan_with_top_ups

        return plan_with_top_ups(problem, clock, _plan)
    return _plan(problem, clock)


def _plan(problem: Problem, clock: Request) -> Solution:
    best = Best(problem, clock.report)
    unsplit = best.within(replace(problem, split_orders=False)) if problem.split_orders else best
    first_half = clock.share(0.5) if problem.split_orders else clock
    plan_sensible_loads(unsplit, first_half)
    choose_cuts(unsplit, first_half)
    if problem.split_orders:
        split_orders(best, unsplit, clock)
    return best.solution()
