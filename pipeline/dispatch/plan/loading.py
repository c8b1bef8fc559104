"""The day's clock, and the dispatcher's word that a trip is loaded or is not."""

from collections.abc import Iterator, Sequence
from typing import Literal

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.issuing import reads_the_same, retimed, with_cleaning_as_issued
from feedroute.pipeline.dispatch.plan.lacking_feed import lacking_feed
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, find_run
from feedroute.pipeline.dispatch.plan.sheets import fresh_sheets
from feedroute.pipeline.dispatch.plan.working_plan import OUT_OF_SERVICE, PlannedTrip, Waiting, WorkingPlan
from feedroute.pipeline.dispatch.record.keeping import kept_sheet
from feedroute.pipeline.dispatch.record.sheets import Sheet
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import Loaded, Overruled
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.model.plan import Source, Trip


def due_to_load(trips: Sequence[Trip], now: float, load_minutes: float) -> Iterator[Trip]:
    """Yield the trips that count as loaded by `now`: loading was to begin before it, and the truck is not late."""
    late = {trip.truck: trip.number for trip in sorted(trips, key=lambda trip: -trip.number) if trip.late}
    for trip in trips:
        held_up = trip.number >= late.get(trip.truck, trip.number + 1)
        if not trip.loaded and not held_up and trip.depart is not None and round(trip.depart - load_minutes, 6) < now:
            yield trip


class SetClock(Edit):
    """It is now `minutes` past midnight: what has begun loading is loaded, and nothing else starts earlier."""

    action: Literal["pin_until"] = "pin_until"
    minutes: Minutes | None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        working = working._replace(follows_clock=False)
        if self.minutes is None:
            presumed = (trip for trip in working.ledger.trips if not trip.confirmed)
            kept = (trip.sheet.moved_by(trip.depart - trip.sheet.depart) for trip in presumed)
            plan = working.ledger.plan.with_sheets(sheet.model_copy(update={"kept": True}) for sheet in kept)
            return working.with_plan(plan).at(None)._replace(label="Clock cleared")
        moved = clock_set(checker, working, self.minutes)
        more = len(moved.ledger.trips) - len(working.ledger.trips)
        trips = f"{count(more, 'more trip')} loaded" if more >= 0 else f"{count(-more, 'trip')} no longer loaded"
        return moved._replace(label=say.that("It is {}: {}", checker.problem.clock.text(self.minutes), trips))


def clock_set(checker: PlanChecker, working: WorkingPlan, now: float) -> WorkingPlan:
    """Move the clock. A sheet that it reaches is first made to agree with the plan as the desk shows it."""
    plan = working.ledger.plan
    if working.now is not None and now < working.now:
        later = (sheet for sheet in plan.sheets if (sheet.kept or sheet.over) and round(sheet.back, 6) > now)
        freed = (
            own.model_copy(update={"kept": own.kept and round(own.begin, 6) < now, "over": False}) for own in later
        )
        return working.with_plan(plan.with_sheets(freed)).at(now)
    judged, runs, known = checker.judge(working), working.numbered(), {trip.key for trip in working.ledger.trips}
    due = [runs[trip.truck, trip.number] for trip in due_to_load(judged.trips, now, checker.problem.load_minutes)]
    moved = working.with_runs_as_in(judged).at(now)
    presumed = {trip.key: trip for trip in moved.ledger.trips if trip.key not in known}
    sheets = fresh_sheets(checker, working, due) if due else []
    differing = {sheet.key for sheet in sheets if not _went_as(sheet, presumed.get(sheet.key))}
    if differing := differing | (presumed.keys() - {run.key for run in due}):
        plan, keys = retimed(checker, working, differing).ledger.plan, {run.key for run in due}
        gone = with_cleaning_as_issued(working, (sheet for sheet in plan.sheets if sheet.key in keys))
        return working.with_plan(plan.with_sheets(gone)).with_runs_as_in(judged).at(now)
    return moved


def _went_as(sheet: Sheet, trip: RecordedTrip | None) -> bool:
    if trip is None or trip.sheet.bay != sheet.bay:
        return False
    return abs(trip.begin - sheet.begin) < 1e-4 and reads_the_same(trip.sheet, sheet)


def undone_under_the_clock(earlier: WorkingPlan, shown: WorkingPlan) -> WorkingPlan:
    """Return an earlier plan at the present time. The trips that the clock has presumed since stay as they were."""
    known = {trip.key for trip in earlier.ledger.trips}
    since = (t for t in shown.ledger.trips if not t.confirmed and t.key not in known and t.begin >= (earlier.now or 0))
    plan = earlier.ledger.with_trips_kept().plan
    still_open = {sheet.key for sheet in plan.sheets} - known
    plan = plan.with_sheets((), without=still_open).with_sheets(map(kept_sheet, since))
    return earlier.with_plan(plan).at(shown.now)


