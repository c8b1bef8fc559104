"""plan.json, written and read."""

import datetime
import json
import math
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import clock
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan, Delay, Outcome, Source, Stop, StopStatus, Trip, Unserved, Violation
from feedroute.pipeline.model.production import FeedRun, LineEnd, LineStop, StockChange
from feedroute.pipeline.model.truck import LastTrip

FORMAT = 1
Json = dict[str, Any]
_WORDS = ("feed_type", "house", "bin", "note")
Tons = Annotated[float, Field(ge=0, le=1e12)]
Minutes = Annotated[float, Field(ge=-1e7, le=1e7)]


def dumps(document: Json) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def iso(date: datetime.date | None) -> str | None:
    return date.isoformat() if date else None


def rounded(value: float | None, decimals: int = 4) -> float | None:
    return None if value is None else round(value, decimals)


def time_text(date: datetime.date | None, minutes: float | None, timezone: str | None = None) -> str | None:
    if minutes is None:
        return None
    return DayClock(date, timezone).moment(minutes).isoformat(timespec="minutes") if date else clock(minutes)


def plan_document(days: Sequence[DayPlan]) -> Json:
    return {"format": FORMAT, "days": [day_document(day) for day in days]}


def day_text(day: DayPlan) -> str:
    """As short as `parse_plan` reads it."""
    return json.dumps(plan_document([day]))


def day_document(day: DayPlan) -> Json:
    miles, bound = round(day.miles, 4), day.lower_bound
    document: Json = {
        "date": iso(day.date),
        "solver": day.solver,
        "miles": miles,
        "seconds": round(day.seconds, 4),
        # Rounded down, so that it stays a bound.
        "lower_bound": None if bound is None else miles if bound >= day.miles else int(bound * 1e4) / 1e4,
        "optimal": day.optimal,
        # Rounded up, for the same reason.
        "most_tons": None if day.most_tons is None else math.ceil(round(day.most_tons * 1e4, 3)) / 1e4,
        "trips": [_trip_document(day, trip) for trip in day.trips],
        "unserved": [
            {"order": entry.order, "tons": round(entry.tons, 10), "reason": entry.reason, "message": entry.message}
            for entry in day.unserved
        ],
    }
    if day.now is not None or day.out_of_service or day.solver == "desk":
        document |= {"out_of_service": list(day.out_of_service), "now_minutes": day.now}
    if day.changes is not None:
        document |= {"changes": list(map(asdict, day.changes)), "revised_trucks": list(day.revised)}
    if day.top_up_tons:
        document |= {"top_up_tons": day.top_up_tons, "top_up_miles": rounded(day.top_up_miles)}
    if day.trucks_before:
        document["trucks_before"] = {truck: _last_trip_document(last) for truck, last in day.trucks_before.items()}
    if day.production is not None:
        document |= _production_document(day)
    if day.unavailable:
        document["unavailable_until_minutes"] = dict(day.unavailable)
    if day.shortfalls:
        document["shortfalls"] = {order: round(tons, 10) for order, tons in day.shortfalls.items()}
    if day.would_help:
        document["would_help"] = dict(day.would_help)
    if day.stalled:
        document["stalled"] = True
    if day.details:
        document["details"] = {name: rounded(value) for name, value in day.details.items()}
    if day.violations:
        document["violations"] = [violation_document(fault) for fault in day.violations]
    return document


def violation_document(fault: Violation) -> Json:
    return {
        "rule": fault.rule,
        "message": fault.message,
        "truck": fault.truck,
        "trip": fault.trip,
        "order": fault.order,
        "amount": rounded(fault.amount),
    }


def run_minutes(run: FeedRun) -> tuple[int, int]:
    """Return a run's start and end, rounded outwards, so that a line can make its tons in that time."""
    start = math.floor(run.start + 1e-6)
    return start, max(start + 1, math.ceil(run.end - 1e-6))


def _production_document(day: DayPlan) -> Json:
    runs = []
    for run in day.production or ():
        start, end = (time_text(day.date, minute, day.timezone) for minute in run_minutes(run))
        exact = {"start_minutes": round(run.start, 9), "end_minutes": round(run.end, 9)}
        exact = exact if (run.start, run.end) != run_minutes(run) else {}
        runs.append(
            {"line": run.line, "feed_type": run.feed_type, "start": start, "end": end, "tons": run.tons} | exact
        )
    document: Json = {"production": runs, "stock_after": {feed: curve[-1][1] for feed, curve in day.stock.items()}}
    if day.stock_before is not None:
        document["stock_before"] = dict(day.stock_before)
    if day.lines_before:
        document["lines_before"] = [
            {"line": own.line, "feed_type": own.feed_type, "end_minutes": own.end} for own in day.lines_before
        ]
    if day.line_stops:
        document["line_stops"] = [
            {"line": line, "since_minutes": since, "until_minutes": until if until < math.inf else None}
            for line, since, until in day.line_stops
        ]
    if day.counts:
        document["stock_counts"] = [{"feed_type": c.feed, "minutes": c.time, "tons": c.tons} for c in day.counts]
    return document


