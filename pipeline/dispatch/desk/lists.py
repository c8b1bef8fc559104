"""An order list that is dropped on the desk: what was understood, and what it would change, before it counts."""

import contextlib
import datetime
from itertools import count
from pathlib import Path
from typing import Any, Literal, NamedTuple

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk, list_effect, lists_in
from feedroute.pipeline.dispatch.desk.starting import open_printed
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.orders.changes import OrderChange
from feedroute.pipeline.dispatch.orders.doubts import kept_by_hand, order_notes
from feedroute.pipeline.dispatch.orders.revision import OrderList
from feedroute.pipeline.dispatch.plan.listing import disputed
from feedroute.pipeline.dispatch.record.freed import freed_orders
from feedroute.pipeline.dispatch.record.too_late import too_late
from feedroute.pipeline.dispatch.setup.am_pm import file_has_am_pm, has_am_pm
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.records.order_days import SEVERAL_DAYS
from feedroute.pipeline.files.sheets.disk import read_bytes
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.forms import ORDERS
from feedroute.pipeline.files.tables.reader import NO_UNIT
from feedroute.pipeline.files.tables.strangers import Stranger, strangers_in
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.stages.study import Study

PASTED = "Pasted rows"


class Answers(Edit):
    """What the dispatcher says of an offered list. `columns` gives each header's column, or "" to ignore it."""

    offer: int
    date: datetime.date | None = None
    mode: Literal["replace", "add"] | None = None
    columns: dict[str, str] = {}  # noqa: RUF012
    unit: str | None = None
    overrule: bool = False

    @property
    def settings(self) -> dict[str, Any]:
        own = {"headers": {"orders": self.columns} if self.columns else None, "default_unit": self.unit}
        return {"ingest": {key: value for key, value in own.items() if value}}


class Effect(NamedTuple):
    """On one day. The list comes in under `name`, in the place of `replacing`."""

    day: DeskDay
    listed: OrderList
    name: str
    replacing: list[str]
    changes: list[OrderChange]
    notes: list[str]
    keeps_hand_changes: bool = False


class ListPreview(NamedTuple):
    """`asks` is the answer that is missing. `earlier` has the lists that its days have already."""

    name: str
    strangers: list[Stranger]
    error: str = ""
    asks: Literal["", "date", "mode"] = ""
    undated: bool = False
    needs_unit: bool = False
    warnings: tuple[str, ...] = ()
    earlier: tuple[str, ...] = ()
    effects: tuple[Effect, ...] = ()


def read_offer(desk: Desk, answers: Answers) -> ListPreview:
    if (offer := desk.offers.get(answers.offer)) is None:
        raise Refusal("That list is no longer at hand. Drop it again.")
    reading = ListPreview(desk.name_of(offer) if isinstance(offer, Path) else offer.name, [])
    with contextlib.suppress(InputError):
        upload = Upload(offer.name, read_bytes(offer, offer.name)) if isinstance(offer, Path) else offer
        reading = reading._replace(strangers=strangers_in(upload, ORDERS.under(desk.mill.settings.ingest)))
    try:
        study, undated = _read(desk, offer, answers)
    except InputError as error:
        return reading._replace(
            error=str(error), undated=error.is_about(SEVERAL_DAYS), needs_unit=error.is_about(NO_UNIT)
        )
    days = {date: own for date, own in lists_in(study).items() if own.orders or own.delivered}
    told = (
        n for n in study.warnings if n.where.file and n.code != "column_not_read" and _about(n.where.file, offer.name)
    )
    reading = reading._replace(undated=undated, warnings=tuple(map(str, told)))
    if study.records.delivered:
        words = "Rows that are marked delivered are left out of the plan, and count as reports of their orders."
        reading = reading._replace(warnings=(*reading.warnings, words))
    if not days:
        return reading._replace(
            error=f"{reading.name} has no orders. A list needs a row of headers, and a row for each order."
        )
    if None in days:
        return reading._replace(asks="date")
    effects = [
        _effect(desk.open(str(date), plan=False), own._replace(overrules=answers.overrule), reading.name, answers.mode)
        for date, own in days.items()
    ]
    if closed := [say.date(str(effect.day.date)) for effect in effects if effect.day.journal.facts.closed]:
        effects = [effect for effect in effects if not effect.day.journal.facts.closed]
        words = listed(closed) + " is closed, so its orders are not taken."
        reading = reading._replace(warnings=(*reading.warnings, words)) if effects else reading._replace(error=words)
    earlier = tuple(dict.fromkeys(name for effect in effects for name in effect.day.working.orders.sources))
    unsure = earlier and not answers.mode and (reading.name == PASTED or reading.name not in earlier)
    notes = () if unsure else (note for effect in effects for note in effect.notes)
    return reading._replace(
        warnings=(*reading.warnings, *notes), asks="mode" if unsure else "", earlier=earlier, effects=tuple(effects)
    )


def take_offer(desk: Desk, answers: Answers) -> DeskDay:
    """Returns the first of its days."""
    reading, on_disk = read_offer(desk, answers), isinstance(desk.offers[answers.offer], Path)
    if reading.error or reading.asks:
        question = "Say which day the list is for." if reading.asks == "date" else "Say whether it replaces or adds."
        raise Refusal(reading.error or question)
    if answers.settings["ingest"]:
        desk.mill.remember(answers.settings)
    with desk.store.transaction():
        for effect in reading.effects:
            desk.take_orders(effect.day, effect.name, effect.listed, effect.replacing, on_disk)
    offer = desk.offers.pop(answers.offer)
    if file_has_am_pm(offer) if isinstance(offer, Path) else has_am_pm(offer.data):
        desk.note_am_pm(reading.effects[0].day)
    if on_disk:
        open_printed(reading.effects[0].day, desk.out)
    return reading.effects[0].day


def _about(file: str, name: str) -> bool:
    return file == name or Path(file).name == name


def _read(desk: Desk, offer: Upload | Path, answers: Answers) -> tuple[Study, bool]:
    """The date counts only for a list that states none. Also gives whether it is such a list."""
    settings = desk.mill.with_changes(answers.settings)
    try:
        study = desk.mill.read_list(offer, None, settings)
        undated = None in lists_in(study) or any(notice.code == "date_from_times" for notice in study.warnings)
        if not (undated and answers.date):
            return study, undated
    except InputError as error:
        if not answers.date or not error.is_about(SEVERAL_DAYS):
            raise
    return desk.mill.read_list(offer, answers.date, settings), True


def _effect(day: DeskDay, listed: OrderList, name: str, mode: str | None) -> Effect:
    known = day.working.orders
    replacing = [] if mode == "add" or (name in known.sources and name != PASTED) else known.sources
    if mode == "add" and name in known.sources:
        name = next(further for number in count(2) if (further := f"{name} ({number})") not in known.sources)
    if day.closed:
        return Effect(day, listed, name, replacing, [], [])
    working, changes, marked = list_effect(day, name, listed, replacing)
    ours = {entry.id for entry in working.orders.listed if entry.source == name}
    notes = [words for order, words in order_notes(working.orders) if order in ours]
    notes += disputed(working.ledger, marked)
    notes += freed_orders(working.ledger)
    notes += (
        late.message
        for late in too_late(day.settled(working).ledger, day.clock)
        if late not in too_late(day.working.ledger, day.clock)
    )
    kept = kept_by_hand(known, working.orders, day.clock)
    return Effect(day, listed, name, replacing, changes, [*kept.values(), *notes], bool(kept))
