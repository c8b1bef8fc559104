"""The routes of the Week page."""

import datetime
from collections import Counter
from typing import Any

from flask import abort, g, request

from feedroute.cli.desk.routes import Routes
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk import week
from feedroute.pipeline.dispatch.desk.day import date_of
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.on_the_road import today_at
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.wording import SYNTHETIC
from feedroute.pipeline.results.result import export
from feedroute.pipeline.studies.costs import Rates

_SUMMED = ("trips", "miles", "tons", "hours")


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
            best = total.plans[0]
            found["hindsight"] = {
                "days": best.days,
                "driven": total.dispatcher.miles,
                "best": best.miles,
                "miles": best.saving_miles,
                "proven": best.optimal,
            }
        return found

    @routes.of_desk("/week/report")
    def report(desk: Desk) -> str | bytes:
        if (study := week.hindsight(desk, _until(desk)).study) is None:
            raise InputError("No day of this week is closed yet.")
        g.paper = True
        return export(study, ["report"])["report.html"]


def _until(desk: Desk) -> datetime.date:
    """Return the day asked for, or else the later of the last closed day and the one that the page came from."""
    if asked := request.args.get("until"):
        date = date_of(asked)
        return date if date and date.year > 1 else abort(400)
    closed = [day.key for day in desk.days() if day.closed]
    dates = filter(None, map(date_of, (request.args.get("date", ""), *closed[-1:])))
    return max(dates, default=today_at(desk))


def _rates(desk: Desk) -> tuple[Rates | None, str]:
    try:
        return week.rates_at(desk), ""
    except InputError as error:
        return None, str(error)


def _priced(figures: Json, rates: Rates | None) -> Json:
    return figures | {"dollars": rates and rates.running(figures["miles"], figures["hours"])}
