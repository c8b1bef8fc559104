"""Changes of the mill's files while days are open: what one would do to them, and those made from a day's page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from feedroute.pipeline.dispatch.desk.day import DeskDay, date_of
from feedroute.pipeline.dispatch.desk.days import UNDATED, Desk
from feedroute.pipeline.dispatch.desk.phone import PutOrder
from feedroute.pipeline.dispatch.desk.printing import unprinted
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.record.witnesses import Noted
from feedroute.pipeline.dispatch.setup.files import FIXED
from feedroute.pipeline.dispatch.setup.grids import cell_text
from feedroute.pipeline.dispatch.setup.mill_page import ChangedMill, MillForm, with_farm
from feedroute.pipeline.dispatch.store.encoding import Step
from feedroute.pipeline.dispatch.store.handovers import feed_was_handed_over
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import GONE, id_key

_DAYS_TOLD = 7


def effects(desk: Desk, changed: ChangedMill) -> list[str]:
    """Tell what saving would do to the open days that were last worked on. Nothing is stored."""
    mill, lines = desk.mill.as_if(changed.study.settings, changed.tables), list[str]()
    for key in sorted([key for key in desk.last_open() if date_of(key) or key.startswith(UNDATED)][:_DAYS_TOLD]):
        now = desk.open(key, plan=False)
        then = DeskDay(Journal(desk.store, key), mill.study_of_a_day, mill.unread(None), desk.turns.progress)
        try:
            then.refresh()
            found = list(_differences(now, then))
        except InputError as error:
            found = [say.that("It could no longer be opened. {}", error)]
        lines += (say.that("{}: {}", now.date or key, line) for line in found)
    return [*lines, *unused_stock(desk, changed)]


def _differences(now: DeskDay, then: DeskDay) -> Iterator[str]:
    waiting, trucks = {entry.load.order for entry in now.working.waiting}, Codes(then.settings.ingest.truck_codes)
    for (truck, number), run in now.working.numbered().items():
        for entry in then.working.waiting:
            if entry.load.order not in waiting and any(load.order == entry.load.order for load in run.loads):
                yield say.that(
                    "Order {} comes off truck {}, trip {}. {}", entry.load.order, truck, number, entry.message
                )
    was, farms = now.checker.problem.farms, then.checker.problem.farms
    for trip in then.working.ledger.trips:
        for farm in dict.fromkeys(stop.load.farm for stop in trip.stops):
            if farm in was and farm in farms and was[farm].source != farms[farm].source == GONE:
                yield f"{trip.name} is loaded, and keeps its stop at farm {farm}."
    known = {(fault.rule, fault.order, trucks.now(fault.truck or "")) for fault in now.plan.violations}
    for fault in then.plan.violations:
        if (fault.rule, fault.order, fault.truck or "") not in known:
            yield say.that("A rule will be broken until you re-plan. {}", fault.message)
    if abs(then.plan.miles - now.plan.miles) >= 0.05:
        yield say.that("The day goes from {} to {}.", say.miles(now.plan.miles, 1), say.miles(then.plan.miles, 1))
    already = unprinted(now).revised
    if revised := [truck for truck in unprinted(then).revised if truck not in already]:
        names = listed(list(dict.fromkeys(map(trucks.now, revised))))
        yield f"The sheet of truck {names} must be printed again."


def unused_stock(desk: Desk, changed: ChangedMill) -> list[str]:
    was, now = desk.mill.study().records.feeds, changed.study.records.feeds
    typed = [feed.name for key, feed in now.items() if feed.stock_tons != (was[key].stock_tons if key in was else 0)]
    words = (
        f"The stock of {listed(typed)} on this page counts only for the first day that was planned. Each later day has "
        "what the one before it left. To correct today's, press Feed on the day's page, and then “Type the true stock”."
    )
    return [words] if typed and feed_was_handed_over(desk.store) else []


def possible_recodings(form: MillForm) -> Iterator[tuple[str, str, str]]:
    """Yield the table, the old code and the new one, wherever a row has gone and another like it has come."""
    for kind in (kind for kind in form.tables if kind in ("farms", "trucks") and kind in form.tables_were):
        old, new = (_rows_by_code(own[kind], kind[:-1]) for own in (form.tables_were, form.tables))
        gone, come = [old[key] for key in old if key not in new], [new[key] for key in new if key not in old]
        for code, cells in gone:
            if come:
                likest = max(come, key=lambda other: len(cells & other[1]))
                if len(gone) == 1 == len(come) or 2 * len(cells & likest[1]) > len(cells):
                    come.remove(likest)
                    yield kind, code, likest[0]


def _rows_by_code(table: list[list[str]], column: str) -> dict[str, tuple[str, set[tuple[str, str]]]]:
    rows = (
        {name: cell.strip() for name, cell in zip(table[0], row, strict=False) if cell.strip()} for row in table[1:]
    )
    return {id_key(code): (code, set(row.items())) for row in rows if (code := row.pop(column, ""))}


class Quarantine(Edit):
    """Put a farm in quarantine, with so many `wash` minutes for a truck, or lift that. Undo takes it back."""

    action: Literal["quarantine"]
    farm: str
    on: bool = True
    wash: str = ""

    def apply(self, desk: Desk, day: DeskDay) -> str:
        farms, fleet = desk.mill.study().farms, desk.mill.settings.fleet
        if (farm := next((own for own in farms.values() if id_key(own.id) == id_key(self.farm)), None)) is None:
            raise Refusal(f"The mill has no farm '{self.farm[:60]}'. Choose one from the list.")
        level = fleet.quarantine_level or 1 + max(0, *(own.biosecurity for own in farms.values()))
        fields = {"quarantine_level": cell_text(level)} | ({"wash_minutes": self.wash} if self.wash else {})
        set_level(desk, farm.id, level * self.on, fields if self.on else {})
        label = (
            f"Farm {farm.label} is {'in quarantine' if self.on else 'out of quarantine, and has no biosecurity level'}"
        )
        day.refresh()
        with desk.store.transaction():
            # What the change does to the sheets is no part of the step, as that follows the files.
            day.add_to_step(day.working)
            note = Noted(text=f"{label}.", levels=(farm.id, farm.biosecurity, level * self.on))
            day.commit(day.working.with_reports(note)._replace(label=label))
        return label


def set_level(desk: Desk, farm: str, level: float, fields: dict[str, str] | None = None) -> None:
    farm = Codes(desk.mill.settings.ingest.farm_codes).now(farm)
    if farm in desk.mill.study().farms:
        with_farm(_own_config(desk), {"farm": farm, "biosecurity": cell_text(level) if level else ""}, fields).save()
        desk.refresh()


def follow_step(desk: Desk, day: DeskDay, by: int) -> None:
    """Before Undo or Redo, take back or make again any change of a farm's level that the step made."""
    entered = day.journal.at(by)  # It refuses if there is no such step, before any file is changed.
    step = entered if by > 0 else day.journal.head
    own = step.reports if isinstance(step, Step) else ()
    for report in (filed.report for filed in day.journal.filed):
        if isinstance(report, Noted) and report.levels and report.id in own:
            farm, before, after = report.levels
            set_level(desk, farm, after if by > 0 else before)
            day.refresh()


def add_farm(desk: Desk, day: DeskDay, wanted: PutOrder) -> None:
    """Save an order's new farm, but only if the order can then be taken."""
    code = wanted.cells.get("farm", "").strip()
    present = Codes(desk.mill.settings.ingest.farm_codes).now(code)
    if id_key(present) in map(id_key, desk.mill.study().farms):
        raise Refusal(
            f"The mill has a farm {code} already. Give the new one another code, or close “This is a new farm”."
        )
    changed = with_farm(_own_config(desk), {str(name): cell for name, cell in wanted.new_farm.items()} | {"farm": code})
    wanted.apply(desk.mill.as_if(changed.study.settings, changed.tables), day)
    changed.save()
    desk.refresh()
    day.refresh()


def _own_config(desk: Desk) -> Path:
    if desk.mill.fixed or desk.mill.config is None:
        raise Refusal(FIXED)
    return desk.mill.config
