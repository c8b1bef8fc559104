"""Works out what a day leaves to those after it, from its last recorded or planned trips."""

import datetime

from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.sheets import consignment
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip, WorkingPlan
from feedroute.pipeline.dispatch.record.cleanings import followed
from feedroute.pipeline.dispatch.record.handover import DatedLack, FinalTrip, Handover, dated
from feedroute.pipeline.dispatch.record.sheets import feeds_on
from feedroute.pipeline.dispatch.record.witnesses import FeedUnavailable, InService, OutOfService
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.rules.joining import feed_left


def handover_from(checker: PlanChecker, working: WorkingPlan, date: datetime.date) -> Handover:
    trips, last_runs = checker.trips(working), {id_key(run.truck): run for run in working.runs}
    finals = {truck: _final(checker, run, date, trips[run.key].back or 0) for truck, run in last_runs.items()}
    after = followed(working.ledger, checker.earlier)
    for truck, trip in {id_key(trip.truck): trip for trip in working.ledger.trips}.items():
        finals[truck] = finals[truck]._replace(driven=after[trip.key].after)
    serviced = {id_key(own.truck) for own in working.ledger.reports if isinstance(own, OutOfService | InService)}
    plan, noted = checker.judge(working), any(isinstance(own, FeedUnavailable) for own in working.ledger.reports)
    return Handover(
        finals,
        {truck: dated(date, checker.outages.get(truck, ())) for truck in serviced},
        feed=None if plan.production is None else feed_left(plan, date),
        lack=DatedLack(date, checker.problem.unavailable) if noted else None,
    )


def _final(checker: PlanChecker, run: PlannedTrip, date: datetime.date, back: float) -> FinalTrip:
    problem = checker.problem
    orders = [problem.orders[at] for at in checker.stops(run.loads)]
    if run.recorded is None:
        feeds = feeds_on(consignment(problem, order, 0) for order in orders)
        return FinalTrip(date, back, tuple(order.farm for order in orders), None, False, feeds)
    called = run.recorded.called_at
    farms = tuple(stop.farm for stop in called)
    levels = [
        *(stop.level for stop in called),
        *(problem.farms[name].biosecurity for name in farms if name in problem.farms),
    ]
    return FinalTrip(
        date, back, farms, max(levels, default=None), any(s.quarantined for s in called), run.recorded.feeds
    )
