"""One day's drafts in the store. Each edit is one transaction, so that a killed server loses none."""

import json
import uuid
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.board import Refusal
from feedroute.pipeline.dispatch.draft import Draft
from feedroute.pipeline.dispatch.orders import Orders
from feedroute.pipeline.dispatch.store import Store, digest
from feedroute.pipeline.dispatch.stored import draft_in, draft_text, orders_in_text, orders_text

_UNDO_DEPTH = 200


class Facts(NamedTuple):
    """What is known of a day, and no undo takes back.

    `plans` has a digest of each plan file that was opened or saved, and `files` one of each order list on disk as it
    was last read. `printed` is the plan on the drivers' sheets. `ends` has each truck's last trip, for the next day,
    and `arrivals` the minute at which each loaded order gets to its farm, for the forecast.
    """

    planned: bool = False
    closed: bool = False
    saved_revision: str = ""
    plans: Sequence[str] = ()
    files: Mapping[str, str] = {}
    printed: str = ""
    ends: Sequence[Sequence[Any]] = ()
    arrivals: Mapping[str, float] = {}


class Journal:
    """`revision` changes with every step."""

    def __init__(self, store: Store, key: str) -> None:
        self.store, self.key = store, key
        self.draft, self.facts, self.revision, self._step = Draft(), Facts(), "", -1
        self._orders: tuple[Orders, str] | None = None
        self._seen: object = None
        self.refresh()

    @staticmethod
    def facts_of(store: Store, key: str) -> Facts:
        return next(
            (Facts(**json.loads(text)) for (text,) in store.rows("SELECT facts FROM days WHERE key = ?", key)), Facts()
        )

    def __bool__(self) -> bool:
        return bool(self.revision)

    def refresh(self) -> None:
        """Take up what is stored, which another desk on the same folder may have written."""
        rows = self.store.rows("SELECT revision, step, facts FROM days WHERE key = ?", self.key)
        if rows != self._seen:
            revision, step, facts = rows[0] if rows else ("", -1, "{}")
            if revision != self.revision:
                self.draft = self._read(step) if rows else Draft()
            self.revision, self._step, self.facts, self._seen = revision, step, Facts(**json.loads(facts)), rows

    def can_step(self, by: int) -> bool:
        return bool(self.store.rows("SELECT 1 FROM steps WHERE key = ? AND step = ?", self.key, self._step + by))

    def at(self, by: int) -> Draft:
        if not self.can_step(by):
            raise Refusal(f"There is nothing to {'undo' if by < 0 else 'redo'}.")
        return self._read(self._step + by)

    def step(self, by: int, draft: Draft, **facts: Any) -> None:
        """Go to the draft that `at` gave."""
        with self.store.transaction():
            self._head(draft, self._step + by, uuid.uuid4().hex, facts)

    def push(self, draft: Draft, instead: bool = False, **facts: Any) -> None:
        """A further step, or one `instead` of the present one."""
        self.write([draft], self._step + (not instead), 0, uuid.uuid4().hex, facts)

    def write(self, drafts: Sequence[Draft], first: int, at: int, revision: str, facts: dict[str, Any]) -> None:
        rows, known = self.store.rows, self._orders
        with self.store.transaction():
            rows("DELETE FROM steps WHERE key = ? AND (step >= ? OR step < ?)", self.key, first, first - _UNDO_DEPTH)
            for step, draft in enumerate(drafts, first):
                if known is None or known[0] is not draft.orders or not self._has(known[1]):
                    known = draft.orders, digest(text := orders_text(draft.orders))
                    rows("DELETE FROM orders WHERE digest NOT IN (SELECT orders FROM steps)")
                    rows("INSERT OR IGNORE INTO orders VALUES (?, ?)", known[1], text)
                rows("INSERT INTO steps VALUES (?, ?, ?, ?)", self.key, step, known[1], draft_text(draft))
            self._head(drafts[at], first + at, revision, facts)
        self._orders = known

    def note(self, **facts: Any) -> None:
        with self.store.transaction():
            self._head(self.draft, self._step, self.revision, facts)

    def rename(self, key: str) -> None:
        with self.store.transaction():
            for table in ("days", "steps"):
                self.store.rows(f"DELETE FROM {table} WHERE key = ?", key)
                self.store.rows(f"UPDATE {table} SET key = ? WHERE key = ?", key, self.key)

    def _head(self, draft: Draft, step: int, revision: str, changed: dict[str, Any]) -> None:
        """If the transaction then fails, the next `refresh` finds that the store differs, and goes back."""
        rows, facts = self.store.rows, self.facts._replace(**changed)
        if rows("SELECT revision FROM days WHERE key = ?", self.key) != [(self.revision,)] * bool(self.revision):
            raise Refusal("The day was changed at another desk just now. Make your edit again.")
        [(touched,)] = rows("SELECT COALESCE(MAX(touched), 0) + 1 FROM days")
        head = revision, step, json.dumps(facts._asdict())
        listing = len(draft.orders.current), facts.closed, touched
        rows("REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?, ?)", self.key, *listing, *head)
        self.draft, self.facts, self.revision, self._step, self._seen = draft, facts, revision, step, [head]

    def _has(self, orders: str) -> bool:
        return bool(self.store.rows("SELECT 1 FROM orders WHERE digest = ?", orders))

    def _read(self, step: int) -> Draft:
        [(text, name)] = self.store.rows("SELECT draft, orders FROM steps WHERE key = ? AND step = ?", self.key, step)
        if self._orders is None or self._orders[1] != name:
            [(orders,)] = self.store.rows("SELECT orders FROM orders WHERE digest = ?", name)
            self._orders = orders_in_text(orders), name
        return draft_in(json.loads(text), self._orders[0])
