"""Keeps a working plan in step with its orders and its record, so that it covers just what is still owed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, zip_longest

from feedroute.pipeline.dispatch.plan.loading import consignment, out_of_service, stranded
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import HELD_BACK, NOT_PLACED, Load, Waiting, WorkingPlan
from feedroute.pipeline.dispatch.record.ledger import WAIVED_BELOW_TONS, Account
from feedroute.pipeline.dispatch.record.witnesses import Amended
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.wording import figure
from feedroute.pipeline.rules.cutting import sensible_way
from feedroute.pipeline.rules.flexible import least_tons
from feedroute.pipeline.rules.problem import Problem


def amended(problem: Problem, working: WorkingPlan) -> WorkingPlan:
    """Record what each changed or cancelled order means for its loads that are still on the way."""
    accounts = working.ledger.accounts.values() if working.ledger.trips else ()
    return working.with_reports(*(report for own in accounts if own.rides for report in _amendments(problem, own)))


def _amendments(problem: Problem, account: Account) -> Iterator[Amended]:
    order, stops = account.order, [ride.stop for ride in account.rides]
    room = order.most * account.wanted - sum(min(s.load.tons, s.outcome.tons) for s in stops if s.settled)
    for ride in (ride for ride in account.rides if not ride.stop.settled):
        load = ride.stop.load
        wanted = None if load.tons < room + SAME_TONS else round(room, 10) if room > SAME_TONS else 0.0
        room -= load.tons if wanted is None else wanted
        names = (order.house, order.bin, load.feed_type or order.feed_type)
        if (wanted, *names) != (ride.stop.wanted, load.house, load.bin, load.feed_type):
            feed = None if load.feed_type else consignment(problem, order, 0)
            yield Amended(
                trip=ride.trip.loaded.id,
                stop=ride.place,
                wanted=wanted,
                house=order.house,
                bin=order.bin,
                feed_type=feed.feed_type if feed else load.feed_type,
                medicated=feed.medicated if feed else load.medicated,
            )


def reconciled(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    """Make the open loads add up to what is left to plan. They keep their places, and further ones wait."""
    working = stranded(working, [run for run in working.runs if not run.loaded and run.truck in checker.out_of_service])
    # A load that waited to make up for a stop is no top-up, once that stop turns out to have been made.
    served = {name for name in working.ledger.covered if not working.ledger.accounts[name].to_plan}
    if needless := [own.load.key for own in working.waiting if own.load.order in served and own.reason != HELD_BACK]:
        working = working.without(needless)
    covered, free = working.ledger.covered, defaultdict[str, list[Load]](list)
    for load in working.open_loads:
        free[load.order].append(load)
    held = {entry.load.order for entry in working.waiting if entry.reason == HELD_BACK}
    gone = [load.key for name, own in free.items() if name not in checker.index for load in own]
    resized, further, keys = dict[int, float](), list[Waiting](), count(working.next_key)
    needed = least_tons(checker.at_planned_tons(working))
    for at, (order, wanted) in enumerate(zip(checker.problem.orders, needed, strict=True)):
        own, rest = free.get(order.id, []), max(0.0, wanted - covered.get(order.id, 0.0))
        needs_no_load = order.id in covered or checker.may_wait(order.id)
        if abs(sum(load.tons for load in own) - rest) <= SAME_TONS and (own or needs_no_load):
            continue
        way = sensible_way(checker.problem, at, round(rest, 12)) if rest > SAME_TONS or not needs_no_load else ()
        for old, new in zip_longest(sorted(own, key=lambda load: -load.tons), way):
            if old and new:
                resized[old.key] = new.tons
            elif old:
                gone.append(old.key)
            else:
                why = (HELD_BACK, "Held back by the dispatcher.") if order.id in held else _why_owed(working, order.id)
                further.append(Waiting(Load(next(keys), order.id, new.tons), *why))
    if not (gone or resized or further):
        return working
    working = _with_tons(working.without(gone), resized)
    return working._replace(waiting=(*working.waiting, *further))


def _why_owed(working: WorkingPlan, order: str) -> tuple[str, str]:
    for ride in reversed(working.ledger.accounts[order].rides):
        outcome, trip = ride.stop.outcome, f"truck {ride.trip.truck}, trip {ride.trip.number}"
        if outcome.status == "not_reached":
            return out_of_service(ride.trip.truck)
        if ride.stop.wanted is None and ride.stop.load.tons - outcome.tons >= min(
            WAIVED_BELOW_TONS, ride.stop.load.tons
        ):
            return NOT_PLACED[
                0
            ], f"Owed again: {figure(outcome.tons)} of {figure(ride.stop.load.tons)} t went on {trip}."
    return NOT_PLACED


def _with_tons(working: WorkingPlan, tons: Mapping[int, float]) -> WorkingPlan:
    def resized(load: Load) -> Load:
        return load._replace(tons=tons[load.key]) if load.key in tons else load

    return working._replace(
        runs=tuple(run._replace(loads=tuple(map(resized, run.loads))) for run in working.runs),
        waiting=tuple(entry._replace(load=resized(entry.load)) for entry in working.waiting),
    )
