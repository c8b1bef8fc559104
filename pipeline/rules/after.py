"""The rule for an order that comes after another: it goes only if that one goes at its most, and not before it.

On one trip that is a matter of turns. On two, the later order waits, as `fleet_time` works out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.pipeline.display import say
from feedroute.pipeline.model.plan import Trip, Violation
from feedroute.pipeline.rules.flexible import at_its_most
from feedroute.pipeline.rules.problem import Problem


def after_faults(problem: Problem, stated: Sequence[Trip], checked: Sequence[Trip]) -> Iterator[tuple[Trip, Violation]]:
    """Of trips as the plan states them, and the same as they were checked. `problem` has the orders as asked."""
    riding, last = defaultdict[str, float](float), dict[str, tuple[float, Trip]]()
    if not problem.waits_for:
        return
    for trip, stop in ((t, s) for t in checked for s in t.stops):
        riding[stop.order] += stop.tons
        if stop.order not in last or (stop.arrive or 0) > last[stop.order][0]:
            last[stop.order] = stop.arrive or 0, trip
    before = {problem.orders[at].id: [problem.orders[n] for n in loads] for at, loads in problem.waits_for.items()}
    for given, trip in zip(stated, checked, strict=True):
        for said, stop in (pair for pair in zip(given.stops, trip.stops, strict=True) if pair[1].order in before):
            first, *others = before[stop.order]
            first = replace(first, max_tons=first.most + sum(other.most for other in others))
            arrive, its_trip = last.get(first.id, (0, trip))
            if not at_its_most(first, riding[first.id]) and not trip.loaded:
                short = say.that("{} of its {}", say.tons(riding[first.id]), say.tons(first.most))
                message = say.that("order {} may go only after all of order {}, and {} go", stop.order, first.id, short)
                yield trip, Violation("after", message, first.most - riding[first.id], order=stop.order)
            elif its_trip is not trip and (early := _minutes_early(arrive, said.arrive, stop.arrive or 0)):
                message = say.that("order {} arrives {} before order {}", stop.order, say.minutes(early), first.id)
                yield trip, Violation("after", say.that("{}, which must come first", message), early, order=stop.order)


def _minutes_early(due: float, stated: float | None, worked_out: float) -> float:
    """Plans may give times to the minute."""
    early = due - min(worked_out, worked_out if stated is None else stated)
    return early if early > 1 else 0.0
