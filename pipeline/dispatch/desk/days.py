"""A mill's days, and which of them are open."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.desk.day import DeskDay, date_of
from feedroute.pipeline.dispatch.desk.starting import open_printed, plan_first, take_over
from feedroute.pipeline.dispatch.desk.turns import Turns
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.orders.changes import OrderChange, order_changes, summary
from feedroute.pipeline.dispatch.orders.doubts import kept_by_hand
from feedroute.pipeline.dispatch.orders.matching import match
from feedroute.pipeline.dispatch.orders.revision import OrderList
from feedroute.pipeline.dispatch.plan.listing import after_list, reported_delivered
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.setup.am_pm import file_has_am_pm
from feedroute.pipeline.dispatch.setup.files import MillFiles, stamp
from feedroute.pipeline.dispatch.store.database import Store, digest
from feedroute.pipeline.dispatch.store.encoding import orders_text
from feedroute.pipeline.dispatch.store.journal import Journal, move_printed_plans
from feedroute.pipeline.dispatch.store.project_store import ProjectStore, opened_to_read
from feedroute.pipeline.dispatch.typed_times import require_usual_year
from feedroute.pipeline.display import say
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import NOWHERE, InputError, PluginError, may_pass
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.results.result import day_folder
from feedroute.pipeline.stages.study import Study

UNDATED = "undated "
# The key in `trouble` of the files that a closing could not write. No file has this name.
UNWRITTEN = "<unwritten>"
# The same for the mill's own files.
MILL_FILES = ""
SAVED_ORDERS = "desk-orders.csv"
# So many days keep their problems in memory.
_DAYS_OPEN = 16
# A mill that never closes its days has ever more of them, and only the latest follow their lists on disk.
_DAYS_WATCHED = 31


class ListedDay(NamedTuple):
    key: str
    orders: int
    closed: bool


class Desk:
    """`first` has the keys of the days that it was started on. `offers` are order lists that wait for an answer."""

    def __init__(
        self, mill: MillFiles, out: Path, solver: str | None = None, reading: bool = False, turns: Turns | None = None
    ) -> None:
        """One that is only for `reading` changes no file."""
        self.mill, self.out, self._solver, self.turns = mill, out, solver, turns or Turns()
        self.store = (opened_to_read if reading else ProjectStore)(store_folder(mill, out), self._convert_days)
        self._reading = reading
        self.first: list[str] = []
        self.offers: dict[int, Upload | Path] = {}
        self.trouble: dict[str, str] = {}
        self.generation = 0
        self._open: dict[str, DeskDay] = {}
        self._recorded: dict[str, tuple[Study, Day]] = {}
        self._watched: dict[str, object] = {}
        if not reading and self.store.rows("SELECT 1 FROM days WHERE json_extract(facts, '$.am_pm') LIMIT 1"):
            mill.take_up_am_pm()

    @property
    def solver(self) -> str:
        return self._solver or self.mill.settings.solve.solver

    def days(self) -> list[ListedDay]:
        """Those that it was started on, and then the working days that have orders."""
        stored = {
            row[0]: ListedDay(*row) for row in self.store.rows("SELECT key, orders, closed FROM days ORDER BY key")
        }
        with_orders = (key for key, own in stored.items() if own.orders and (date_of(key) or key.startswith(UNDATED)))
        return [stored.get(key, ListedDay(key, 0, False)) for key in dict.fromkeys((*self.first, *with_orders))]

    @property
    def lacks_reports(self) -> bool:
        """Whether the latest backup has reports that the store lacks."""
        return self._own_store.ahead is not None

    def back_up(self, wait: bool = True) -> None:
        self._own_store.back_up(wait)

    def rescue(self) -> None:
        self._own_store.rescue()

    def store_warnings(self) -> list[str]:
        return self._own_store.warnings()

    def is_closed(self, date: datetime.date) -> bool:
        return bool(self.store.rows("SELECT 1 FROM days WHERE key = ? AND closed", str(date)))

    def latest(self) -> str | None:
        """The working day that was worked on last, of those still open."""
        rows = self.store.rows("SELECT key FROM days WHERE orders AND NOT closed ORDER BY touched DESC")
        return next((key for (key,) in rows if date_of(key) or key.startswith(UNDATED)), None)

    def open(self, key: str, plan: bool = True) -> DeskDay:
        """With `plan`, a day that has orders and was never planned is planned now."""
        day = self._open.pop(key, None) or self._new(key)
        # The day that was asked for longest ago makes room.
        self._open = dict(list(self._open.items())[-_DAYS_OPEN:]) | {key: day}
        day.refresh()
        if not self._reading:
            day.keep_up()
        if (
            plan
            and not day.journal.facts.planned
            and day.working.orders.sources
            and not day.closed
            and not open_printed(day, self.out)
        ):
            plan_first(day, self.solver)
        return day

    def opened(self, keys: Sequence[str]) -> list[DeskDay]:
        return [self.open(key) for key in keys if Journal.facts_of(self.store, key).planned]

    def refresh(self) -> None:
        """Follow the project's files and the order lists on disk. What cannot be read is `trouble`."""
        try:
            if not self._recorded and self.mill.refresh():
                self.generation += 1
                self.keep_copy_of_the_mill()
                self._watched = dict.fromkeys(self._watched)
                for day in self._open.values():
                    day.forget()
        except InputError as error:
            self.trouble[MILL_FILES] = say.that(
                "The mill's files have changed and cannot be read, so the earlier ones count. {}", error
            )
        for name, seen in list(self._watched.items()):
            if (now := stamp(self.mill.folder / name)) not in (None, seen):
                try:
                    self.take_file(self.mill.read_list(self.mill.folder / name))
                    self.trouble.pop(name, None)
                except (InputError, PluginError) as error:
                    now = None if may_pass(error) else now
                    self.trouble[name] = say.that(
                        "{} {}cannot be read, so the day is as it was. {}", name, "has changed and " * bool(seen), error
                    )
                if name in self._watched:
                    self._watched[name] = now

    def keep_copy_of_the_mill(self, whatever_is_lost: bool = False) -> None:
        self.trouble.pop(MILL_FILES, None)
        if not self._reading and (lost := self.mill.keep_copy(whatever_is_lost)):
            words = "The mill's {} is missing or cannot be read, so days are planned without it."
            self.trouble[MILL_FILES] = say.that(words, say.listed(lost))

    def watch_lists(self) -> None:
        """Those that the open days came from."""
        for key in (*self.first, *self.last_open()):
            facts = Journal.facts_of(self.store, key)
            for name in () if facts.closed else facts.files:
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
        am_pm = self.mill.settings.mill.am_pm is None and file_has_am_pm(path)
        for date, listed in lists_in(study).items():
            keys.append(key := str(date) if date else self._undated_home(name))
            day = self.open(key, plan=False)
            if date is None and day.date:
                listed = lists_in(self.mill.read_list(path, day.date))[day.date]
            known, seen = day.working.orders, day.journal.facts.files.get(name)
            if seen == list_digest(listed.orders, listed.delivered) or day.closed:
                continue
            if path.name == SAVED_ORDERS and known.current:
                self._watched.pop(name, None)
            elif sure or not known.sources or (name in known.sources and not _another_days(day, listed.orders)):
                self.take_orders(day, name, listed, () if name in known.sources else known.sources, True)
            elif path not in self.offers.values():
                self.offer(path)
            if am_pm:
                self.note_am_pm(day)
        return keys

    def note_am_pm(self, day: DeskDay) -> None:
        """Remember that this day's orders came with AM and PM, so that the desk writes its times alike."""
        if self.mill.settings.mill.am_pm is None and day.journal:
            day.journal.note(am_pm=True)
            self.mill.take_up_am_pm()

    def take_orders(self, day: DeskDay, name: str, listed: OrderList, replacing: Sequence[str], on_disk: bool) -> None:
        files = dict(day.journal.facts.files) | (
            {name: list_digest(listed.orders, listed.delivered)} if on_disk else {}
        )
        (working, changes, day.listed_delivered), new = list_effect(day, name, listed, replacing), not day.journal
        day.kept_by_hand = kept_by_hand(day.working.orders, working.orders, day.clock)
        with self.store.transaction():
            if working.orders == day.working.orders and not changes and not new:
                day.journal.note(files=files)
                return
            if new and not (on_disk or day.recorded):
                # The empty day is a step too, for Undo to go back to.
                day.add_to_step(day.working)
            unplanned: dict[str, Any] = {} if day.working.runs else {"planned": False}
            day.commit(working._replace(label=f"{name}: {summary(changes)}"), files=files, **unplanned)
            if new:
                take_over(day, self.out)

    def offer(self, orders: Upload | Path) -> int:
        """Only the latest upload is kept."""
        number = 1 + max(self.offers, default=0)
        self.offers = {key: own for key, own in self.offers.items() if isinstance(own, Path)} | {number: orders}
        self.generation += isinstance(orders, Path)
        return number

    def give_date(self, day: DeskDay, date: datetime.date) -> None:
        if day.date or day.recorded:
            raise Refusal("This day has its date already.")
        if self.open(str(date), plan=False).working.orders.current:
            raise Refusal(say.that("{} has orders already. Open that day, and drop the list on it.", date))
        day.journal.note(was_called=day.journal.key)
        day.journal.rename(str(date))
        self.first = [str(date) if key == day.journal.key else key for key in self.first]
        self._open = {key: own for key, own in self._open.items() if key not in (str(date), day.journal.key)}

    def key_now(self, key: str) -> str:
        """Return a day's present key. One without a date may have been given one since."""
        if not key.startswith(UNDATED) or self.store.rows("SELECT 1 FROM days WHERE key = ?", key):
            return key
        renamed = "SELECT key FROM days WHERE json_extract(facts, '$.was_called') = ? ORDER BY touched DESC"
        return next((own for (own,) in self.store.rows(renamed, key)), key)

    def name_of(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path, self.mill.folder)).as_posix()
        except ValueError:  # on another drive
            return path.absolute().as_posix()

    @property
    def _own_store(self) -> ProjectStore:
        assert isinstance(self.store, ProjectStore), "this desk is only for reading"
        return self.store

    def last_open(self) -> list[str]:
        """Return the open days that were last worked on, the latest first."""
        last = "SELECT key FROM days WHERE NOT closed ORDER BY touched DESC LIMIT ?"
        return [key for (key,) in self.store.rows(last, _DAYS_WATCHED)]

    def _convert_days(self, store: Store) -> None:
        """Convert the working days of a store in format 1, the earliest first. Which was worked on last stays so."""
        move_printed_plans(store)
        for key, touched in store.rows("SELECT key, touched FROM days ORDER BY key"):
            if date := date_of(key):
                day = DeskDay(
                    Journal(store, key), self.mill.study_without_gaps, self.mill.unread(None), self.turns.progress
                )
                day.refresh()
                day.convert(self.out / day_folder(date) / "plan.json" if day.closed else None)
                store.rows("UPDATE days SET touched = ? WHERE key = ?", touched, key)

    def _undated_home(self, name: str) -> str:
        """A list without dates is that of the open day which was last read from it."""
        homes = (key for key in self.last_open() if name in Journal.facts_of(self.store, key).files)
        return next(homes, UNDATED + name)

    def _new(self, key: str) -> DeskDay:
        journal = Journal(self.store, key)
        if key not in self._recorded:
            if not (date_of(key) and key == str(date_of(key))) and not key.startswith(UNDATED):
                raise Refusal("There is no such day.")
            if (date := date_of(key)) and not journal:
                require_usual_year(date)
            return DeskDay(journal, self.mill.study_of_a_day, self.mill.unread(None), self.turns.progress)
        study, recorded = self._recorded[key]
        day = DeskDay(journal, lambda _: study, study, self.turns.progress, recorded)
        if day.working.orders.current != tuple(replace(order, where=NOWHERE) for order in recorded.orders):
            self.take_orders(day, "The records", OrderList(recorded.orders), (), False)
        return day


