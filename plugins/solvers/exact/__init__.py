"""The default solver: set partitioning over trips, with a proof where one is within reach."""

from dataclasses import replace

from feedroute.pipeline import Problem, Request, Solution, solver
from feedroute.plugins.solvers.exact.phases import plan

# Packing and checking the last plan take time too: about a second for this many orders, and at most this share.
_ORDERS_CHECKED_A_SECOND = 4000
_MOST_HELD_BACK = 0.05
# A search that ends with this share of its time unused has given up, unless it has a proof.
_EARLY = 0.1


@solver(
    rules=[
        "times",
        "priorities",
        "pickups",
        "biosecurity",
        "truck_types",
        "split_orders",
        "oversize",
        "top_up",
        "density",
    ]
)
def solve(problem: Problem, request: Request) -> Solution:
    """The shortest plan, proven, by column generation on HiGHS. The default."""
    if problem.single_tour:
        from feedroute.plugins.solvers.lin_kernighan import chained

        return Solution(chained(problem, request))
    held_back = min(_MOST_HELD_BACK * request.seconds_left, len(problem.orders) / _ORDERS_CHECKED_A_SECOND)
    clock = replace(request, deadline=request.deadline - held_back)
    seconds = clock.seconds_left
    if problem.flexible:
        from feedroute.plugins.solvers.exact.top_up.search import plan_with_top_ups

        solution = plan_with_top_ups(problem, clock, plan)
    else:
        solution = plan(problem, clock)
    return replace(solution, stalled=clock.seconds_left > _EARLY * seconds)
