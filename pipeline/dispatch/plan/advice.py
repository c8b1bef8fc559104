"""The checklist: what looks wasteful, and which single moves would help."""

from collections.abc import Iterator

from feedroute.pipeline.dispatch.plan.edits import MoveOrder, best_place
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, find_load
from feedroute.pipeline.dispatch.plan.rest_of_day import RestOfDay
from feedroute.pipeline.dispatch.plan.working_plan import (
    HELD_BACK,
    NOT_PLACED,
    KeyedLoad,
    PlannedTrip,
    Waiting,
    WorkingPlan,
)
from feedroute.pipeline.display import say
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.search.schedule import Schedule

_SHOWN = 6
_TRIED = 14
_TRIPS_LISTED = 80
_NEW_TRIPS = 3
_PART_EMPTY = 0.7


def checklist(checker: PlanChecker, working: WorkingPlan) -> Json:
    names = _names(working)
    return {"moves": list(_best_moves(checker, working, names)), "part_empty": _part_empty(checker, working, names)}


def destinations(checker: PlanChecker, working: WorkingPlan, key: int) -> list[Json]:
    """Where one order could go, with the change in miles. Those that break no rule come first, the shortest first."""
    load, names = find_load(working, key), _names(working)
    home = next((run for run in working.runs if load in run.loads), None)
    saved = checker.miles(home.loads) - checker.miles([other for other in home.loads if other != load]) if home else 0.0
    runs = [run for run in working.runs if run is not home and not run.pinned]
    runs.sort(key=lambda run: min(checker.miles(way) for way in _ways(run, load)) - checker.miles(run.loads))
    options, judged = list[Json](), 0

    def offer(edit: MoveOrder, name: str, miles: float, fault: str | None = None) -> None:
        arrive = None
        if fault is None:
            after = edit.apply(checker, working)
            fault = next((fault.message for fault in checker.new_faults(working, after)), None)
            run = next(run for run in after.runs if load in run.loads)
            arrive = checker.trips(after)[run.key].stops[run.loads.index(load)].arrive
        facts = {"miles": miles - saved, "fits": not fault, "fault": fault, "arrive": arrive}
        options.append({"edit": edit.model_dump(), "name": name, **facts})

    for edit in _new_trips(checker, working, load):
        offer(edit, f"A new trip on truck {edit.truck}" if edit.truck else "A new trip", checker.miles([load]))
    for run in runs[:_TRIPS_LISTED]:
        place = best_place(checker, working, run.loads, load)
        loads = (*run.loads[:place], load, *run.loads[place:])
        edit, miles = MoveOrder(load=key, trip=run.key, place=place), checker.miles(loads) - checker.miles(run.loads)
        if not checker.of_loads(working, loads).allows(range(len(loads)), _truck(checker, run)):
            offer(edit, names[run.key], miles, "That trip cannot take it.")
        elif (judged := judged + 1) <= _TRIED:
            offer(edit, names[run.key], miles)
    return sorted(options, key=lambda option: (not option["fits"], round(option["miles"], 1), option["arrive"] or 0))


def _new_trips(checker: PlanChecker, working: WorkingPlan, load: KeyedLoad) -> list[MoveOrder]:
    """On the trucks with the most miles to spare, of those that have the time."""
    if checker.problem.open_fleet:
        return [MoveOrder(load=load.key)]
    others = working.without([load.key])
    rest = RestOfDay(checker, others._replace(waiting=(Waiting(load, *NOT_PLACED),)))
    days, trip = rest.days(others.runs), rest.problem.costed(rest.problem.whole_loads[-1:])
    keys, edits = {rest.stops(run): run.key for run in others.runs if run not in rest.past}, list[MoveOrder]()
    for day in sorted(Schedule(rest.problem, days).days, key=lambda day: -day.spare_miles):
        if len(edits) < _NEW_TRIPS and (longer := day.adding(trip)):
            later = longer.trips[longer.trips.index(trip) + 1 :]
            edits.append(MoveOrder(load=load.key, truck=day.truck.id, before=keys[later[0].stops] if later else None))
    return edits or [MoveOrder(load=load.key)]


