"""Which days a desk starts on."""

import contextlib
import datetime
from pathlib import Path
from typing import NamedTuple

from feedroute.pipeline.dispatch.desk.closing import finish_closings
from feedroute.pipeline.dispatch.desk.days import UNWRITTEN, Desk
from feedroute.pipeline.dispatch.desk.starting import open_plan, open_printed, plan_anew
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.display import say
from feedroute.pipeline.files.formats.plan_json import read_plan
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import TRIPS
from feedroute.pipeline.model.errors import InputError, Notice
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.stages.sources import is_benchmark, require_days, stored_days
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Running

_DAYS_OPENED = 7


class Start(NamedTuple):
    """With no file and no plan, `recorded` asks for the recorded days, or against them, or leaves it open."""

    file: Path | None = None
    plan: Path | None = None
    date: datetime.date | None = None
    fresh: bool = False
    recorded: bool | None = None


def start(desk: Desk, wanted: Start, running: Running) -> None:
    if not is_benchmark(wanted.file) and not wanted.recorded and desk.days():
        desk.mill.require_whole()
    if warnings := finish_closings(desk):
        desk.trouble[UNWRITTEN] = say.joined(" ", warnings)
    plans: list[DayPlan] = []
    study: Study | None
    if wanted.plan:
        study, pairs = stored_days(desk.mill.unread(wanted.file, wanted.date, running=running), wanted.plan)
        plans = [plan for _, plan in pairs]
    elif wanted.file or wanted.recorded:
        study = desk.mill.read_list(wanted.file, wanted.date, running=running)
    else:
        study = _usual(desk, wanted, running)
    if study is None:
        desk.mill.study()
        desk.first = [str(wanted.date or desk.latest() or datetime.date.today())]
    else:
        require_days(study)
        listed = study.source.file and not study.records.benchmark
        desk.first = desk.take_file(study, sure=bool(plans)) if listed else desk.take_recorded(study)
        if study.settings.desk.tiles and study.mill.latitude is None:
            study.warn(
                Notice(
                    "unused_setting",
                    say.that("{} has no effect without the mill's latitude and longitude.", say.setting("desk.tiles")),
                )
            )
    if not (study and study.records.benchmark):
        with contextlib.suppress(InputError):  # Recorded days may be read where no new one could be planned.
            desk.keep_copy_of_the_mill()
    desk.watch_lists()
    running.progress("planning")
    text = read_text(wanted.plan, wanted.plan.name) if wanted.plan else ""
    for key in desk.first[: None if plans else _DAYS_OPENED]:
        day = desk.open(key, plan=False)
        stored = next((plan for plan in plans if plan.date == day.date or not plans[1:]), None)
        if day.journal.facts.closed or not day.working.orders.current:
            continue
        if stored and (wanted.fresh or digest(text) not in day.journal.facts.plans):
            open_plan(day, stored, text)
        elif not stored and wanted.fresh:
            plan_anew(day, desk.solver)
        elif not stored:
            open_printed(day, desk.out)
        if not (day := desk.open(key)).checker.restricts(day.working):
            day.solved(desk.solver, glance=True)


def _usual(desk: Desk, wanted: Start, running: Running) -> Study | None:
    """The list that was planned last, if the desk has not seen that plan. With no working day, the recorded ones."""
    keys = [day.key for day in desk.days()]
    if str(wanted.date) in keys:
        return None
    try:
        plans, source = read_plan(desk.out / "plan.json")
        newer = not keys or (desk.out / "plan.json").stat().st_mtime > desk.store.path.stat().st_mtime
        if source and newer and wanted.date in (None, *(plan.date for plan in plans)):
            return desk.mill.read_list(desk.mill.folder / source, wanted.date, running=running)
    except InputError:
        pass
    has_records = Shelf(desk.mill.folder, desk.mill.settings.ingest).names(TRIPS)
    if wanted.recorded is False or not has_records or (keys and not wanted.date):
        return None
    study = desk.mill.read(None, running=running)
    if not any(wanted.date in (None, day.date) for day in study.records.days):
        return None
    return desk.mill.read(None, wanted.date) if wanted.date else study
