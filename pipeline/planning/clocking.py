"""The last word of the clock on routes that were made without all of it in view."""

from collections.abc import Sequence

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.planning.loads import Loads
from feedroute.pipeline.planning.mending import drivable, mend
from feedroute.pipeline.rules.problem import Problem


def on_the_clock(problem: Problem, routes: Sequence[Route], request: Request | None = None) -> list[Route]:
    """Routes on trucks, less those that cannot be driven. With a request, their orders are put on other trips."""
    if not (problem.chained or problem.unload_minutes_per_ton or problem.has_feed_order or problem.has_quarantine):
        return list(routes)
    loads, trips = Loads.on(problem, routes)
    roster = drivable(loads.problem, [Route(trip, route.truck) for trip, route in zip(trips, routes, strict=True)])
    if request and len(roster.trips) < len(trips):
        roster = mend(roster, request, 150 + 20 * len(problem.orders), until_served=True)
    return loads.in_whole(roster.routes())
