"""Gives a study with its days, from the records, an order list or a benchmark file, and with a stored plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.files.formats.benchmark import Rounding
from feedroute.pipeline.files.formats.deck import parse_deck
from feedroute.pipeline.files.formats.plan_json import read_plan
from feedroute.pipeline.files.formats.sol import cost_scale, parse_sol, with_reloads
from feedroute.pipeline.files.formats.vrplib import parse_vrplib
from feedroute.pipeline.files.records.book import Records, TicketFiles
from feedroute.pipeline.files.records.ticket_hints import WITH_TICKETS
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import InputError, Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.planning.loads import orders_in
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.coverage import loaded_notices
from feedroute.pipeline.rules.joining import DayEnd, after_days, as_stored, day_ends
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.stages.as_weighed import with_allowance, with_hours
from feedroute.pipeline.stages.chain import run_stages
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved

BENCHMARK_SUFFIXES = (".vrp", ".tsp", ".atsp", ".deck")


def is_benchmark(file: Path | None) -> bool:
    return file is not None and file.suffix.casefold() in BENCHMARK_SUFFIXES


def read_days(study: Study, rounding: Rounding | None = None) -> Study:
    study = replace(study, source=replace(study.source, rounding=rounding))
    if study.source.file and is_benchmark(study.source.file):
        return _read_benchmark(study, study.source.file, rounding)
    if rounding:
        raise InputError("--round is for benchmark files and decks. Miles from a mill's own records are never rounded.")
    run_stages(study, "unitize")
    return study


def read_ticket_days(study: Study, names: Sequence[str], within_hours: float | None = None) -> Study:
    """Read the days from scale tickets, with the settings that the plan needs to carry the loads as weighed."""
    if within_hours is not None and not 0 < within_hours < math.inf:
        raise InputError(f"{within_hours:g} hours leave the plan no time. Give a number above 0, such as 2.")
    files = TicketFiles(tuple(names), timed=within_hours is not None)
    study = read_days(replace(study, source=replace(study.source, tickets=files)))
    if not study.records.kept_days:
        strangers = [str(notice) for notice in study.warnings if notice.code in ("unknown_farm", "unknown_truck")]
        raise InputError(
            "\n".join(
                ["Every trip has a farm or a truck that the mill's lists lack. Add those to them.", *strangers[:3]]
            )
        )
    return with_hours(with_allowance(study), within_hours)


def require_days(study: Study) -> None:
    if not study.records.kept_days:
        reasons = say.joined("", (say.that("\n  {}: {}", day.date, day.reason) for day in study.records.days[:10]))
        remedy = say.that(
            "To keep them, set {} or {} to false.",
            say.setting("screen.drop_pickup_days"),
            say.setting("screen.drop_nonstandard_trucks"),
        )
        empty = f"Form 1 has no trips. {WITH_TICKETS}"
        raise InputError(say.that("No day is left after screening:{}\n{}", reasons, remedy) if reasons else empty)


def _read_benchmark(study: Study, file: Path, rounding: Rounding | None) -> Study:
    text, deck = read_text(file, file.name), file.suffix.casefold() == ".deck"
    problem = (parse_deck if deck else parse_vrplib)(text, file.name, rounding or ("none" if deck else "nearest"))
    if study.settings.solve.split_orders:
        raise InputError(
            say.that(
                "{} does not apply to {}: a .sol cannot hold a split. Unset it.",
                say.setting("solve.split_orders"),
                file.name,
            )
        )
    problem = replace(problem, date=study.source.date)
    for section in ("distance", "fleet", "production", "unitize"):
        for key in sorted(getattr(study.settings, section).model_fields_set):
            study.warn(Notice("unused_setting", f"{section}.{key} does not apply to a benchmark file or a deck."))
    records = Records(days=[Day(problem.date, list(problem.orders))], benchmark=problem)
    return replace(study, records=records, places=replace(study.places, farms=dict(problem.farms)))


def read_with_plan(study: Study, path: Path, rounding: Rounding | None, recorded_only: bool = False) -> Study:
    """Read the days that a stored plan covers, and have the checker judge it."""
    (study, pairs), ends = stored_days(study, path, rounding, recorded_only), dict[str, DayEnd]()
    loaded = {day.date: _with_cancelled_loads(study, day, plan) for day, plan in pairs}
    study = study.with_days(loaded.get(day.date, day) for day in study.records.days)
    plans = [_judged(study, loaded[day.date], plan, path.name, ends) for day, plan in pairs]
    stated = parse_sol(read_text(path, path.name), path.name)[1] if _is_sol(path) else None
    cost = plans[0].miles * cost_scale(rounding)
    if stated is not None and abs(stated - cost) > max(0.011, 1e-5 * stated):
        message = f"{path.name} states a cost of {figure(stated)}, and its routes come to {figure(cost)}."
        study.warn(Notice("stated_cost", say.that("{} Is --round as the file's author had it?", message)))
    taken = {variant.name for variant in study.variants}
    return replace(study, solved=Solved({path.name if path.stem in taken else path.stem: plans}))


def stored_days(
    study: Study, path: Path, rounding: Rounding | None = None, recorded_only: bool = False
) -> tuple[Study, list[tuple[Day, DayPlan]]]:
    """Read the days that a stored plan covers. Returns the study of them, and each with its plan as stored."""
    source = None
    if _is_sol(path):
        plans = [parse_sol(read_text(path, path.name), path.name)[0]]
        if not is_benchmark(study.source.file):
            raise InputError(f"{path.name} needs its problem too: vrp check {path.name} PROBLEM.vrp")
    else:
        plans, source = read_plan(path, study.settings.mill.timezone)
    if source and study.source.file is None and not recorded_only:
        study = replace(study, source=replace(study.source, file=study.folder / source))
    plans = [plan for plan in plans if study.source.date is None or plan.date in (None, study.source.date)]
    if not plans:
        raise InputError(say.that("{} has no plan for {}.", path.name, study.source.date or "any day"))
    asked = study.source.date
    date = asked or (plans[0].date if len(plans) == 1 else None)
    study = read_days(replace(study, source=replace(study.source, date=date)), rounding)
    if _is_sol(path) and study.records.benchmark and not study.records.benchmark.open_fleet:
        plans = list(map(with_reloads, plans))
    pairs = [(_day_of(study, plan, path.name), plan) for plan in sorted(plans, key=lambda plan: str(plan.date))]
    unplanned = set() if asked else {day.date for day in study.records.kept_days} - {day.date for day, _ in pairs}
    for day in study.records.kept_days:
        if day.date in unplanned:
            study.warn(Notice("day_not_planned", say.that("{} has no plan for {}.", path.name, day.date)))
    days = (replace(day, reason=f"not in {path.name}") if day.date in unplanned else day for day in study.records.days)
    return study.with_days(days), pairs


def _is_sol(path: Path) -> bool:
    return path.suffix.casefold() == ".sol"


def _day_of(study: Study, plan: DayPlan, label: str) -> Day:
    only = study.records.days if plan.date is None and len(study.records.days) == 1 else []
    day = next((day for day in study.records.days if day.date == plan.date), None) or next(iter(only), None)
    if day is None:
        raise InputError(
            say.that(
                "{} plans {}, which has no orders here. Name its order list.",
                label,
                plan.date or "a day without a date",
            )
        )
    if not day.kept:
        raise InputError(
            say.that(
                "{} plans {}, which is screened out ({}). Use the plan's own settings.", label, day.date, day.reason
            )
        )
    return day


def joined_problem(study: Study, day: Day, settings: Settings, plan: DayPlan, ends: Mapping[str, DayEnd]) -> Problem:
    """Return the day with its trucks as the file's earlier days leave them, or else as its stored plan says."""
    problem = study.workload.problem(day, settings)
    return problem if day.driven else after_days(as_stored(problem, plan), ends)