def spoken_of(checker: PlanChecker, working: WorkingPlan, key: int) -> tuple[WorkingPlan, Loaded]:
    """Return the plan with the dispatcher's word that a trip was loaded, and that word, which further ones name."""
    run = find_run(working, key, free=False)
    if run.recorded is None:
        working = working._replace(late=tuple(entry for entry in working.late if entry[0] != run.truck))
        first = next(other.key for other in working.runs if other.truck == run.truck and not other.loaded)
        working = retimed(checker, working.with_runs_as_in(checker.judge(working)), [first])
        mark = loaded_word(next(sheet for sheet in working.ledger.plan.sheets if sheet.key == key))
    else:
        loads = {load.key for load in run.loads}
        for mark in reversed(run.recorded.heard.marks):
            if not mark.tick and loads <= {stop.key for stop in mark.stops}:
                return working, mark
        # The words that follow are the dispatcher's. This only says which trip they are about.
        mark = loaded_word(kept_sheet(run.recorded), source="presumed")
    return working.with_reports(mark), mark


def loaded_word(sheet: Sheet, source: Source = "desk", tick: bool = False) -> Loaded:
    return Loaded(**{name: getattr(sheet, name) for name in Sheet.model_fields}, source=source, tick=tick, format=3)


def unload_from(working: WorkingPlan, run: PlannedTrip) -> WorkingPlan:
    """Put a loaded trip back into the plan, with the truck's later ones. This overrules all their witnesses.

    A driver's tap on a later trip may be all that had this one presumed loaded, and then the later ones stay.
    """
    runs = [other for other in working.runs if other.truck == run.truck and other.loaded]
    runs = runs[[other.key for other in runs].index(run.key) :]
    later = [other.recorded for other in runs[1:] if other.recorded]
    if any(_has_a_drivers_word(trip) for trip in later):
        runs = runs[:1]
    elif known := next((trip for trip in later if trip.has_results or trip.heard.weighings), None):
        raise Refusal(f"{known.name} came after it, and has been reported. If that is wrong, mark that trip first.")
    return _unloaded(working, runs)


def without_unmade_feed(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    """Put back into the plan each presumed trip whose feed was never made, with the truck's later presumed ones."""
    lacking, runs = lacking_feed(checker, working), list[PlannedTrip]()
    for run in (run for run in working.runs if run.loaded and not run.confirmed):
        if run.key in lacking or any(other.truck == run.truck for other in runs):
            runs.append(run)
    return _unloaded(working, runs) if runs else working


def _unloaded(working: WorkingPlan, runs: Sequence[PlannedTrip]) -> WorkingPlan:
    trips = [other.recorded for other in runs if other.recorded]
    words = [Overruled(of=tuple(_witnesses(trip)), text=f"{trip.name}: not loaded after all.") for trip in trips]
    plan = working.ledger.with_trips_kept().plan.with_sheets((), without={trip.key for trip in trips})
    loaded = [other for other in working.runs if other.loaded and other not in runs]
    again = (_as_planned(working, trip) for trip in trips)
    rest = (other for other in working.runs if not other.loaded)
    return working._replace(runs=(*loaded, *again, *rest)).with_plan(plan).with_reports(*words)


def _has_a_drivers_word(trip: RecordedTrip) -> bool:
    words = (*trip.heard.words, *(word for stop in trip.stops for word in stop.heard.words))
    return bool(trip.heard.taps) or any(word.source == "driver" for word in words)


def _witnesses(trip: RecordedTrip) -> Iterator[str]:
    yield from (report.id for report in (*trip.heard.marks, *trip.heard.taps))
    yield from (line.report.id for line in trip.heard.weighings)


def _as_planned(working: WorkingPlan, trip: RecordedTrip) -> PlannedTrip:
    run = find_run(working, trip.key, free=False)
    loads = (load._replace(order=stop.load.order) for load, stop in zip(run.loads, trip.stops, strict=True))
    return PlannedTrip(run.key, trip.heard.sheet.truck if trip.heard.sheet else run.truck, tuple(loads))


def stranded(working: WorkingPlan, runs: Sequence[PlannedTrip]) -> WorkingPlan:
    """Take trips that are not loaded off their trucks, which are out of service."""
    if not runs:
        return working
    waiting = [Waiting(load, *out_of_service(run.truck)) for run in runs for load in run.loads]
    rest = working.without(entry.load.key for entry in waiting)
    return rest._replace(waiting=(*rest.waiting, *waiting))


def out_of_service(truck: str) -> tuple[str, str]:
    return OUT_OF_SERVICE, say.that("Truck {} is out of service.", say.truck(truck))
