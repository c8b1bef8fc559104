"""One day on the desk: its journal, and the problem that its orders now make."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from typing import Any

from feedroute.pipeline.dispatch.board import Board, Refusal
from feedroute.pipeline.dispatch.draft import Draft
from feedroute.pipeline.dispatch.fitting import fitted, orders_on, with_orders
from feedroute.pipeline.dispatch.journal import Journal
from feedroute.pipeline.dispatch.orders import Orders
from feedroute.pipeline.dispatch.revising import run_solver
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.truck import LastTrip
from feedroute.pipeline.rules.cleaning import left_by
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved

DRIVEN = "as driven"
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


class OpenDay:
    """`recorded` is the day as read, for a recorded day or a benchmark file. Those take no orders at the desk."""

    def __init__(self, journal: Journal, study_for: Callable[[list[str]], Study], recorded: Day | None = None) -> None:
        self.journal, self.recorded, self._study_for = journal, recorded, study_for
        self.date = recorded.date if recorded else date_of(journal.key)
        self.resumed = journal.facts.planned
        self.proposal: tuple[str, Draft] | None = None
        self._yesterday: Sequence[Sequence[Any]] = ()
        self._boards: list[tuple[tuple[Order, ...], Board, dict[str, DayPlan]]] = []

    @property
    def draft(self) -> Draft:
        return self.journal.draft

    @property
    def board(self) -> Board:
        return self._entry(self.draft)[1]

    @property
    def plan(self) -> DayPlan:
        return self.board.judge(self.draft)

    @property
    def study(self) -> Study:
        """With this day alone, and its working plan."""
        study, day = self._study(self.draft), self._day(orders_on(self.draft))
        return replace(study, records=replace(study.records, days=[day]), solved=Solved({"desk": [self.plan]}))

    @property
    def seconds(self) -> float:
        settings = self._study(self.draft).settings.solve
        return settings.time_limit if settings.given("time_limit") else _PATIENCE_SECONDS

    def forget(self) -> None:
        """The mill's files have changed."""
        self._boards, self.proposal = [], None

    def follow(self, ends: Sequence[Sequence[Any]]) -> None:
        """`ends` are those of the day before."""
        if ends != self._yesterday:
            self._yesterday = ends
            self.forget()

    def commit(self, draft: Draft, instead: bool = False, **facts: Any) -> None:
        if self.journal.facts.closed:
            raise Refusal("This day is closed. Reopen it to change it.")
        draft = self.fit(draft)
        self.journal.push(draft, instead, **self._noted(draft), **facts)

    def step(self, by: int, **facts: Any) -> None:
        draft = self.journal.at(by)
        self.journal.step(by, draft, **self._noted(draft), **facts)

    def fit(self, draft: Draft) -> Draft:
        return fitted(self._entry(draft)[1], draft)

    def with_orders(self, orders: Orders, label: str) -> Draft:
        return self.fit(with_orders(self.draft, orders)._replace(label=label))

    def solved(self, solver: str, glance: bool = False) -> DayPlan:
        """The whole day by this solver, or as it was driven."""
        _, board, known = self._entry(self.draft)
        study, name = self._study(self.draft), f"{solver}?" if glance and solver not in known else solver
        if name not in known and solver == DRIVEN and self.recorded and self.recorded.driven:
            known[name] = study.workload.as_driven(self.recorded, study.settings)
        elif name not in known:
            seconds = min(self.seconds, _GLANCE_SECONDS) if glance else self.seconds
            known[name] = run_solver(study.settings, solver, board.problem, seconds)
        return known[name]

    def best(self, solver: str) -> DayPlan | None:
        """If the solver has planned the orders as they now stand."""
        known = self._entry(self.draft)[2]
        return known.get(solver) or known.get(f"{solver}?")

    def _study(self, draft: Draft) -> Study:
        return self._study_for([order.farm for order in orders_on(draft)])

    def _day(self, orders: Sequence[Order]) -> Day:
        return replace(self.recorded or Day(self.date, []), orders=list(orders))

    def _entry(self, draft: Draft) -> tuple[tuple[Order, ...], Board, dict[str, DayPlan]]:
        orders = orders_on(draft)
        entry = next((entry for entry in self._boards if entry[0] is orders or entry[0] == orders), None)
        if entry is None:
            study = self._study(draft)
            entry = orders, Board(self._after_yesterday(study.workload.problem(self._day(orders), study.settings))), {}
            self._boards = [entry, *self._boards[:2]]
        return entry

    def _after_yesterday(self, problem: Problem) -> Problem:
        """Only a last trip that can matter is kept, as any makes planning slower."""
        barred, last = {name for feed in problem.feeds.values() for name in feed.not_after}, dict[str, LastTrip]()
        for truck, back, level, quarantined, feeds in self._yesterday:
            soiled = quarantined or any(farm.biosecurity < level for farm in problem.farm_of)
            if back - 1440 > problem.start or (soiled and problem.wash_minutes is not None) or barred & set(feeds):
                last[truck] = LastTrip(back - 1440, level, quarantined, tuple(feeds))
        return replace(problem, trucks=tuple(replace(t, last=last.get(t.id)) for t in problem.trucks))

    def _noted(self, draft: Draft) -> dict[str, Any]:
        """The facts that others need of a draft without its problem."""
        board = self._entry(draft)[1]
        trips = board.judge(draft).trips
        ends = [
            [truck, *astuple(left_by(board.problem, [board.index[stop.order] for stop in trip.stops], trip.back or 0))]
            for truck, trip in {trip.truck: trip for trip in trips}.items()
        ]
        stops = (stop for trip in trips if trip.loaded for stop in trip.stops)
        return {"ends": ends, "arrivals": {stop.order: round(stop.arrive or 0) for stop in stops if stop.house}}
