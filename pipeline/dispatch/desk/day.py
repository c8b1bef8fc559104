"""One day at the desk: its journal, and the plan that follows from its orders, its record and the days before it."""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from feedroute.config import Settings
from feedroute.pipeline.dispatch.desk import earlier_formats
from feedroute.pipeline.dispatch.desk.progress import Around, Progress
from feedroute.pipeline.dispatch.desk.turns import Turns
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.orders.changes import in_detail, order_changes
from feedroute.pipeline.dispatch.plan.handing_over import handover_from
from feedroute.pipeline.dispatch.plan.issuing import issued, under_the_mill
from feedroute.pipeline.dispatch.plan.loading import clock_set, undone_under_the_clock
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.recoding import recoded, under_present_codes
from feedroute.pipeline.dispatch.plan.reconcile import reconciled
from feedroute.pipeline.dispatch.plan.replanning import Solve, run_solver, staying_runs
from feedroute.pipeline.dispatch.plan.sheets import mill_facts, surveyed
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.alerts import Alert, alerts
from feedroute.pipeline.dispatch.record.deliveries import delivery_rows
from feedroute.pipeline.dispatch.record.feed_notes import FeedNotes, feed_notes_in
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.handover import Handover, LastDriven
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.outages import Outages, outages_in
from feedroute.pipeline.dispatch.record.sheets import MillFacts
from feedroute.pipeline.dispatch.record.uncounted import unsettled
from feedroute.pipeline.dispatch.record.witnesses import Noted, Report, Undone
from feedroute.pipeline.dispatch.store import format_2
from feedroute.pipeline.dispatch.store.author import automatically, is_shared
from feedroute.pipeline.dispatch.store.carried_on import carried_on
from feedroute.pipeline.dispatch.store.closed_days import DayFigures, FrozenMill, closed_mill, keep_closed_day
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.dispatch.store.encoding import Step
from feedroute.pipeline.dispatch.store.format_1 import OldStep
from feedroute.pipeline.dispatch.store.handovers import handover_to, keep_handover, last_driven
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.dispatch.typed_times import WorkingHours
from feedroute.pipeline.display import say
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.rules.joining import THE_MILL, DayEnd, after_days
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved

DRIVEN = "as driven"
CLOSED = "This day is closed. Reopen it to change it."
# Someone is waiting at the screen, so a solver gets this long unless solve.time_limit is set.
_PATIENCE_SECONDS = 10
# The shortest plan is only stated beside the working one, so it is not sought for long.
_GLANCE_SECONDS = 1


def date_of(key: str) -> datetime.date | None:
    """A working day's key is its date. Other keys are those of lists without one, recorded days and benchmark files."""
    try:
        return datetime.date.fromisoformat(key)
    except ValueError:
        return None


class _Checked(NamedTuple):
    """The checker for some orders, outages and notes on feed, with the plans that solvers have made of them."""

    orders: tuple[Order, ...]
    checker: PlanChecker
    notes: FeedNotes
    solved: dict[str, DayPlan]
    mill: MillFacts


class Proposed(NamedTuple):
    """A re-plan that waits to be accepted, and the day's revision when it was offered."""

    id: str
    revision: str
    working: WorkingPlan


