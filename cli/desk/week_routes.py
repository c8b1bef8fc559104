"""The routes of the Week page."""

import datetime
import secrets
from collections import Counter
from typing import Any

from flask import abort, g, request

from feedroute.cli.desk.routes import Routes, uploaded
from feedroute.pipeline import InputError, Study
from feedroute.pipeline.dispatch.desk import week
from feedroute.pipeline.dispatch.desk.day import date_of
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.hindsight import compare_tickets
from feedroute.pipeline.dispatch.desk.on_the_road import today_at
from feedroute.pipeline.dispatch.typed_times import require_usual_year
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.plan_words import SYNTHETIC
from feedroute.pipeline.results import result as results
from feedroute.pipeline.studies.costs import Rates
from feedroute.pipeline.studies.table import table_rows

_SUMMED = ("trips", "miles", "tons", "hours")
_ROWS_SHOWN = ("miles", "trips", "tons", "miles_per_ton", "broken_trips", "left_out", "saving_dollars")
_REPORTS_KEPT, _WARNINGS_SHOWN = 3, 50


def week_routes(routes: Routes) -> None:
    @routes.of_desk("/api/week")
    def figures(desk: Desk) -> Any:
        days, (rates, why) = week.week_until(desk, until := _until(desk)), _rates(desk)
        total = {name: sum(getattr(day, name) for day in days) for name in _SUMMED}
        return {
            "mill": desk.mill.settings.mill.name,
            "until": str(until),
            "days": [_priced(day._asdict() | {"date": str(day.date)}, rates) for day in days],
            "total": _priced(total | {"deadlines": sum((day.deadlines for day in days), Counter[str]())}, rates),
            "why": why,
            "synthetic": SYNTHETIC if desk.mill.settings.mill.synthetic else None,
        }

    @routes.of_desk("/api/week/saving")
    def saving(desk: Desk) -> Any:
        before, study = week.hindsight(desk, until := _until(desk))
        days, (rates, _), found = week.week_until(desk, until), _rates(desk), dict[str, Json | None]()
        found["before"] = found["hindsight"] = None
        if before and (tons := sum(day.tons for day in days)):
            miles, then = sum(day.miles for day in days), before.miles_per_ton * tons
            # A mile saved takes as long as the week's other miles did.
            hours = sum(day.hours for day in days) * (then - miles) / miles if miles else 0
            dollars = rates and rates.running(then - miles, hours)
            found["before"] = before._asdict() | {"miles": then - miles, "share": 1 - miles / then, "dollars": dollars}
        if study and study.comparison:
            total = study.comparison.total
            beaten = any(day.plans[0].longer_than_driven for day in study.comparison.days)
            best = total.plans[0]
            found["hindsight"] = {
                "days": best.days,
                "driven": total.dispatcher.miles,
                "best": best.miles,
                "miles": best.saving_miles,
                "proven": best.optimal and not beaten,
            }
        return found | _reservations(study)

    @routes.of_desk("/week/report")
    def report(desk: Desk) -> str | bytes:
        if (study := week.hindsight(desk, _until(desk)).study) is None:
            raise InputError("No day of this week is closed yet.")
        return _report(study)

    # The latest comparisons of dropped tickets, for their reports. They are kept in memory only.
    compared: dict[str, Study] = {}

    @routes.of_desk("/api/week/tickets", "POST")
    def tickets(desk: Desk) -> Any:
        study = compare_tickets(desk, uploaded(), request.args.get("unit"), _hours())
        compared[name := secrets.token_hex(8)] = study
        for old in list(compared)[:-_REPORTS_KEPT]:
            del compared[old]
        result = results.compared(study).to_json()
        rows = table_rows(study.comparison.total, only=_ROWS_SHOWN) if study.comparison else []
        return (
            result
            | _reservations(study)
            | {
                "rows": rows,
                "doubts": len(study.warnings),
                "warnings": [str(notice) for notice in study.warnings[:_WARNINGS_SHOWN]],
                "synthetic": SYNTHETIC if study.settings.mill.synthetic else None,
                "report": name,
            }
        )

    @routes.plain("/week/tickets/report")
    def tickets_report() -> str | bytes:
        if (study := compared.get(request.args.get("id", ""))) is None:
            raise InputError("That comparison is no longer kept. Drop the tickets on the Week page again.")
        return _report(study)


def _report(study: Study) -> str | bytes:
    g.paper = True
    return results.export(study, ["report"])["report.html"]


def _reservations(study: Study | None) -> Json:
    caveats = study.comparison.caveats if study and study.comparison else ()
    return {
        "caveats": [caveat.message for caveat in caveats],
        "assumptions": list(study.records.assumptions if study else ()),
    }


def _hours() -> float | None:
    typed = request.args.get("hours", "").strip()
    try:
        return float(typed) if typed else None
    except ValueError:
        raise InputError(f"'{typed[:20]}' is no number of hours. Write one such as 2, or leave it blank.") from None


def _until(desk: Desk) -> datetime.date:
    """Return the day asked for, or else the later of the last closed day and the one that the page came from."""
    if asked := request.args.get("until"):
        date = date_of(asked)
        return require_usual_year(date if date and date.year > 1 else abort(400))
    closed = [day.key for day in desk.days() if day.closed]
    dates = filter(None, map(date_of, (request.args.get("date", ""), *closed[-1:])))
    return require_usual_year(max(dates, default=today_at(desk)))


def _rates(desk: Desk) -> tuple[Rates | None, str]:
    try:
        return week.rates_at(desk), ""
    except InputError as error:
        return None, str(error)


def _priced(figures: Json, rates: Rates | None) -> Json:
    return figures | {"dollars": rates and rates.running(figures["miles"], figures["hours"])}
