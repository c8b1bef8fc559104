"""Keeps a working plan in step with its orders and its record, so that it covers just what is still owed."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count, zip_longest

from feedroute.pipeline.dispatch.plan.loading import out_of_service, stranded
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import HELD_BACK, NOT_PLACED, KeyedLoad, Waiting, WorkingPlan
from feedroute.pipeline.dispatch.record.ledger import WAIVED_BELOW_TONS
from feedroute.pipeline.dispatch.record.sheets import key_from
from feedroute.pipeline.dispatch.record.witnesses import Tap
from feedroute.pipeline.display import say
from feedroute.pipeline.model.farm import GONE, WHY_GONE
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.rules.cutting import sensible_way
from feedroute.pipeline.rules.flexible import least_tons

_GONE = (HELD_BACK, WHY_GONE)


def reconciled(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    """Make the open loads add up to what is left to plan. They keep their places, and further ones wait."""
    working = stranded(working, [run for run in working.runs if not run.loaded and _cannot_drive(checker, run.truck)])
    working = _held_while_the_farm_is_gone(checker, working)
    # A load that waited to make up for a stop is no top-up, once that stop turns out to have been made.
    served = {name for name in working.ledger.covered if not working.ledger.accounts[name].to_plan}
    if needless := [own.load.key for own in working.waiting if own.load.order in served and own.reason != HELD_BACK]:
        working = working.without(needless)
    covered, free = working.ledger.covered, defaultdict[str, list[KeyedLoad]](list)
    for load in working.open_loads:
        free[load.order].append(load)
    held = {entry.load.order for entry in working.waiting if entry.reason == HELD_BACK}
    gone = [load.key for name, own in free.items() if name not in checker.index for load in own]
    resized, further, used = dict[int, float](), list[Waiting](), set[int]()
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
                why = _GONE if checker.problem.farm_of[at].source == GONE else why
                used = used or working.used_keys
                used.add(key := _free_key(order.id, used))
                further.append(Waiting(KeyedLoad(key, order.id, new.tons), *why))
    if not (gone or resized or further):
        return working
    working = _with_tons(working.without(gone), resized)
    return working._replace(waiting=(*working.waiting, *further))


def _held_while_the_farm_is_gone(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    farms = checker.problem.farms
    gone = {order.id for order in checker.problem.orders if farms[order.farm].source == GONE}
    if not gone and not any(entry[1:] == _GONE for entry in working.waiting):
        return working
    riding = [load for run in working.runs if not run.loaded for load in run.loads if load.order in gone]
    waiting = [Waiting(load, *_GONE) for load in riding]
    for entry in working.waiting:
        if entry.load.order in gone and entry.reason != HELD_BACK:
            entry = Waiting(entry.load, *_GONE)
        elif entry.load.order not in gone and entry[1:] == _GONE:
            entry = Waiting(entry.load, *NOT_PLACED)
        waiting.append(entry)
    return working.without(load.key for load in riding)._replace(waiting=tuple(waiting))


def _free_key(order: str, used: set[int]) -> int:
    """A page may have shown a load before the last witness came, so its key does not depend on other orders' loads."""
    return next(key for key in (key_from(f"{order} {number}") for number in count()) if key not in used)


def _cannot_drive(checker: PlanChecker, truck: str) -> bool:
    return truck in checker.out_of_service or not (checker.problem.open_fleet or truck in checker.bodies)


def _why_owed(working: WorkingPlan, order: str) -> tuple[str, str]:
    account = working.ledger.accounts[order]
    for trip, stop in ((ride.trip, ride.stop) for ride in reversed(account.rides)):
        if stop.outcome.status == "not_reached":
            return out_of_service(trip.truck)
        if stop.wanted is None and stop.load.tons - stop.outcome.tons >= min(WAIVED_BELOW_TONS, stop.load.tons):
            went = say.that("{} of {} went", say.number(stop.outcome.tons, "t"), say.tons(stop.load.tons))
            went += f" on truck {trip.truck}, trip {trip.number}"
            if len(account.rides) > 1:
                in_all = say.number(account.delivered + account.on_the_way, "t")
                went = say.that("{} of {} went, on {} trips", in_all, say.tons(account.order.tons), len(account.rides))
            tap = stop.heard.result
            reason = f" {tap.driver} says: “{tap.note}”" if isinstance(tap, Tap) and tap.note else ""
            return NOT_PLACED[0], say.that("Owed again: {}.{}", went, reason)
    return NOT_PLACED


def _with_tons(working: WorkingPlan, tons: Mapping[int, float]) -> WorkingPlan:
    def resized(load: KeyedLoad) -> KeyedLoad:
        return load._replace(tons=tons[load.key]) if load.key in tons else load

    return working._replace(
        runs=tuple(run._replace(loads=tuple(map(resized, run.loads))) for run in working.runs),
        waiting=tuple(entry._replace(load=resized(entry.load)) for entry in working.waiting),
    )
