"""All that a dispatcher can ask for: the days, their drafts, other plans, and saving."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from feedroute.pipeline.dispatch.board import Board, Refusal
from feedroute.pipeline.dispatch.draft import Draft, Load, Waiting
from feedroute.pipeline.dispatch.journal import Journal, day_key
from feedroute.pipeline.extension.choices import solver_options
from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.files.formats.plan_json import Json, dumps
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.planning.day import plan_day
from feedroute.pipeline.planning.loads import sensible_way
from feedroute.pipeline.results.documents import labels, solve_document
from feedroute.pipeline.results.result import reprinted
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved

SAVED_PLAN = "edited-plan.json"
DRIVEN = "as driven"
# Someone is waiting at the screen, so a solver gets this long unless solve.time_limit is set.
_PATIENCE_SECONDS = 10


@dataclass
class OpenDay:
    day: Day
    board: Board
    journal: Journal
    resumed: bool = False
    others: dict[str, Draft] = field(default_factory=dict)


class Desk:
    def __init__(self, study: Study, out: Path, solver: str, plan: Path | None = None, fresh: bool = False) -> None:
        self.study, self.out, self.solver, self.fresh = study, out, solver, fresh
        self.days = study.records.kept_days
        self._stored = {day.date: day for day in study.plan}
        self._stored_text = read_text(plan, plan.name) if plan else None
        self._open: dict[int, OpenDay] = {}

    def open(self, number: int) -> OpenDay:
        if not 0 <= number < len(self.days):
            raise Refusal("There is no such day.")
        if number not in self._open:
            self._open[number] = self._start(self.days[number])
        self._open[number].journal.refresh()
        return self._open[number]

    def solve(self, problem: Problem, solver: str) -> DayPlan:
        settings = self.study.settings.solve
        request = Request(0, settings.seed, solver_options(self.study.settings, solver))
        return plan_day(
            problem, solver, request, settings.time_limit if settings.given("time_limit") else _PATIENCE_SECONDS
        )

    def other_plan(self, current: OpenDay, name: str) -> Draft:
        if name not in current.others:
            driven = name == DRIVEN and current.day.driven
            plan = (
                self.study.workload.as_driven(current.day, self.study.settings)
                if driven
                else self.solve(current.board.problem, name)
            )
            current.others[name] = current.board.draft_of(plan)
        return current.others[name]

    def as_study(self) -> Study:
        """The study with the working plans: of the days that were opened, and of any others in the stored plan."""
        plans = dict(self._stored)
        for current in self._open.values():
            plans[current.day.date] = current.board.judge(current.journal.draft)
        return replace(self.study, solved=Solved({"desk": sorted(plans.values(), key=lambda plan: str(plan.date))}))

    def save(self) -> str:
        """Write the plan and its papers. A saved plan that this desk did not write is kept under another name."""
        study, target = self.as_study(), self.out / SAVED_PLAN
        document = solve_document(study) | labels(study)
        drafts = {current.day.date: current.journal.draft for current in self._open.values()}
        for plan, day in zip(study.plan, document["days"], strict=True):
            if draft := drafts.get(plan.date):
                _add_desk_keys(day, draft)
        files: dict[str, str | bytes] = {SAVED_PLAN: dumps(document)}
        note = ""
        if target.is_file():
            earlier = read_text(target, target.name)
            if not any(_digest(earlier) in current.journal.plans for current in self._open.values()):
                name = next(name for n in count(1) if not (self.out / (name := f"edited-plan-{n}.json")).exists())
                files[name], note = earlier, f" The plan that was there is kept as {name}."
        write_files(self.out, files)
        for current in self._open.values():
            current.journal.mark_saved(_digest(dumps(document)))
        reprinted(study).save(self.out)
        return f"Saved as {target}, with its papers.{note}"

    def _start(self, day: Day) -> OpenDay:
        """Go on from the last edits. A plan that starts anew goes on top of them, so undo still reaches them."""
        board = Board(self.study.workload.problem(day, self.study.settings))
        journal = Journal(self.out / ".desk" / f"{day.date or 'day'}-{_digest(day_key(board.problem))}.json")
        stored, digest = self._stored.get(day.date), _digest(self._stored_text or "")
        resumed = bool(journal) and not self.fresh and (stored is None or digest in journal.plans)
        current = OpenDay(day, board, journal, resumed)
        best = self.solve(board.problem, self.solver)
        current.others[self.solver] = board.draft_of(best, label="Planned")
        journal.best = [best.miles, best.lower_bound]
        if not resumed:
            journal.plans = [*journal.plans, digest]
            journal.push(self._stored_draft(board, stored) if stored else current.others[self.solver])
        return current

    def _stored_draft(self, board: Board, plan: DayPlan) -> Draft:
        """The stored plan with its pins and its waits. Orders that it lacks are shown as waiting."""
        draft = board.draft_of(
            replace(plan, unserved=tuple(u for u in plan.unserved if u.order in board.index)), label="Opened"
        )
        days = (
            json.loads(self._stored_text)["days"] if self._stored_text and self._stored_text.lstrip()[0] == "{" else []
        )
        extras: Json = next((day for day in days if day.get("date") in (None, str(plan.date))), {})
        pinned = {(str(trip["truck"]), trip.get("trip")) for trip in extras.get("trips", []) if trip.get("pinned")}
        now = extras.get("now_minutes")
        draft = draft._replace(
            out_of_service=tuple(map(str, trucks if isinstance(trucks := extras.get("out_of_service"), list) else ())),
            now=now if isinstance(now, int | float) and 0 <= now <= 10_000 else None,
        )
        runs = (
            run._replace(pinned=True, depart=trip.depart) if (trip.truck, trip.number) in pinned else run
            for run, trip in zip(draft.runs, plan.trips, strict=True)
        )
        missing: dict[str, float] = defaultdict(float)
        for order in board.problem.orders:
            missing[order.id] += order.tons
        for load in draft.loads:
            missing[load.order] -= load.tons
        listed, keys = {load.order for load in draft.loads}, count(draft.next_key)
        absent = (
            Waiting(Load(next(keys), order, load.tons), "waiting", "Not in the stored plan.")
            for order, tons in missing.items()
            if tons > 1e-3 or order not in listed
            for load in sensible_way(board.problem, board.index[order], tons)
        )
        return draft._replace(runs=tuple(runs), waiting=(*draft.waiting, *absent))


def _add_desk_keys(day: Json, draft: Draft) -> None:
    runs = draft.numbered()
    for trip in day["trips"]:
        trip["pinned"] = runs[trip["truck"], trip["trip"]].pinned
    day |= {"out_of_service": list(draft.out_of_service), "now_minutes": draft.now}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]
