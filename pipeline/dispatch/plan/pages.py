"""A trip as a driver's page shows it. Each tap states all of this."""

from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.sheets import sheet_of
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip, WorkingPlan
from feedroute.pipeline.dispatch.record.witnesses import SeenStop, SeenTrip
from feedroute.pipeline.model.plan import Trip

_SHOWN = {"order", "farm", "tons", "kind", "house", "bin", "feed_type", "medicated", "tanks"}


def as_seen(checker: PlanChecker, working: WorkingPlan, run: PlannedTrip, trip: Trip) -> SeenTrip:
    """`trip` is the run as it was checked."""
    earlier = [other for other in working.runs if other.truck == run.truck][: trip.number - 1]
    if recorded := run.recorded:
        stops = [(stop.heard.as_directed(stop.load), stop.wanted) for stop in recorded.stops]
    else:
        stops = [(load, None) for load in sheet_of(checker, run, trip).stops]
    return SeenTrip(
        truck=run.truck,
        number=trip.number,
        key=run.key,
        stops=tuple(SeenStop(**load.model_dump(include=_SHOWN), wanted=wanted) for load, wanted in stops),
        before=tuple(tuple(sorted(_orders(other))) for other in earlier),
        cleaning=trip.cleaning,
        follows=recorded.heard.taps[0].id if recorded and recorded.heard.taps else "",
    )


def _orders(run: PlannedTrip) -> list[str]:
    return [stop.load.order for stop in run.recorded.stops] if run.recorded else [load.order for load in run.loads]
