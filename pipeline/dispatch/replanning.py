"""Plans the rest of the day again, around the trips that stay."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from feedroute.pipeline.dispatch.board import Board, Refusal, spare_names
from feedroute.pipeline.dispatch.draft import HELD_BACK, Draft, Load, Run, Waiting
from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.planning.mending import PACKING_SECONDS, dispatch
from feedroute.pipeline.planning.reasons import NoRoom
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.rules.problem import Problem


def replan(board: Board, draft: Draft, solve: Callable[[Problem], DayPlan], only: Sequence[int] = ()) -> Draft:
    """Plan all that is neither pinned nor held back, or with `only` just those trips and the waiting orders."""
    staying = [run for run in draft.runs if run.pinned or (only and run.key not in only)]
    held = [entry for entry in draft.waiting if entry.reason == HELD_BACK]
    settled = {load.key for run in staying for load in run.loads} | {entry.load.key for entry in held}
    free = [load for load in draft.loads if load.key not in settled]
    if not free:
        raise Refusal("Everything is pinned or held back, so there is nothing to plan.")
    fresh = board.draft_of(solve(_rest_of_day(board, draft, staying, free)), draft.next_key)
    if board.problem.open_fleet:
        names = spare_names([run.truck for run in staying], len(fresh.runs))
        fresh = fresh._replace(
            runs=(*staying, *(run._replace(truck=n) for run, n in zip(fresh.runs, names, strict=True)))
        )
    elif staying:
        fresh = _fitted_in(board, draft, staying, fresh)
    return draft._replace(runs=fresh.runs, waiting=(*held, *fresh.waiting), label="Planned again")


def _rest_of_day(board: Board, draft: Draft, staying: list[Run], free: list[Load]) -> Problem:
    """The free loads, on the miles that the trucks in service have left. An order that is all free is one again."""
    problem, keys = board.problem, {load.key for load in free}
    begun = {load.order for load in draft.loads if load.key not in keys}
    parts = [load for load in free if load.order in begun]
    names = [name for name in dict.fromkeys(load.order for load in free) if name not in begun]
    rest = board.of_loads(draft, [*parts, *(Load(-1, name, problem.orders[board.index[name]].tons) for name in names)])
    orders = (order if order.id in begun else replace(order, cut="") for order in rest.orders)
    # A load whose other part stays may not be split again.
    rest = replace(rest, orders=tuple(orders), split_orders=problem.split_orders and not parts)
    if problem.open_fleet:
        return rest
    used = dict.fromkeys(board.trucks(draft), 0.0)
    for run in staying:
        used[run.truck] += board.miles(run.loads)
    trucks = (
        replace(t, max_miles=max(0, t.max_miles - used[t.id]))
        for t in problem.trucks
        if t.id not in draft.out_of_service
    )
    return replace(rest, trucks=tuple(trucks))


def _fitted_in(board: Board, draft: Draft, staying: list[Run], fresh: Draft) -> Draft:
    """The solver knew the trucks' miles, but not when the trips that stay keep them busy."""
    loads = [load for run in (*staying, *fresh.runs) for load in run.loads]
    number, trips = {load.key: at for at, load in enumerate(loads)}, board.trips(draft)
    problem = board.of_loads(draft._replace(runs=(*staying, *fresh.runs), waiting=fresh.waiting), loads)
    orders = list(problem.orders)
    for run in staying:
        trip, first = trips[run.key], number[run.loads[0].key]
        for load in run.loads if run.pinned else ():
            orders[number[load.key]] = replace(orders[number[load.key]], deadline=None)
        if run.pinned:
            # A window with no slack holds the trip at its time.
            begins = (trip.depart or 0) - problem.load_minutes
            orders[first] = replace(orders[first], ready=begins, deadline=trip.stops[0].arrive)
    fleet = tuple(replace(t, max_miles=0) if t.id in draft.out_of_service else t for t in problem.trucks)
    problem = replace(problem, orders=tuple(orders), trucks=fleet)
    runs = {tuple(number[load.key] for load in run.loads): run for run in (*staying, *fresh.runs)}
    stays = {stops: run for stops, run in runs.items() if run in staying}
    if strangers := {run.truck for run in staying} - {truck.id for truck in fleet}:
        raise Refusal(f"Truck {min(strangers)} is not in the fleet. Move its trips first.")
    empty = Roster(problem, [tuple(stops for stops, run in stays.items() if run.truck == truck.id) for truck in fleet])
    roster, place = empty.copy(), {truck.id: at for at, truck in enumerate(fleet)}
    new = [stops for stops in runs if stops not in stays]
    if not all(roster.add_trip(stops, [place[runs[stops].truck]]) for stops in new) or roster.queue():
        roster = dispatch(empty, new, Request(time.perf_counter() + PACKING_SECONDS))
    first_key = max(draft.next_key, fresh.next_key)
    planned = tuple(
        stays.get(stops) or Run(first_key + stops[0], truck.id, tuple(loads[at] for at in stops))
        for truck, day in zip(fleet, roster.days, strict=True)
        for stops in day
    )
    reasons = map(NoRoom(problem, roster.routes()).reason, roster.left_out, (loads[at].tons for at in roster.left_out))
    full = (Waiting(loads[at], why.reason, why.message) for at, why in zip(roster.left_out, reasons, strict=True))
    return Draft(planned, (*fresh.waiting, *full))