def _names(working: WorkingPlan) -> dict[int, str]:
    return {run.key: f"Truck {truck}, trip {number}" for (truck, number), run in working.numbered().items()}


def _ways(run: PlannedTrip, load: KeyedLoad) -> list[tuple[KeyedLoad, ...]]:
    others = [other for other in run.loads if other != load]
    return [(*others[:at], load, *others[at:]) for at in range(len(others) + 1)]


def _truck(checker: PlanChecker, run: PlannedTrip) -> Truck:
    return next((truck for truck in checker.problem.trucks if truck.id == run.truck), checker.problem.trucks[0])


def _best_moves(checker: PlanChecker, working: WorkingPlan, names: dict[int, str]) -> Iterator[Json]:
    """Moves are found by their miles. The checker then sees each as a whole plan, and may turn it down."""
    problem, free = checker.problem, [run for run in working.runs if not run.pinned]
    riding = {checker.index[load.order]: run for run in free for load in run.loads}
    if not working.loads:
        return
    most = problem.largest_load * (2 if "pickups" in problem.rules else 1) + 1e-6
    waiting = [entry.load for entry in working.waiting if entry.reason != HELD_BACK]
    moves: list[tuple[bool, float, int, KeyedLoad, PlannedTrip | None, int]] = []
    for home, load in [*((run, load) for run in free for load in run.loads), *((None, load) for load in waiting)]:
        saved = checker.miles(home.loads) - checker.miles([o for o in home.loads if o != load]) if home else 0.0
        near = {riding[at].key: riding[at] for at in problem.neighbours[checker.index[load.order]] if at in riding}
        moves.append((bool(home), checker.miles([load]) - saved, len(moves), load, None, 0))
        for run in near.values():
            if run is home or sum(other.tons for other in run.loads) + load.tons <= most:
                before = checker.miles(run.loads) + (0 if run is home else saved)
                for place, way in enumerate(_ways(run, load)):
                    moves.append((bool(home), checker.miles(way) - before, len(moves), load, run, place))
    offered, tried = set[int](), 0
    for riding_now, miles, _, load, target, place in sorted(moves):
        if len(offered) >= _SHOWN or tried >= _TRIED or (riding_now and miles > -0.05):
            break
        loads = _ways(target, load)[place] if target else (load,)
        if load.key in offered or not checker.of_loads(working, loads).allows(
            range(len(loads)), target and _truck(checker, target)
        ):
            continue
        edit, tried = MoveOrder(load=load.key, trip=target and target.key, place=place), tried + 1
        if not checker.new_faults(working, edit.apply(checker, working)):
            offered.add(load.key)
            where = names[target.key].replace("T", "t", 1) if target else "a new trip"
            where = f"stop {place + 1} of its trip" if target and load in target.loads else where
            yield {"text": f"Order {load.order} to {where}", "miles": miles, "edit": edit.model_dump()}


def _part_empty(checker: PlanChecker, working: WorkingPlan, names: dict[int, str]) -> list[Json]:
    """The trips that carry the most air for the most miles, each with the trips near it, to plan again together."""
    trips, legs, free = checker.trips(working), checker.problem.legs, [run for run in working.runs if not run.pinned]
    fill = {run.key: trips[run.key].tons / _truck(checker, run).body.capacity for run in free}
    light = sorted(
        (run for run in free if 0 < fill[run.key] < _PART_EMPTY), key=lambda r: (fill[r.key] - 1) * trips[r.key].miles
    )
    entries = []
    for run in light[:_SHOWN]:
        centre = max(checker.stops(run.loads), key=lambda stop: legs[MILL, stop])
        near = sorted(free, key=lambda other: (other is not run, legs[centre, list(checker.stops(other.loads))].min()))
        text = say.that(
            "{} is {:.0%} full for {}", names[run.key], fill[run.key], say.miles(trips[run.key].miles, ".0f")
        )
        entries.append({"text": text, "trip": run.key, "near": [other.key for other in near[:8]]})
    return entries
