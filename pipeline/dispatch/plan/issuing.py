"""Keeps the stored sheets in step with the dispatcher's plan and with the mill. No witness changes a sheet.

A sheet is rewritten only when it must be. So a witness that is taken back leaves the plan as it found it.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.sheets import fresh_sheets
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip, WorkingPlan, run_of
from feedroute.pipeline.dispatch.record.keeping import kept_sheet
from feedroute.pipeline.dispatch.record.sheets import MillFacts, Sheet
from feedroute.pipeline.model.farm import id_key


def issued(checker: PlanChecker, working: WorkingPlan, every_truck: bool = False) -> WorkingPlan:
    """Return an edited plan with its sheets. Those of a truck whose trips have changed get new times."""
    plan, loaded = working.ledger.with_trips_kept().plan, {trip.key for trip in working.ledger.trips}
    by_truck, runs = defaultdict[str, list[Sheet]](list), defaultdict[str, list[PlannedTrip]](list)
    for sheet in plan.sheets:
        by_truck[sheet.truck].append(sheet)
    for run in (run for run in working.runs if not run.loaded):
        runs[run.truck].append(run)
    fresh = {sheet.key: sheet for sheet in fresh_sheets(checker, working, (r for own in runs.values() for r in own))}
    sheets = list[Sheet]()
    for truck in dict.fromkeys((*(run.truck for run in working.runs), *by_truck)):
        known = by_truck[truck]
        if not every_truck and [run_of(sheet) for sheet in known if sheet.key not in loaded] == runs[truck]:
            sheets += (_updated(sheet, fresh.get(sheet.key, sheet), working.now) for sheet in known)
        else:
            gone = (sheet for sheet in known if sheet.key in loaded)
            sheets += heapq.merge(gone, (fresh[run.key] for run in runs[truck]), key=lambda sheet: sheet.begin)
    ledger = replace(working.ledger, plan=plan.model_copy(update={"sheets": tuple(sheets)}))
    return working._replace(ledger=ledger, issued_waiting=working.waiting)


def under_the_mill(checker: PlanChecker, working: WorkingPlan, mill: MillFacts) -> WorkingPlan:
    """Return the plan with its sheets as the mill's files now have them. Trips that have gone stay as they were."""
    plan, runs = working.ledger.plan, [run for run in working.runs if not run.loaded]
    known = {sheet.key: sheet for sheet in plan.sheets}
    sheets = [_updated(known[own.key], own, working.now) for own in fresh_sheets(checker, working, runs)]
    sheets += _blocked(working, {sheet.truck for sheet in plan.sheets})
    for trip in working.ledger.trips:
        was, now = (own.trucks.get(id_key(trip.truck)) for own in (plan.mill, mill))
        is_replaced = was and now and now.driver_at(trip.begin) != was.driver_at(trip.begin)
        # Whoever was to drive it has not been heard from, so it is the new driver's.
        if now and is_replaced and trip.heard.own_sheet and not (trip.heard.taps or trip.has_results or trip.over):
            sheets.append(trip.heard.own_sheet.model_copy(update={"driver": now.driver_at(trip.begin)}))
    return working.with_plan(plan.with_sheets(sheets).model_copy(update={"mill": mill}))


def retimed(checker: PlanChecker, working: WorkingPlan, firsts: Iterable[int]) -> WorkingPlan:
    """Give these sheets, and their trucks' later ones, the loads and the times that the plan now has for them."""
    plan, keys = working.ledger.plan, set(firsts)
    trucks, runs = {sheet.truck for sheet in plan.sheets if sheet.key in keys}, list[PlannedTrip]()
    for run in (run for run in working.runs if not run.loaded):
        if run.key in keys or any(other.truck == run.truck for other in runs):
            runs.append(run)
    # A trip with no sheet has no place among the truck's others until it gets one.
    unplanned = (kept_sheet(trip) for trip in working.ledger.trips if trip.truck in trucks and not trip.heard.sheet)
    sheets = (*unplanned, *fresh_sheets(checker, working, runs), *_blocked(working, trucks))
    return working.with_plan(plan.with_sheets(sheets))


def with_cleaning_as_issued(working: WorkingPlan, sheets: Iterable[Sheet]) -> list[Sheet]:
    """For sheets that are about to count as driven, on a day with no clock.

    A witness may have shown since that a flush was due. Nothing says that it came in before they were loaded.
    """
    stored = {sheet.key: sheet.cleaning for sheet in working.ledger.plan.sheets} if working.now is None else {}
    return [sheet.model_copy(update={"cleaning": stored.get(sheet.key, sheet.cleaning)}) for sheet in sheets]


def reads_the_same(one: Sheet, other: Sheet) -> bool:
    """Whether two sheets differ in nothing but the time at which they begin."""
    return _content(one) == _content(other)


def _content(sheet: Sheet) -> object:
    stops = [vars(stop) | {"arrive": round(stop.arrive - sheet.begin, 4)} for stop in sheet.stops]
    times = {name: round(getattr(sheet, name) - sheet.begin, 4) for name in ("begin", "depart", "back")}
    return vars(sheet) | times | {"stops": stops, "bay": None}


def _updated(stored: Sheet, fresh: Sheet, now: float | None) -> Sheet:
    """One whose time has passed waits until it is due again. Until then, a witness that displaced it may yet go."""
    if fresh is stored or stored.blocked:
        return fresh
    if reads_the_same(stored, fresh) or (now is not None and stored.begin < now and not fresh.blocked):
        return stored
    return fresh


def _blocked(working: WorkingPlan, trucks: set[str]) -> list[Sheet]:
    """Return these trucks' sheets that have nothing left to take, marked so that nothing is presumed of them."""
    keys = {run.key for run in working.runs}
    idle = (sheet for sheet in working.ledger.plan.sheets if sheet.key not in keys and sheet.truck in trucks)
    return [sheet.model_copy(update={"blocked": True}) for sheet in idle if not sheet.blocked]