def _with_cancelled_loads(study: Study, day: Day, plan: DayPlan) -> Day:
    """An order that was cancelled after it was loaded is still on its truck."""
    wanted = {id_key(order.id): order.most for order in day.orders}
    study.warn(*loaded_notices(plan, wanted))
    loaded = orders_in(DayPlan(None, tuple(trip for trip in plan.trips if trip.loaded)), study.farms)
    short = {id_key(name): tons for name, tons in plan.shortfalls.items()}
    cancelled = [
        replace(order, tons=max(0.0, order.tons - short.get(key, 0)))
        for key, order in loaded.items()
        if key not in wanted and order.farm and order.tons
    ]
    return replace(day, orders=[*day.orders, *cancelled])


def _judged(study: Study, day: Day, plan: DayPlan, label: str, ends: dict[str, DayEnd]) -> DayPlan:
    """Check one day, and note in `ends` how it leaves its trucks."""
    problem = joined_problem(study, day, study.settings, plan, ends)
    judged = check(problem, plan)
    ends |= day_ends(problem, judged)
    stated = {(trip.truck, trip.number): trip.depart for trip in plan.trips if trip.depart is not None}
    if moved := [t for t in judged.trips if (t.depart or 0) > stated.get((t.truck, t.number), math.inf) + 1]:
        message = f"{label}: truck {moved[0].truck} cannot leave on trip {moved[0].number} as early as stated."
        study.warn(
            Notice(
                "stale_times", say.that("{} The times of {} are worked out again.", message, count(len(moved), "trip"))
            )
        )
    return judged