def _last_trip_document(last: LastTrip) -> Json:
    level = last.level if math.isfinite(last.level) else None
    return {"back_minutes": last.back, "level": level, "quarantined": last.quarantined, "feeds": list(last.feeds)}


def outcome_document(outcome: Outcome | None) -> Json:
    if outcome is None:
        return {}
    tons = {"loaded_tons": outcome.loaded, "delivered_tons": outcome.delivered, "unload_tons": outcome.tons}
    return {"status": outcome.status, "source": outcome.source, **{key: round(own, 10) for key, own in tons.items()}}


def _trip_document(day: DayPlan, trip: Trip) -> Json:
    date, delay = day.date, trip.delay and trip.delay._asdict()
    marks = {"late": trip.late, "delay": delay, "pinned": trip.pinned, "revised": trip.revised}
    return {
        "truck": trip.truck,
        "trip": trip.number,
        "miles": round(trip.miles, 4),
        "depart": time_text(date, trip.depart, day.timezone),
        "depart_minutes": rounded(trip.depart, 9),
        "return": time_text(date, trip.back, day.timezone),
        "cleaning": list(trip.cleaning),
        "driver": trip.driver,
        "bay": trip.bay,
        "loaded": trip.loaded,
        **{key: mark for key, mark in marks.items() if mark or (key == "pinned" and day.solver == "desk")},
        "stops": [
            {
                "order": stop.order,
                "farm": stop.farm,
                "kind": stop.kind,
                "tons": round(stop.tons, 10),
                "tanks": list(stop.tanks),
                "arrive": time_text(date, stop.arrive, day.timezone),
                **{key: words for key in _WORDS if (words := getattr(stop, key))},
                **({"top_up_tons": stop.top_up} if stop.top_up else {}),
                **outcome_document(stop.outcome),
            }
            for stop in trip.stops
        ],
    }


class _Stored(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True)


class _Stop(_Stored):
    order: str
    farm: str | None = None
    kind: Literal["delivery", "pickup"] | None = None
    tons: Annotated[float, Field(gt=0, le=1e12)] | None = None
    tanks: list[int] | None = None
    arrive: str | None = None
    feed_type: str | None = None
    house: str | None = None
    bin: str | None = None
    note: str | None = None
    status: Any = None
    source: Any = None
    loaded_tons: Tons | None = None
    unload_tons: Tons | None = None


class _LastTrip(_Stored):
    back_minutes: Annotated[float, Field(ge=-1e9, le=1e7)]
    level: float | None = None
    quarantined: bool = False
    feeds: tuple[str, ...] = ()


class _Delay(_Stored):
    minutes: Minutes
    since: Minutes = 0


class _StoredTrip(_Stored):
    truck: str
    trip: int | None = None
    depart: str | None = None
    depart_minutes: Minutes | None = None
    loaded: bool | None = None
    late: bool | None = None
    revised: bool | None = None
    pinned: Any = None
    delay: _Delay | None = None
    stops: list[_Stop]


class _Unserved(_Stored):
    order: str
    tons: Tons = 0
    reason: str = "held_back"
    message: str = "Left out of the plan."


class _Run(_Stored):
    line: Annotated[int, Field(ge=1, le=1000)] = 1
    feed_type: str
    start: str
    end: str
    tons: Tons
    start_minutes: Minutes | None = None
    end_minutes: Minutes | None = None


class _LineEnd(_Stored):
    line: int
    feed_type: str
    end_minutes: Annotated[float, Field(ge=-1e12, le=1e6)]


class _LineStop(_Stored):
    line: Annotated[int, Field(ge=1, le=1000)]
    since_minutes: Minutes
    until_minutes: Minutes | None = None


class _Count(_Stored):
    feed_type: str
    minutes: Minutes
    tons: Tons


class _StoredDay(_Stored):
    date: datetime.date | None = None
    solver: str | None = None
    seconds: float | None = None
    trips: list[_StoredTrip]
    unserved: list[_Unserved] = []
    now_minutes: Any = None
    out_of_service: Any = None
    revised_trucks: list[str] = []
    trucks_before: dict[str, _LastTrip] = {}
    shortfalls: dict[str, Annotated[float, Field(ge=-1e12, le=1e12)]] = {}
    production: list[_Run] | None = None
    stock_before: dict[str, Tons] | None = None
    stock_counts: list[_Count] = []
    lines_before: list[_LineEnd] = []
    line_stops: list[_LineStop] = []
    unavailable_until_minutes: dict[str, Minutes] = {}


class _Plan(_Stored):
    format: int = FORMAT
    orders_file: str | None = None
    days: list[_StoredDay]


def read_plan(path: Path, timezone: str | None = None) -> tuple[list[DayPlan], str | None]:
    return parse_plan(read_text(path, path.name), path.name, timezone)


