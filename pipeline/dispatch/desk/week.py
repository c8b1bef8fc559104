"""What a week at the desk came to: its miles, its cost and its deadlines, and what it saved."""

import datetime
from collections import Counter
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.hindsight import compare_record
from feedroute.pipeline.dispatch.desk.records import dated_days
from feedroute.pipeline.dispatch.plan.recoding import under_present_codes
from feedroute.pipeline.dispatch.record.ledger import Account, Ledger
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.files.records.driven import driven_files
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import DAILY_SUMMARY, TRIPS
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.day import Summary
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.costs import Rates

DAYS = 7
# So many of the latest days on Form 1 that were not worked at the desk show how the mill drove before.
_DAYS_BEFORE = 30


class DayFigures(NamedTuple):
    """Of the trips that are over. A deadline is `met` by a report, `presumed` met by the plan, `missed` or `open`."""

    date: datetime.date
    closed: bool
    trips: int
    miles: float
    tons: float
    hours: float
    deadlines: Counter[str]
    missed: list[str]


class Before(NamedTuple):
    """How the mill drove before: from so many `days` of its own records, or with none as it has stated."""

    miles_per_ton: float
    days: int = 0


class Hindsight(NamedTuple):
    """`study` has the closed days beside the best plans of the same loads, if there are any such days."""

    before: Before | None
    study: Study | None


def week_until(desk: Desk, until: datetime.date) -> list[DayFigures]:
    start = desk.mill.settings.fleet.start_minutes
    days = dated_days(desk, until - datetime.timedelta(days=DAYS - 1), until)
    ledgers = ((date, Journal(desk.store, str(date)).stored_plan.ledger) for date, _ in days)
    return [_figures(date, ledger, start) for date, ledger in ledgers if ledger.accounts]


def rates_at(desk: Desk) -> Rates | None:
    return Rates.of(desk.mill.settings.costs, _form_3(desk))


def _form_3(desk: Desk) -> list[Summary]:
    """It is read only if the miles a gallon must come from it."""
    costs, shelf = desk.mill.settings.costs, Shelf(desk.mill.folder, desk.mill.settings.ingest)
    needed = costs.fuel_per_gallon is not None and not costs.miles_per_gallon and shelf.names(DAILY_SUMMARY)
    return desk.mill.read(None).records.kept_summaries if needed and (_has_form_1(desk) or driven_files(shelf)) else []


def hindsight(desk: Desk, until: datetime.date) -> Hindsight:
    """Others use the desk while the days are planned."""
    closed = [date for date, closed in dated_days(desk, until - datetime.timedelta(days=DAYS - 1), until) if closed]
    revisions = tuple((date, Journal.facts_of(desk.store, str(date)).stamp) for date in closed)
    return _hindsight(desk, desk.generation, revisions)


@lru_cache(maxsize=2)
def _hindsight(desk: Desk, _generation: int, closed: tuple[tuple[datetime.date, str], ...]) -> Hindsight:
    farms, trucks = Codes(desk.mill.settings.ingest.farm_codes), Codes(desk.mill.settings.ingest.truck_codes)
    trips = {
        date: _trips_over(under_present_codes(Journal(desk.store, str(date)).stored_plan, farms, trucks).ledger)
        for date, _ in closed
    }
    return Hindsight(_before(desk), compare_record(desk, trips, _form_3(desk)) if trips else None)


def _before(desk: Desk) -> Before | None:
    mill, at_the_desk = desk.mill, {date for date, closed in dated_days(desk, None, None) if closed}
    if stated := mill.settings.mill.miles_per_ton_before:
        return Before(stated)
    if not _has_form_1(desk):
        return None
    settings = mill.with_changes({"screen": {"drop_nonstandard_trucks": False, "drop_pickup_days": False}})
    with desk.turns.aside(desk.store):
        study = mill.read(None, settings=settings)
        earlier = [day for day in study.records.kept_days if day.date not in at_the_desk and day.tons][-_DAYS_BEFORE:]
        miles = sum(study.workload.as_driven(day, settings).miles for day in earlier)
    return Before(miles / sum(day.tons for day in earlier), len(earlier)) if earlier else None


def _trips_over(ledger: Ledger) -> list[RecordedTrip]:
    """Return the trips that count, for a day's figures and its hindsight alike."""
    return [trip for trip in ledger.trips if ledger.closed or trip.over]


def _has_form_1(desk: Desk) -> bool:
    """Whether the mill has records of its own, apart from those that closing a day writes."""
    return bool(Shelf(desk.mill.folder, desk.mill.settings.ingest).names(TRIPS))


def _figures(date: datetime.date, ledger: Ledger, start: float) -> DayFigures:
    over, minutes = _trips_over(ledger), 0.0
    for _, own in groupby(over, key=lambda trip: trip.truck):
        trips = list(own)
        minutes += trips[-1].back - trips[0].begin
    verdicts = {name: verdict for name, own in ledger.accounts.items() if (verdict := _deadline(own, ledger, start))}
    return DayFigures(
        date=date,
        closed=ledger.closed,
        trips=len(over),
        miles=sum(trip.miles for trip in over),
        tons=sum(stop.outcome.delivered for trip in over for stop in trip.stops if stop.load.kind == "delivery"),
        hours=minutes / 60,
        deadlines=Counter(verdicts.values()),
        missed=[name for name, verdict in verdicts.items() if verdict == "missed"],
    )


def _deadline(account: Account, ledger: Ledger, start: float) -> str | None:
    """Return what became of an order's deadline. One that goes on to a later day with its order counts there."""
    deadline, made = account.order.deadline, [ride.stop for ride in account.rides if ride.stop.outcome.delivered]
    if deadline is None or not account.wanted or not (made or account.owed > SAME_TONS):
        return None
    in_time = [stop for stop in made if round(stop.arrive) <= deadline]
    late_tons = sum(stop.outcome.delivered for stop in made if stop not in in_time)
    if account.owed > SAME_TONS and not late_tons:
        if ledger.closed:
            return None if deadline > DAY_MINUTES + start else "missed"
        return "missed" if (ledger.now or 0) > deadline else "open"
    if late_tons > account.above + SAME_TONS or not in_time:
        return "missed"
    return "met" if all(stop.stated_arrival for stop in in_time) else "presumed"
