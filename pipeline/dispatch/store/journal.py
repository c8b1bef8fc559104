"""One day in the store: its undo history and its reports. Each edit is one transaction, so that a kill loses none."""

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.plan.recoding import recoded
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.history import Filed
from feedroute.pipeline.dispatch.record.witnesses import Report, in_force
from feedroute.pipeline.dispatch.store import format_2
from feedroute.pipeline.dispatch.store.author import author
from feedroute.pipeline.dispatch.store.database import Store, digest, pack, parsed, unpack
from feedroute.pipeline.dispatch.store.encoding import Step, orders_in, orders_text, step_bytes, step_in
from feedroute.pipeline.dispatch.store.format_1 import OldStep
from feedroute.pipeline.dispatch.store.owner import now_text
from feedroute.pipeline.dispatch.store.pruning import prune
from feedroute.pipeline.display import say
from feedroute.pipeline.model.codes import Codes

_UNDO_DEPTH = 200


class Facts(NamedTuple):
    """What is known of a day, and no undo takes back.

    `plans` has a digest of each plan file that was opened or saved, and `files` one of each order list on disk as it
    was last read. `sheets` is whether the drivers' sheets were printed. `tickets` counts those that are not settled,
    and `unanswered` the drivers' reports that wait for the dispatcher. With `am_pm`, its orders came with such times.
    `was_called` is its key from before it had a date. `carried_before` has the days to which earlier closings carried.
    A day is `unfinished` from its closing until its backup and its files are made. `stamp` differs after every write.
    """

    planned: bool = False
    closed: bool = False
    saved_revision: str = ""
    plans: Sequence[str] = ()
    files: Mapping[str, str] = {}
    sheets: bool = False
    tickets: int = 0
    unanswered: int = 0
    am_pm: bool = False
    was_called: str = ""
    carried_to: str = ""
    carried_before: Sequence[str] = ()
    unfinished: bool = False
    stamp: str = ""

    @property
    def carried_days(self) -> list[str]:
        """The days to which its closings have carried orders."""
        return [key for key in dict.fromkeys((*self.carried_before, self.carried_to)) if key]