def parse_plan(text: str, label: str, timezone: str | None = None) -> tuple[list[DayPlan], str | None]:
    """The days as stored, and the order list that they were planned from. Stored miles and proofs are not believed."""
    try:
        data = json.loads(text)
        if isinstance(data, dict) and isinstance(data.get("format"), int) and data["format"] > FORMAT:
            raise InputError(f"{label} has plan format {data['format']}, from a newer feedroute. Upgrade to read it.")
        stored = _Plan.model_validate(data)
        days = [_day(day, DayClock(day.date, timezone)) for day in stored.days]
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "the top level"
        message = re.sub(r" or instance of \w+", "", fault["msg"])
        raise InputError(
            say.that("{} is not a plan. At {}: {}. 'vrp solve' writes one.", label, place, message)
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(say.that("{} is not a plan in JSON: {}.", label, error)) from None
    if len({day.date for day in days}) < len(days):
        raise InputError(f"{label} has one date twice. Keep one of the two days.")
    return days, stored.orders_file


def _day(day: _StoredDay, clock: DayClock) -> DayPlan:
    trips, latest = [], dict[str, int]()
    for trip in day.trips:
        number = latest[trip.truck] = latest.get(trip.truck, 0) + 1 if trip.trip is None else trip.trip
        delay = Delay(trip.delay.minutes, trip.delay.since) if trip.delay else None
        marks: Json = {key: bool(getattr(trip, key)) for key in ("loaded", "late", "pinned", "revised")}
        stops = tuple(_stop(clock, stop, bool(trip.loaded)) for stop in trip.stops)
        trips.append(Trip(trip.truck, number, stops, depart=_departure(clock, trip), delay=delay, **marks))
    unserved = tuple(Unserved(entry.order, entry.tons, entry.reason, entry.message) for entry in day.unserved)
    now, idle = day.now_minutes, day.out_of_service
    return DayPlan(
        day.date,
        tuple(trips),
        unserved,
        day.solver or "stored",
        day.seconds or 0.0,
        now=now if isinstance(now, int | float) and 0 <= now <= 10_000 else None,
        out_of_service=tuple(map(str, idle if isinstance(idle, list) else ())),
        revised=tuple(day.revised_trucks),
        timezone=clock.zone,
        trucks_before={
            truck: LastTrip(own.back_minutes, -math.inf if own.level is None else own.level, own.quarantined, own.feeds)
            for truck, own in day.trucks_before.items()
        },
        shortfalls=day.shortfalls,
        production=None if day.production is None else tuple(_run(clock, run) for run in day.production),
        stock_before=day.stock_before and {id_key(feed): tons for feed, tons in day.stock_before.items()},
        counts=tuple(StockChange(own.minutes, id_key(own.feed_type), own.tons, True) for own in day.stock_counts),
        lines_before=tuple(LineEnd(own.line, own.feed_type, own.end_minutes) for own in day.lines_before),
        unavailable={id_key(feed): until for feed, until in day.unavailable_until_minutes.items()},
        line_stops=tuple(map(_line_stop, day.line_stops)),
    )


def _line_stop(stop: _LineStop) -> LineStop:
    until = math.inf if stop.until_minutes is None else stop.until_minutes
    if until < stop.since_minutes:
        raise ValueError(f"the stop of line {stop.line} from minute {stop.since_minutes:g} ends before it begins")
    return LineStop(stop.line, stop.since_minutes, until)


def _run(day: DayClock, run: _Run) -> FeedRun:
    """As for a departure, the exact minutes count only while they agree with the times."""
    stated = FeedRun(run.line, run.feed_type, _minutes(day, run.start) or 0, _minutes(day, run.end) or 0, run.tons)
    if stated.end <= stated.start:
        raise ValueError(f"the run of {run.feed_type} from {run.start} ends no later than it starts")
    if run.start_minutes is None or run.end_minutes is None or run.end_minutes <= run.start_minutes:
        return stated
    exact = stated._replace(start=run.start_minutes, end=run.end_minutes)
    return exact if run_minutes(exact) == (stated.start, stated.end) else stated


def _stop(day: DayClock, stop: _Stop, loaded: bool) -> Stop:
    bare = Stop(stop.order, stop.farm, stop.kind, stop.tons or 0.0, tuple(stop.tanks or ()), _minutes(day, stop.arrive))
    words: dict[str, Any] = {key: getattr(stop, key) or "" for key in _WORDS}
    if loaded and stop.unload_tons is not None and stop.status in get_args(StopStatus):
        source: Any = stop.source if stop.source in get_args(Source) else "desk"
        words["outcome"] = Outcome(stop.status, stop.unload_tons, stop.loaded_tons or bare.tons, source)
    return replace(bare, **words)


def _departure(day: DayClock, trip: _StoredTrip) -> float | None:
    """`depart_minutes` only makes `depart` exact, so a time that was edited by hand counts."""
    stated, exact = _minutes(day, trip.depart), trip.depart_minutes
    return exact if stated is not None and exact is not None and round(exact) == stated else stated


def _minutes(day: DayClock, text: str | None) -> float | None:
    if text is None:
        return None
    if match := re.fullmatch(r"([0-9]{1,5}):([0-5][0-9])", text):
        return day.elapsed(int(match[1]) * 60 + int(match[2]))
    moment = datetime.datetime.fromisoformat(text)
    if day.date is None or abs((moment.date() - day.date).days) > 1000:
        raise ValueError(say.that("the time '{}' does not belong to the day's date, {}", text, day.date))
    return day.minutes_at(moment)