def store_folder(mill: MillFiles, out: Path) -> Path:
    """The example's own folder is never written to."""
    return out if mill.fixed else mill.folder


def lists_in(study: Study) -> dict[datetime.date | None, OrderList]:
    """Return each day of the order list that a study has read. One may have nothing but delivered rows."""
    records = study.records
    days = {day.date: list[Order]() for day in records.delivered} | {day.date: day.orders for day in records.kept_days}
    if len(days) > 1 and not days.get(None, True):
        del days[None]
    dates = (date for date in sorted(days, key=str) if study.source.date in (None, date))
    return {date: OrderList(days[date], records.delivered_on(date), records.unlisted) for date in dates}


def list_effect(
    day: DeskDay, name: str, listed: OrderList, replacing: Sequence[str]
) -> tuple[WorkingPlan, list[OrderChange], list[str]]:
    """Return the day's plan after a list, what the list changes, and the orders that it newly marks delivered."""
    working, delivered = after_list(day.working, day.plan, name, listed, replacing)
    changes = list(order_changes(day.working.orders, working.orders, day.clock))
    if delivered:
        working = day.settled(working)
        before, working = working.ledger.accounts, reported_delivered(day.checker_for(working), working, delivered)
        accounts = (working.ledger.accounts[name] for name in delivered)
        changes += (OrderChange("delivered", own.order) for own in accounts if own != before[own.order.id])
    return working, changes, delivered


def list_digest(orders: Sequence[Order], delivered: Sequence[Order] = ()) -> str:
    return digest(orders_text(Orders(tuple(orders), tuple(delivered))))


def _another_days(day: DeskDay, orders: Sequence[Order]) -> bool:
    """Tomorrow's orders may be saved over a list without dates while today's trucks are out."""
    return bool(day.working.ledger.trips) and 2 * len(match(day.working.orders.current, orders)) < len(orders)
