"""A mill's days, and which of them are open."""

import datetime
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from feedroute.pipeline.dispatch.board import Refusal
from feedroute.pipeline.dispatch.changes import order_changes
from feedroute.pipeline.dispatch.journal import Journal
from feedroute.pipeline.dispatch.matching import match
from feedroute.pipeline.dispatch.mill import Mill, stamp
from feedroute.pipeline.dispatch.open_day import OpenDay, date_of
from feedroute.pipeline.dispatch.orders import CARRIED, Orders
from feedroute.pipeline.dispatch.starting import open_printed, plan_first, take_over
from feedroute.pipeline.dispatch.store import FILE_NAME, Store, digest
from feedroute.pipeline.dispatch.stored import orders_text
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import NOWHERE, InputError, PluginError
from feedroute.pipeline.model.flock import is_proposal
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.stages.study import Study

UNDATED = "undated "
SAVED_ORDERS = "desk-orders.csv"
# So many days keep their problems in memory.
_DAYS_OPEN = 16


class Listing(NamedTuple):
    key: str
    orders: int
    closed: bool


class Desk:
    """`first` has the keys of the days that it was started on. `offers` are order lists that wait for an answer."""

    def __init__(self, mill: Mill, out: Path, solver: str | None = None) -> None:
        self.mill, self.out, self._solver = mill, out, solver
        self.store = Store((out if mill.fixed else mill.folder) / FILE_NAME)
        self.first: list[str] = []
        self.offers: dict[int, Upload | Path] = {}
        self.trouble: dict[str, str] = {}
        self.generation = 0
        self._open: dict[str, OpenDay] = {}
        self._recorded: dict[str, tuple[Study, Day]] = {}
        self._watched: dict[str, object] = {}

    @property
    def solver(self) -> str:
        return self._solver or self.mill.settings.solve.solver

    def days(self) -> list[Listing]:
        """Those that it was started on, and then the working days that have orders."""
        stored = {row[0]: Listing(*row) for row in self.store.rows("SELECT key, orders, closed FROM days ORDER BY key")}
        working = (key for key, own in stored.items() if own.orders and (date_of(key) or key.startswith(UNDATED)))
        return [stored.get(key, Listing(key, 0, False)) for key in dict.fromkeys((*self.first, *working))]

    def latest(self) -> str | None:
        """The working day that was worked on last, of those still open."""
        rows = self.store.rows("SELECT key FROM days WHERE orders AND NOT closed ORDER BY touched DESC")
        return next((key for (key,) in rows if date_of(key) or key.startswith(UNDATED)), None)

    def open(self, key: str, plan: bool = True) -> OpenDay:
        """With `plan`, a day that has orders and was never planned is planned now."""
        if key not in self._open:
            self._open = dict(list(self._open.items())[-_DAYS_OPEN:]) | {key: self._new(key)}
        day = self._open[key]
        day.journal.refresh()
        if day.date and not day.recorded:
            day.follow(Journal.facts_of(self.store, str(day.date - datetime.timedelta(days=1))).ends)
        if plan and not day.journal.facts.planned and day.draft.orders.sources and not open_printed(day, self.out):
            plan_first(day, self.solver)
        return day

    def opened(self, keys: Sequence[str]) -> list[OpenDay]:
        return [self.open(key) for key in keys if Journal.facts_of(self.store, key).planned]

    def refresh(self) -> None:
        """Follow the project's files and the order lists on disk. What cannot be read is `trouble`."""
        try:
            if not self._recorded and self.mill.refresh():
                self.generation += 1
                self.trouble.pop("", None)
                self._watched = dict.fromkeys(self._watched)
                for day in self._open.values():
                    day.forget()
        except InputError as error:
            self.trouble[""] = f"The mill's files have changed and cannot be read, so the earlier ones count. {error}"
        for name, seen in list(self._watched.items()):
            if (now := stamp(self.mill.folder / name)) not in (None, seen):
                self._watched[name] = now
                try:
                    self.take_file(self.mill.read(self.mill.folder / name))
                    self.trouble.pop(name, None)
                except (InputError, PluginError) as error:
                    self.trouble[name] = f"{name} has changed and cannot be read, so the day is as it was. {error}"

    def watch_lists(self) -> None:
        """Those that the open days came from."""
        for day in (day for day in self.days() if not day.closed):
            for name in Journal.facts_of(self.store, day.key).files:
                self._watched.setdefault(name, None)

    def take_recorded(self, study: Study) -> list[str]:
        """The recorded days of a study, or its benchmark file."""
        keys = []
        for day in study.records.kept_days:
            file = study.records.benchmark and list_digest(day.orders)
            keys.append(f"file {file}" if file else f"recorded {day.date}")
            self._recorded[keys[-1]] = study, day
        return keys

    def take_file(self, study: Study, sure: bool = False) -> list[str]:
        """The days of an order list on disk. Unless `sure`, one that may not be a mere revision becomes an offer."""
        path, keys = Path(study.source.file or ""), []
        name = self.name_of(path)
        self._watched[name] = stamp(path)
        for listed in study.records.kept_days:
            keys.append(key := str(listed.date) if listed.date else self._undated_home(name))
            day = self.open(key, plan=False)
            if listed.date is None and day.date:
                listed = self.mill.read(path, day.date).days[0]
            known, seen = day.draft.orders, day.journal.facts.files.get(name)
            if seen == list_digest(listed.orders) or day.journal.facts.closed:
                continue
            if path.name == SAVED_ORDERS and known.current:
                self._watched.pop(name, None)
            elif sure or not known.sources or (name in known.sources and not _another_days(day, listed.orders)):
                self.take_orders(day, name, listed.orders, () if name in known.sources else known.sources, True)
            elif path not in self.offers.values():
                self.offer(path)
        return keys

    def take_orders(
        self, day: OpenDay, name: str, orders: Sequence[Order], replacing: Sequence[str], on_disk: bool
    ) -> None:
        files = dict(day.journal.facts.files) | ({name: list_digest(orders)} if on_disk else {})
        before, after = day.draft.orders, day.draft.orders.revised(name, orders, replacing)
        if any(map(is_proposal, orders)):
            # A forecast sees what did not come, so its orders take the place of those that were carried over.
            carried = (own for own in after.listed if own.source.startswith(CARRIED) and is_proposal(own.order))
            after = after.without({own.id for own in carried} - day.draft.loaded_tons().keys())
        label, new = f"{name}: {summary(before, after)}", not day.journal
        with self.store.transaction():
            if after == before and not new:
                day.journal.note(files=files)
                return
            unplanned = {} if day.draft.runs else {"planned": False}
            day.commit(day.with_orders(after, label), files=files, **unplanned)
            if new:
                take_over(day, self.out)

    def offer(self, orders: Upload | Path) -> int:
        """Only the latest upload is kept."""
        number = 1 + max(self.offers, default=0)
        self.offers = {key: own for key, own in self.offers.items() if isinstance(own, Path)} | {number: orders}
        self.generation += isinstance(orders, Path)
        return number

    def give_date(self, day: OpenDay, date: datetime.date) -> None:
        if day.date or day.recorded:
            raise Refusal("This day has its date already.")
        if self.open(str(date), plan=False).draft.orders.current:
            raise Refusal(f"{date} has orders already. Open that day, and drop the list on it.")
        day.journal.rename(str(date))
        self.first = [str(date) if key == day.journal.key else key for key in self.first]
        self._open = {key: own for key, own in self._open.items() if key not in (str(date), day.journal.key)}

    def name_of(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path, self.mill.folder)).as_posix()
        except ValueError:  # on another drive
            return path.absolute().as_posix()

    def _undated_home(self, name: str) -> str:
        """A list without dates is that of the open day which was last read from it."""
        rows = self.store.rows("SELECT key FROM days WHERE NOT closed ORDER BY touched DESC")
        homes = (key for (key,) in rows if name in Journal.facts_of(self.store, key).files)
        return next(homes, UNDATED + name)

    def _new(self, key: str) -> OpenDay:
        journal = Journal(self.store, key)
        if key not in self._recorded:
            if not (date_of(key) and key == str(date_of(key))) and not key.startswith(UNDATED):
                raise Refusal("There is no such day.")
            return OpenDay(journal, self.mill.study)
        study, recorded = self._recorded[key]
        day = OpenDay(journal, lambda _: study, recorded)
        if day.draft.orders.current != tuple(replace(order, where=NOWHERE) for order in recorded.orders):
            self.take_orders(day, "The records", recorded.orders, (), False)
        return day


def list_digest(orders: Sequence[Order]) -> str:
    return digest(orders_text(Orders(tuple(orders))))


def summary(before: Orders, after: Orders) -> str:
    counts = Counter(kind for kind, _, _ in order_changes(before, after))
    return ", ".join(f"{number:,} {kind}" for kind, number in sorted(counts.items())) or "no order changed"


def _another_days(day: OpenDay, orders: Sequence[Order]) -> bool:
    """Tomorrow's orders may be saved over a list without dates while today's trucks are out."""
    return bool(day.draft.loaded_tons()) and 2 * len(match(day.draft.orders.current, orders)) < len(orders)