class Journal:
    """`head` is the present step, `filed` every report, and `revision` changes with every edit."""

    def __init__(self, store: Store, key: str) -> None:
        self.store, self.key = store, key
        self.head: Step | OldStep = Step(WorkingPlan())
        self.facts, self.revision, self.filed, self._step = Facts(), "", list[Filed](), -1
        self._orders: tuple[Orders, str] | None = None
        self._seen: object = None
        self.refresh()

    @staticmethod
    def facts_of(store: Store, key: str) -> Facts:
        return next((_facts_in(text) for (text,) in store.rows("SELECT facts FROM days WHERE key = ?", key)), Facts())

    def __bool__(self) -> bool:
        return bool(self.revision)

    def refresh(self) -> None:
        """Take up what is stored: another program may have written it, or a transaction of this one may have failed."""
        if self._row() != self._seen:
            with self.store.snapshot():
                rows = self._row()
                self.revision, self._step, facts = rows[0] if rows else ("", -1, "{}")
                self.head, self.facts = self._read(self._step) if rows else Step(WorkingPlan()), _facts_in(facts)
                stored = self.store.rows("SELECT who, received, reports FROM reports WHERE key = ?", self.key)
                self.filed = [Filed(report, *by) for *by, data in stored for report in _reports_in(data)]
                self._seen = rows

    @property
    def stored_plan(self) -> WorkingPlan:
        """The present step's plan with the record. A step in format 1 must have been converted."""
        assert isinstance(self.head, Step)
        plan = self.with_record(self.head)
        return (
            plan.closed(say.that("Carried over to {}.", say.date(self.facts.carried_to)))
            if self.facts.closed and self.head.has_sheets
            else plan
        )

    def with_record(self, step: Step, more: Sequence[Report] = (), closed: bool | None = None) -> WorkingPlan:
        """Return a step's plan under the reports that are in force, after any `more`."""
        closed = self.facts.closed if closed is None else closed
        reports = format_2.as_witnesses(in_force((*(own.report for own in self.filed), *more)), closed)
        sheets = step.plan.ledger.plan if step.has_sheets else format_2.plan_in(reports, self.facts.closed)
        reports = recoded(reports, Codes(sheets.farm_codes), Codes(sheets.truck_codes))
        ledger = replace(step.plan.ledger, reports=reports, closed=closed, plan=sheets)
        return step.plan._replace(ledger=ledger).as_issued()

    def can_step(self, by: int) -> bool:
        return bool(self.store.rows("SELECT 1 FROM steps WHERE key = ? AND step = ?", self.key, self._step + by))

    def at(self, by: int) -> Step | OldStep:
        if not self.can_step(by):
            raise Refusal(f"There is nothing to {'undo' if by < 0 else 'redo'}.")
        return self._read(self._step + by)

    def push(self, step: Step, reports: Sequence[Report], **facts: Any) -> None:
        """Add a step after the present one, in the place of any that Redo could have reached."""
        with self.store.transaction():
            first = self._step + 1
            self.store.rows(
                "DELETE FROM steps WHERE key = ? AND (step >= ? OR step < ?)", self.key, first, first - _UNDO_DEPTH
            )
            self.go(1, step, reports, **facts)

    def go(self, by: int, step: Step, reports: Sequence[Report], revise: bool = True, **facts: Any) -> None:
        """Move through the history `by` so many steps, and store that step as given. File the reports too."""
        with self.store.transaction():
            self._require_unchanged()
            self._write_step(self._step + by, step.plan.orders, step_bytes(step))
            who, when = author(), now_text()
            if reports:
                text = json.dumps([_as_stored(report) for report in reports])
                self.store.rows("INSERT INTO reports VALUES (NULL, ?, ?, ?, ?)", self.key, who, when, pack(text))
            is_new = not self
            self._write_head(step, self._step + by, uuid.uuid4().hex if revise else self.revision, facts)
            if is_new or facts.get("closed"):
                prune(self.store)
            self.filed = [*self.filed, *(Filed(report, who, when) for report in reports)]

    def adopt(self, steps: Sequence[OldStep], at: int, revision: str, **facts: Any) -> None:
        """Take over a history in format 1, in the place of the day's own."""
        with self.store.transaction():
            self._require_unchanged()
            self.store.rows("DELETE FROM steps WHERE key = ?", self.key)
            for number, step in enumerate(steps):
                self._write_step(number, step.orders, json.dumps(step.data))
            self._write_head(steps[at], at, revision, facts)

    def forget_history(self) -> None:
        """Keep the present step alone. The reports all stay."""
        self.store.rows("DELETE FROM steps WHERE key = ? AND step != ?", self.key, self._step)

    def forget_redo(self) -> None:
        self.store.rows("DELETE FROM steps WHERE key = ? AND step > ?", self.key, self._step)

    def note(self, **facts: Any) -> None:
        with self.store.transaction():
            self._require_unchanged()
            self._write_head(self.head, self._step, self.revision, facts)

    def printed(self) -> str:
        """Return the plan on the drivers' sheets, or nothing."""
        return "".join(unpack(own) for (own,) in self.store.rows("SELECT plan FROM printed WHERE key = ?", self.key))

    def note_printed(self, plan: str) -> None:
        with self.store.transaction():
            self.store.rows("REPLACE INTO printed VALUES (?, ?)", self.key, pack(plan))
            self.note(sheets=True)

    def rename(self, key: str) -> None:
        with self.store.transaction():
            self.note()
            for table in ("days", "steps", "printed"):
                self.store.rows(f"DELETE FROM {table} WHERE key = ?", key)
            for table in ("days", "steps", "printed", "reports"):
                self.store.rows(f"UPDATE {table} SET key = ? WHERE key = ?", key, self.key)

    def _row(self) -> list[Any]:
        return self.store.rows("SELECT revision, step, facts FROM days WHERE key = ?", self.key)

    def _require_unchanged(self) -> None:
        if self._row() != self._seen:
            raise Refusal("The day was changed at another desk just now. Make your edit again.")

    def _write_step(self, number: int, orders: Orders, step: bytes | str) -> None:
        rows, known = self.store.rows, self._orders
        if known is None or known[0] is not orders or not rows("SELECT 1 FROM orders WHERE digest = ?", known[1]):
            known = self._orders = orders, digest(text := orders_text(orders))
            rows("INSERT OR IGNORE INTO orders VALUES (?, ?)", known[1], pack(text))
        rows("REPLACE INTO steps VALUES (?, ?, ?, ?)", self.key, number, known[1], step)

    def _write_head(self, step: Step | OldStep, number: int, revision: str, changed: dict[str, Any]) -> None:
        rows, facts = self.store.rows, self.facts._replace(**changed, stamp=uuid.uuid4().hex[:8])
        touched = last_touched(self.store) + 1
        orders = step.plan.orders if isinstance(step, Step) else step.orders
        head = revision, number, json.dumps(facts._asdict())
        rows(
            "REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?, ?)",
            self.key,
            len(orders.current),
            facts.closed,
            touched,
            *head,
        )
        self.head, self.facts, self.revision, self._step, self._seen = step, facts, revision, number, [head]

    def _read(self, number: int) -> Step | OldStep:
        step, name = self.store.one("SELECT draft, orders FROM steps WHERE key = ? AND step = ?", self.key, number)
        if self._orders is None or self._orders[1] != name:
            (orders,) = self.store.one("SELECT orders FROM orders WHERE digest = ?", name)
            self._orders = orders_in(orders), name
        return OldStep(parsed(step), self._orders[0]) if isinstance(step, str) else step_in(step, self._orders[0])


def last_touched(store: Store) -> int:
    """Every write gives its day a higher number than any before. Return the highest."""
    return int(store.one("SELECT COALESCE(MAX(touched), 0) FROM days")[0])


def move_printed_plans(store: Store) -> None:
    """Format 1 kept a day's printed plan among its facts, and so wrote it again with every edit."""
    for (key,) in store.rows("SELECT key FROM days"):
        facts = parsed(store.one("SELECT facts FROM days WHERE key = ?", key)[0])
        if plan := facts.pop("printed", ""):
            store.rows("INSERT INTO printed VALUES (?, ?)", key, pack(plan))
            store.rows("UPDATE days SET facts = ? WHERE key = ?", json.dumps(facts | {"sheets": True}), key)


def _facts_in(text: str) -> Facts:
    return Facts(**{name: value for name, value in parsed(text).items() if name in Facts._fields})


@cache
def _report_list() -> TypeAdapter[list[Report]]:
    return TypeAdapter(list[Report])


def _as_stored(report: Report) -> dict[str, Any]:
    return {"report": report.report, "id": report.id} | report.model_dump(mode="json", exclude_defaults=True)


def _reports_in(data: bytes) -> list[Report]:
    return _report_list().validate_python(parsed(data))
