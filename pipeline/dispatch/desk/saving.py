"""The desk's plans as files."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from feedroute.pipeline.dispatch.desk.carrying import rests_of
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import SAVED_ORDERS, UNWRITTEN, Desk, list_digest
from feedroute.pipeline.dispatch.desk.printing import on_paper
from feedroute.pipeline.dispatch.record.deliveries import form_1
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.display import say
from feedroute.pipeline.files.formats.spreadsheet import csv_bytes
from feedroute.pipeline.files.output import write_each, write_files
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.results.lists import order_list
from feedroute.pipeline.results.result import Contents, day_folder, plan_text, save_edited
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved

SAVED_PLAN = "edited-plan.json"


def together(desk: Desk, day: DeskDay) -> list[DeskDay]:
    """The open days that the desk was started on are saved as one plan. A closed day has its own trucks and farms."""
    days = desk.opened(desk.first) if day.journal.key in desk.first and not day.closed else []
    return [own for own in days if not own.closed] or [day]


def as_study(days: Sequence[DeskDay], orders_file: Path | None = None) -> Study:
    studies = [day.study for day in days]
    first, farms = studies[0], {name: farm for own in studies for name, farm in own.farms.items()}
    return replace(
        first.with_days(own.records.days[0] for own in studies),
        solved=Solved({"desk": list(map(on_paper, days))}),
        places=replace(first.places, farms=farms),
        source=replace(first.source, file=orders_file or first.source.file, uploads={}),
    )


def save(desk: Desk, day: DeskDay) -> tuple[str, list[str]]:
    """Write the plan and its papers. Return what was done, and a warning for each file that could not be written."""
    days, target = together(desk, day), desk.out / SAVED_PLAN
    files: Contents = {}
    study = as_study(days, _orders_file(desk, days, "", files))
    for own, folder in [(own, f"{day_folder(own.date)}/") for own in days if own.date and not own.recorded]:
        files[f"{folder}plan.json"] = plan_text(as_study([own], _orders_file(desk, [own], folder, files, True)))
    missing = write_form_1(desk, day)
    if day.closed and day.date:
        files |= _left_over(desk, day, day.date)
    text, note = plan_text(study), ""
    try:
        note = _keep_foreign_plan(desk, target)
        files[SAVED_PLAN] = text
    except InputError as error:
        missing[target] = say.that("the plan that is there could not be kept. {}", error)
    missing |= save_edited(study, desk.out, files)
    with desk.store.transaction():
        for own in days:
            plans, revision = own.journal.facts.plans, "" if missing else own.journal.revision
            plans = list(dict.fromkeys((*plans, digest(text))))
            own.journal.note(plans=plans, saved_revision=revision, unfinished=own.closed and bool(missing))
    if day.closed and not missing:
        desk.trouble.pop(UNWRITTEN, None)
    if target in missing:
        return "The plan is not saved as a file. Every edit is kept at the desk.", not_written(desk, missing)
    papers = "its other papers" if missing else "its papers"
    return f"Saved as {target}, with {papers}.{note}", not_written(desk, missing)


def not_written(desk: Desk, missing: dict[Path, str]) -> list[str]:
    """Word the files that could not be written, with those that failed for the same reason together."""
    names = {why: [desk.name_of(path) for path, own in missing.items() if own == why] for why in missing.values()}
    return [
        say.that("{} cannot be written: {} Then press Save again.", ", ".join(own), why) for why, own in names.items()
    ]


def write_form_1(desk: Desk, day: DeskDay) -> dict[Path, str]:
    """Write a closed day's Form 1. Return the file and the reason if that fails."""
    if not (day.closed and day.date):
        return {}
    path = form_1_path(desk, day.journal.key)
    rows = csv_bytes(
        form_1(day.working.ledger, day.date, desk.mill.settings.mill.metric), desk.mill.settings.ingest.decimal
    )
    return write_each(path.parent, {path.name: rows})


def form_1_path(desk: Desk, key: str) -> Path:
    return desk.store.path.parent / desk.mill.settings.ingest.driven / f"{key}.csv"


def _keep_foreign_plan(desk: Desk, target: Path) -> str:
    """Copy a saved plan that the desk did not write to another name. Return what to say of that."""
    if not target.is_file():
        return ""
    earlier = read_text(target, target.name)
    if desk.store.rows("SELECT 1 FROM days WHERE instr(facts, ?)", digest(earlier)):
        return ""
    name = next(name for n in count(1) if not (desk.out / (name := f"edited-plan-{n}.json")).exists())
    write_files(desk.out, {name: earlier})
    return f" The plan that was there is kept as {name}."


def _left_over(desk: Desk, day: DeskDay, date: datetime.date) -> Contents:
    """A closed day's left-over.csv has just the orders that were carried over, for the day that they went to."""
    if not (day.plan.unserved and day.journal.facts.carried_to):
        return {}
    later, settings = datetime.date.fromisoformat(day.journal.facts.carried_to), desk.mill.settings
    text = order_list([(later, rests_of(day.working.ledger, day.clock, later, settings))], settings)
    return {"left-over.csv": text, f"{day_folder(date)}/left-over.csv": text}


def _orders_file(desk: Desk, days: Sequence[DeskDay], folder: str, files: Contents, copy: bool = False) -> Path | None:
    """The list that the plan is checked against: the one on disk if it still says all, or else one added to `files`."""
    if days[0].recorded:
        return None
    same = [
        {name for name, seen in d.journal.facts.files.items() if seen == list_digest(d.working.orders.current)}
        for d in days
    ]
    if not copy and (names := set.intersection(*same)):
        return desk.mill.folder / min(names)
    files[folder + SAVED_ORDERS] = order_list(((d.date, d.working.orders.current) for d in days), desk.mill.settings)
    return (desk.out / folder / SAVED_ORDERS).absolute()
