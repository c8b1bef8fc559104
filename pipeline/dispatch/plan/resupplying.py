"""Plans the rest of a day on which feed is limited, so that trips and the mill's runs change together."""

from collections.abc import Sequence

from feedroute.pipeline.dispatch.plan.rest_of_day import RestOfDay
from feedroute.pipeline.dispatch.plan.working_plan import FeedPlan, WorkingPlan
from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.search.steady import Steady
from feedroute.pipeline.search.supply.plans import Supplied, schedule_of
from feedroute.pipeline.search.supply.records import Terms
from feedroute.pipeline.search.supply.scheduling import SupplySearch


def resupplied(
    rest: RestOfDay, start: Supplied, request: Request, toll: float | None = None, others: Sequence[Stops] = ()
) -> WorkingPlan:
    """Search from these trips and runs. With a `toll` drivers hold those trips, and each change costs so many miles."""
    problem, pinned = rest.problem, [rest.stops(run) for run in rest.fixed]
    terms = Terms(pinned=pinned, is_a_replan=True)
    if toll is not None:
        terms = terms._replace(held=start.trips, toll=max(toll, 1e-3))
    found = SupplySearch(problem, terms, others).schedule(start, request) if problem.orders else start
    schedule, continued = schedule_of(problem, found.trips, pinned), dict[Stops, int]()
    if toll is not None:
        held = [run for run in rest.working.runs if rest.number(run.loads[0]) is not None]
        keys, goal = {rest.stops(run): run.key for run in held}, Steady(problem, rest.days(held), toll)
        continued = {trip.stops: keys[old.stops] for trip, (_, old) in goal.ancestors(schedule).items()}
    working, begins = rest.as_working_plan(schedule, continued), {trip.stops: trip.begin for trip in found.trips}
    free = (run for run in working.runs if not run.pinned and run not in rest.past)
    holds = tuple((run.key, run.truck, begins[rest.stops(run)]) for run in free if found.held)
    return working._replace(supply=FeedPlan(tuple(found.runs), holds))