class DeskDay:
    """`recorded` is the day as read, for a recorded day or a benchmark file. Those take no orders at the desk.

    `study_for` gives a study of the mill that has the farms named. `blank` is one with no file read.
    """

    def __init__(
        self,
        journal: Journal,
        study_for: Callable[[list[str]], Study],
        blank: Study,
        progress: Progress,
        recorded: Day | None = None,
    ) -> None:
        self.journal, self.recorded, self._study_for, self._blank = journal, recorded, study_for, blank
        self._progress = progress
        self.date = recorded.date if recorded else date_of(journal.key)
        self.resumed = journal.facts.planned
        self.listed_delivered: list[str] = []
        self.kept_by_hand: dict[str, str] = {}
        self.proposal: Proposed | None = None
        self._handover, self._checked = Handover(), list[_Checked]()
        self._last_checked: tuple[Ledger, _Checked] | None = None
        self._alerts: tuple[Ledger, PlanChecker, list[Alert]] | None = None
        self._frozen: tuple[str, Study] | None = None
        self._working: tuple[str, WorkingPlan] | None = None
        self._since_last_edit: list[str] = []
        self._earlier: dict[str, LastDriven] = {}
        self._carried: tuple[object, dict[str, float]] = [], {}

    @property
    def closed(self) -> bool:
        return self.journal.facts.closed

    @property
    def working(self) -> WorkingPlan:
        """The stored plan, less what has become impossible through another day or a change of the mill's files."""
        if isinstance(self.journal.head, OldStep):
            self.convert()
        if self._working is None or self._working[0] != self.journal.facts.stamp:
            stored = self.journal.stored_plan
            self._working = self.journal.facts.stamp, stored if self.closed else self.settled(stored, heard=True)
        return self._working[1]

    @property
    def checker(self) -> PlanChecker:
        return self.checker_for(self.working)

    @property
    def plan(self) -> DayPlan:
        return self.checker.judge(self.working)

    @property
    def alerts(self) -> Sequence[Alert]:
        """An edit asks for these before and after, and its page once more, so the last ones are kept."""
        ledger, checker = self.working.ledger, self.checker
        if self._alerts is None or self._alerts[0] is not ledger or self._alerts[1] is not checker:
            self._alerts = ledger, checker, alerts(ledger, checker.earlier, self.clock)
        return self._alerts[2]

    @property
    def settings(self) -> Settings:
        return self._study(()).settings

    @property
    def clock(self) -> DayClock:
        return DayClock(self.date, self.settings.mill.timezone)

    @property
    def hours(self) -> WorkingHours:
        study = self._study(())
        trucks = () if study.records.benchmark else study.workload.fleet(self._day(()), study.settings)
        return WorkingHours.of(trucks, self.checker.problem.start)

    @property
    def study(self) -> Study:
        """With this day alone, and its working plan."""
        orders = self.working.ledger.planned_orders
        study, solved = self._study(orders), Solved({"desk": [self.plan]})
        return replace(study, records=replace(study.records, days=[self._day(orders)]), solved=solved)

    @property
    def seconds(self) -> float:
        settings = self.settings.solve
        return settings.time_limit if settings.given("time_limit") else _PATIENCE_SECONDS

    def forget(self) -> None:
        """Drop what was worked out from the mill's files, or from the days before."""
        self._checked, self._last_checked, self.proposal, self._working = [], None, None, None

    def refresh(self) -> None:
        """Take up what the store has of this day and of those before it."""
        self.journal.refresh()
        frozen = self.closed and not isinstance(self.journal.head, OldStep)
        if frozen and (self._frozen is None or self._frozen[0] != self.journal.revision):
            mill = closed_mill(self.journal.store, self.journal.key)
            self._frozen, self._handover = (self.journal.revision, mill.in_place_of(self._blank)), mill.handover
            self.forget()
        elif not frozen:
            if self._frozen:
                self._frozen = None
                self.forget()
            if (handover := self._handed_over()) != self._handover:
                self._handover = handover
                self.forget()
            self._follow_what_was_carried()
        if (earlier := self._last_driven()) != self._earlier:
            self._earlier = earlier
            self.forget()

    def real_time(self) -> float | None:
        """Return the computer's time in this day's minutes, if the day has begun."""
        minutes = self.clock.minutes_at(datetime.datetime.now(datetime.UTC)) if self.date and not self.recorded else -1
        return math.floor(minutes) if minutes >= 0 else None

    def keep_up(self) -> None:
        """Store what a changed mill means for the sheets, and move a clock that follows the computer's.

        Neither is a step for Undo. The clock stops at the day's end. While the store is held, both can wait.
        """
        if self.closed:
            return
        held_up = self.journal.store.held_up
        with automatically():
            changed = self.journal and self.working.ledger.plan != self._head.plan.ledger.plan
            if changed and self.working.orders.current and not held_up(writing=True):
                self.add_from_the_road(self.working)
            real = self.real_time() if self.working.follows_clock else None
            if (
                real is not None
                and (now := min(real, self.hours.over)) > (self.working.now or 0)
                and not held_up(writing=True)
            ):
                self.add_from_the_road(clock_set(self.checker, self.working, now))

    def is_unedited_since(self, revision: str) -> bool:
        """Whether nothing but the drivers' reports and the clock has changed the day. Those turn no edit away."""
        run = self._since_last_edit
        return revision == self.journal.revision or (run[-1:] == [self.journal.revision] and revision in run)

    def checker_for(self, working: WorkingPlan) -> PlanChecker:
        return self._checked_for(working).checker

    def checker_to_plan(self) -> PlanChecker:
        """Return the checker for a re-plan. An order that is owed again goes late rather than not at all."""
        working, checker = self.working, self.checker
        problem, late = checker.problem, set()
        for name, account in working.ledger.accounts.items():
            if account.to_plan and any(ride.stop.outcome.tons < ride.stop.load.tons for ride in account.rides):
                window = problem.facts((checker.index[name],)).window
                if window.late or window.latest < (working.now or 0):
                    late.add(name)
        if not late:
            return checker
        orders = [
            replace(order, deadline=None) if order.id in late else order for order in working.ledger.planned_orders
        ]
        return self.checker_of(orders, checker.outages, self._checked_for(working).notes)

    def settled(self, working: WorkingPlan, heard: bool = False) -> WorkingPlan:
        """Return an edited plan as it would be stored, with all that follows from its orders, clock and record.

        If only witnesses were `heard`, or the clock has moved, the stored sheets stay as they are.
        """
        if not self.recorded:
            working = under_present_codes(working, *self._codes)
        if working.ledger.plan.carried != self._carried[1]:
            working = working.with_plan(working.ledger.plan.model_copy(update={"carried": self._carried[1]}))
        if not heard or working.issued_waiting is None:
            working = self._in_step(self._measured(working.under(working.ledger)))
            working = issued(self.checker_for(working), working)
        working = self._in_step(self._measured(working.as_issued()))
        if (mill := self._checked_for(working).mill) != working.ledger.plan.mill:
            working = under_the_mill(self.checker_for(working), working, mill)
            working = self._in_step(self._measured(working.as_issued()))
        return working

    def commit(self, working: WorkingPlan, instead: bool = False, heard: bool = False, **facts: Any) -> None:
        """Store an edit as a further step, or `instead` of the present one. `heard` is as for `settled`."""
        if self.closed:
            raise Refusal(CLOSED)
        if not self.recorded and working.orders != self.working.orders:
            # A store that has every report then has every change of the orders too.
            changes = order_changes(self.working.orders, working.orders, self.clock)
            working = working.with_reports(Noted(text=working.label + in_detail(list(changes))))
        elif is_shared() and working.label and not self._new_reports(working):
            # Where several people plan, the history tells of every edit.
            working = working.with_reports(Noted(text=say.that("{}.", working.label)))
        self._store(self.settled(working, heard), int(not instead), facts)

    def add_to_step(self, working: WorkingPlan) -> None:
        """Store witnesses that nobody at the desk gave, so that Undo does not take them back."""
        working = working if self.closed else self.settled(working, heard=True)
        reports, head = self._new_reports(working), self._head
        # A truck stays late in the store, in case the witness who saw it load is taken back.
        step = head if self.closed else head._replace(plan=working._replace(late=head.plan.late), has_sheets=True)
        is_news = reports or not self.journal or working.ledger.trips != self.working.ledger.trips
        with self.journal.store.transaction():
            self.journal.go(0, step, reports, revise=bool(is_news), **_waiting(working))
            self._keep_derived(working)

    def add_from_the_road(self, working: WorkingPlan) -> None:
        """As `add_to_step`, for what the drivers and the clock say."""
        if self._since_last_edit[-1:] != [self.journal.revision]:
            self._since_last_edit = [self.journal.revision]
        self.add_to_step(working)
        self._since_last_edit.append(self.journal.revision)

    def close(self, working: WorkingPlan, **facts: Any) -> None:
        """Store the day's last step, whose ledger is closed, with the day as a whole."""
        with self.journal.store.transaction():
            self._store(working, 1, facts | {"closed": True})
            self._freeze(working)
            self.refresh()

    def reopen(self) -> None:
        """Keep the closing's step, so that no figure changes. Undo then takes back what the closing presumed."""
        with self.journal.store.transaction():
            head = self._head
            plan = earlier_formats.with_open_trips(self.journal, self.journal.with_record(head, closed=False))

            self.journal.note(closed=False)
            self.refresh()
            working = self.settled(plan.with_reports(Noted(text="The day was reopened.")), heard=True)
            step = head._replace(
                plan=working._replace(label="The ticks made at closing, and the end of every trip"), has_sheets=True
            )
            self.journal.go(0, step, self._new_reports(working), **_waiting(working))
            self._keep_derived(step.plan)

    def step(self, by: int, **facts: Any) -> None:
        """Undo or redo. The reports of the step that is left are taken back, and those of the one entered put back."""
        here, there, shown = self._head, self.journal.at(by), self.working
        whole = isinstance(there, OldStep) or there.whole
        reports = list[Report]()
        if here.reports and (by < 0 or whole):
            kept = format_2.built_on(shown.ledger.reports, here.reports)
            reports.append(Undone(reports=tuple(name for name in here.reports if name not in kept)))
        with self.journal.store.transaction():
            if isinstance(there, OldStep):
                there = earlier_formats.step_of(there, self.checker_of)
                reports += there.plan.ledger.reports
            elif there.reports and (by > 0 or here.whole):
                reports.append(Undone(reports=there.reports, redone=True))
            working = self.settled(self.journal.with_record(there, reports), heard=True)
            if working.follows_clock and shown.follows_clock and working.now != shown.now:
                working = self.settled(undone_under_the_clock(working, shown))
            self.journal.go(by, there._replace(plan=working, has_sheets=True), reports, **_waiting(working), **facts)
            self._keep_derived(working)

    def convert(self, saved: Path | None = None) -> None:
        """Turn the present step from format 1 into a plan and its reports. Other steps wait until Undo reaches them."""
        if not isinstance(old := self.journal.head, OldStep):
            return
        step = earlier_formats.step_of(
            old, self.checker_of, saved, earlier_formats.as_closed if self.closed else self.settled
        )
        with self.journal.store.transaction():
            self.journal.go(0, step, step.plan.ledger.reports, revise=False)
            self._keep_derived(step.plan)
            if self.closed:
                self._freeze(step.plan)

    def solved(self, solver: str, glance: bool = False, turns: Turns | None = None) -> DayPlan:
        """The whole day by this solver, or as it was driven. With `turns`, others use the desk meanwhile."""
        orders, checker, _, known, _ = self._checked_for(self.working)
        study, name = self._study(orders), f"{solver}?" if glance and solver not in known else solver
        if name not in known and solver == DRIVEN and self.recorded and self.recorded.driven:
            known[name] = study.workload.as_driven(self.recorded, study.settings)
        elif name not in known and self.closed:
            raise Refusal("A closed day is not planned again. 'vrp compare' sets a solver's plan beside it.")
        elif name not in known:
            seconds = min(self.seconds, _GLANCE_SECONDS) if glance else self.seconds
            solve = partial(run_solver, study.settings, solver) if glance else self.solver(solver)
            with (turns or Turns()).aside(self.journal.store):
                known[name] = known.get(name) or solve(checker.problem, seconds)
        return known[name]

    def solver(self, name: str, working: WorkingPlan | None = None, only: Sequence[int] = ()) -> Solve:
        """Return a solver whose progress the page can show: for the whole day, or for `afresh` with these arguments."""
        around = Around()
        if working is not None:
            trips = self.checker.trips(working)
            miles = [trips[run.key].miles for run in staying_runs(working, only)]
            before = (self.plan.miles, self.working.tons_left_out) if self.working.runs else None
            around = Around(len(miles), sum(miles), before)
        return partial(self._progress.solve, self.study.settings, name, around)

    def best(self, solver: str) -> DayPlan | None:
        """If the solver has planned the orders as they now stand."""
        known = self._checked_for(self.working).solved
        return known.get(solver) or known.get(f"{solver}?")

    def checker_of(
        self,
        orders: Sequence[Order],
        outages: Outages | None = None,
        notes: FeedNotes | None = None,
        days_back: float = math.inf,
    ) -> PlanChecker:
        """Make the checker for these orders, with the trucks and the feed as the days before left them."""
        study = self._study(orders)
        problem = study.workload.problem(self._day(orders), study.settings)
        trips = {
            truck.id: trip
            for truck in problem.trucks
            if self.date
            and (trip := self._handover.trips.get(id_key(truck.id)))
            and (self.date - trip.date).days <= days_back
        }
        ends: dict[str, DayEnd] = {
            t: trip.as_day_end(study.farms, problem.quarantine_level) for t, trip in trips.items()
        }
        if self._handover.feed:
            ends[THE_MILL] = self._handover.feed
        problem = (notes or FeedNotes()).applied_to(after_days(problem, ends))
        return PlanChecker(problem, outages, self._earlier)

    @property
    def _head(self) -> Step:
        self.convert()
        assert isinstance(self.journal.head, Step)
        return self.journal.head

    @property
    def _codes(self) -> tuple[Codes, Codes]:
        """The farms' and the trucks'. A closed day keeps those that it had."""
        own = self.journal.stored_plan.ledger.plan if self._frozen else self.settings.ingest
        return Codes(own.farm_codes), Codes(own.truck_codes)

    def _in_step(self, working: WorkingPlan) -> WorkingPlan:
        return reconciled(self.checker_for(working), working)

    def _measured(self, working: WorkingPlan) -> WorkingPlan:
        """Add the miles of any trip that went otherwise than its sheet."""
        if not (trips := working.ledger.record.unmeasured):
            return working
        plan = working.ledger.plan
        survey = surveyed(plan.survey, self.checker_for(working).problem, trips)
        working = working.with_plan(plan.model_copy(update={"survey": survey}))
        return working.under(working.ledger)

    def _new_reports(self, working: WorkingPlan) -> list[Report]:
        known = {report.id for report in (*(own.report for own in self.journal.filed), *self.working.ledger.reports)}
        return [report for report in working.ledger.reports if report.id not in known]

    def _last_driven(self) -> dict[str, LastDriven]:
        if self.recorded or not self.date:
            return {}
        study = self._study(())
        farms, trucks = Codes(study.settings.ingest.farm_codes), Codes(study.settings.ingest.truck_codes)
        found = last_driven(self.journal.store, self.date, (id_key(truck.id) for truck in study.trucks), trucks)
        return {truck: recoded(own, farms, trucks) for truck, own in found.items()}

    def _follow_what_was_carried(self) -> None:
        """A reopened day does not plan again what a later day has dealt with."""
        facts, store = self.journal.facts, self.journal.store
        keys = facts.carried_days
        if self.date and (stamps := [(key, Journal.facts_of(store, key).stamp) for key in keys]) != self._carried[0]:
            before, self._carried = self._carried[1], (stamps, carried_on(store, self.date, keys))
            self._working = self._working if before == self._carried[1] else None

    def _store(self, working: WorkingPlan, by: int, facts: dict[str, Any]) -> None:
        reports, head = self._new_reports(working), self._head
        facts = facts | _waiting(working)
        with self.journal.store.transaction():
            if by or not self.journal:
                self.journal.push(Step(working, _ids(reports)), reports, **facts)
            else:
                self.journal.go(0, Step(working, head.reports + _ids(reports), head.whole), reports, **facts)
            self._keep_derived(working)

    def _keep_derived(self, working: WorkingPlan) -> None:
        """Note the plan that was just stored, and what it leaves to later days."""
        self._working = self.journal.facts.stamp, working
        if self.date and not self.recorded:
            keep_handover(self.journal.store, self.date, handover_from(self.checker_for(working), working, self.date))

    def _freeze(self, working: WorkingPlan) -> None:
        ledger, problem = working.ledger, self.checker_for(working).problem
        figures = DayFigures(delivery_rows(ledger, problem.clock, self._earlier), ledger.balance, self._earlier)
        mill = FrozenMill.of(self._study(ledger.planned_orders), problem, self._handover)
        keep_closed_day(self.journal.store, self.journal.key, figures, mill)

    def _handed_over(self) -> Handover:
        if self.recorded or not self.date:
            return Handover()
        study = self._study(())
        fleet, (farms, trucks) = study.workload.fleet(self._day(()), study.settings), self._codes
        found = handover_to(self.journal.store, self.date, (id_key(truck.id) for truck in fleet), trucks)
        return found._replace(trips={truck: recoded(own, farms, trucks) for truck, own in found.trips.items()})

    def _study(self, orders: Sequence[Order]) -> Study:
        return self._frozen[1] if self._frozen else self._study_for([order.farm for order in orders])

    def _day(self, orders: Sequence[Order]) -> Day:
        return replace(self.recorded or Day(self.date, []), orders=list(orders))

    def _checked_for(self, working: WorkingPlan) -> _Checked:
        if self._last_checked is None or self._last_checked[0] is not working.ledger:
            self._last_checked = working.ledger, self._checked_under(working)
        return self._last_checked[1]

    def _checked_under(self, working: WorkingPlan) -> _Checked:
        orders, outages = (
            working.ledger.planned_orders,
            outages_in(working.ledger.reports, self._handover.outages_on(self.clock)),
        )
        notes = feed_notes_in(working.ledger.reports, self._handover.unavailable_on(self.clock))
        alike = (own for own in self._checked if own.checker.outages == outages and own.notes == notes)
        if (found := next((own for own in alike if own.orders is orders or own.orders == orders), None)) is None:
            checker, study = self.checker_of(orders, outages, notes), self._study(orders)
            mill = mill_facts(checker.problem, study.farms.values(), orders, study.settings.ingest, self._basis())
            found = _Checked(orders, checker, notes, {}, mill)
            self._checked = [found, *self._checked[:2]]
        return found

    def _basis(self) -> str:
        """Return a digest of all in the mill's files and the days before that a sheet depends on."""
        study = self._study(())
        settings = study.settings.model_dump_json(include={"fleet", "production", "unitize", "distance"})
        farms = [(farm.id, farm.name, farm.latitude, farm.longitude, farm.hours) for farm in study.farms.values()]
        return digest(repr((settings, farms, study.trucks, self._handover)))[:12]


def _ids(reports: Sequence[Report]) -> tuple[str, ...]:
    return tuple(report.id for report in reports)


def _waiting(working: WorkingPlan) -> dict[str, Any]:
    """Count what waits for the dispatcher, so that other days' pages can tell of it."""
    return {"tickets": len(list(unsettled(working.ledger))), "unanswered": len(unanswered(working.ledger))}
