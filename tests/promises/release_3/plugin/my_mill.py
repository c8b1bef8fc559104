from feedroute.pipeline import Options, Problem, Request, Solution, Study, solver


class PairOptions(Options):
    max_apart: float = 10


@solver(rules=["times", "pickups", "biosecurity", "truck_types", "priorities"], options=PairOptions)
def pairs(problem: Problem, request: Request) -> Solution:
    """Pairs each order with the first one near it that may ride along."""
    waiting, trips = list(range(len(problem.orders))), []
    while waiting:
        first = waiting.pop(0)
        near = [other for other in waiting if problem.legs[first, other] <= request.options.max_apart]
        partner = [other for other in near if problem.allows([first, other])][:1]
        waiting = [other for other in waiting if other not in partner]
        trips.append([first, *partner])
    return Solution(trips)


def skip_farms(study: Study) -> None:
    """Leaves the orders of some farms to another mill."""
    skipped = study.settings.plugins["skip-farms"]["farms"]
    for day in study.days:
        day.orders = [order for order in day.orders if order.farm not in skipped]
