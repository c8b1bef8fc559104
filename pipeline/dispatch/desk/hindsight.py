"""The desk's comparisons: the record's own trips, or a dropped export of scale tickets, beside the best plans."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from feedroute.config.settings import CostsSettings
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.records.book import Records, Source
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import TICKETS, TRUCKS
from feedroute.pipeline.model.day import Day, DrivenTrip, Summary
from feedroute.pipeline.model.errors import NOWHERE, InputError, may_pass
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.trucks import build_of, describe
from feedroute.pipeline.stages.as_weighed import MOST_OVERFILL_PERCENT, with_allowance
from feedroute.pipeline.stages.chain import run_stages
from feedroute.pipeline.stages.ingest import trucks_on
from feedroute.pipeline.stages.sources import read_ticket_days
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.comparison import Caveat, Comparison
from feedroute.pipeline.studies.costs import Rates
from feedroute.pipeline.studies.variants import Variant

# Someone is waiting at the screen. Unless solve.time_limit is set, a day gets at most and at least so many seconds.
_MOST_SECONDS, _LEAST_SECONDS, _SECONDS_IN_ALL = 3, 0.5, 60
# The record's miles are on other distances than today's if they differ by more than this share.
_SAME_DISTANCES = 0.005
_OVERFULL = 1 + MOST_OVERFILL_PERCENT / 100

TripsByDate = Mapping[datetime.date, Sequence[RecordedTrip]]


def compare_tickets(desk: Desk, upload: Upload, unit: str | None = None, within_hours: float | None = None) -> Study:
    """Do what `vrp compare --tickets` does. Nothing goes into the record. Weights without a unit are in `unit`."""
    settings = desk.mill.with_changes({"ingest": {"default_unit": unit}} if unit else {})
    study = replace(
        desk.mill.unread(None, settings=settings), source=Source(desk.mill.folder, uploads={TICKETS.name: upload})
    )
    with desk.turns.aside(desk.store):
        return _compared(read_ticket_days(study, [upload.name], within_hours), desk.solver)


def compare_record(desk: Desk, trips: TripsByDate, summaries: Sequence[Summary]) -> Study | None:
    """Set these days' trips beside the best plans of what they delivered. None if no day has anything to plan.

    A day that was left out is named in a caveat. `summaries` give the miles a gallon.
    """
    mill = desk.mill
    driving = {date: own for date, own in trips.items() if own}
    placed = {date: own for date, own in driving.items() if _is_placed(mill, _farms_of({date: own}))}
    if driving and not placed:
        raise InputError("These days went to farms that are no longer on the Mill page, so they cannot be planned.")
    known = mill.study(_farms_of(placed))
    trucks, stand_ins = _fleet(mill, placed)
    days = [_day(date, own, trucks, known) for date, own in placed.items()]
    if not any(day.orders for day in days):
        return None
    records = Records(
        list(trucks.values()),
        days=days,
        driven=[trip for day in days for trip in day.driven],
        summaries=list(summaries),
        feeds=known.records.feeds,
        assumptions=(
            "The distance driven is the record's, also to a stop that took nothing, and before a breakdown.",
            "The plan carries what was delivered, knows every late order beforehand, and has no deadlines.",
            *stand_ins,
        ),
    )
    study = replace(known, source=Source(mill.folder), records=records, warnings=[])
    with desk.turns.aside(desk.store):
        study = _compared(with_allowance(study), desk.solver)
        caveats = list(_other_distances(study, placed))
    if unplaced := [str(date) for date in driving if date not in placed]:
        caveats.append(Caveat("days_left_out", f"Left out: {listed(unplaced)}, for a farm that is no longer listed."))
    if study.comparison:
        study.comparison = Comparison(study.comparison.days, (*study.comparison.caveats, *caveats))
    return study


def _compared(study: Study, solver: str) -> Study:
    solve = study.settings.solve
    seconds = min(_MOST_SECONDS, max(_LEAST_SECONDS, _SECONDS_IN_ALL / len(study.records.kept_days)))
    solve = solve.model_copy(
        update={"solver": solver, "time_limit": solve.time_limit if solve.given("time_limit") else seconds}
    )
    settings = study.settings.model_copy(update={"solve": solve})
    try:
        Rates.of(settings.costs, study.records.kept_summaries)
    except InputError:  # The Week page tells of it, and miles can be compared without prices.
        settings = settings.model_copy(update={"costs": CostsSettings()})
    study = replace(study, settings=settings, variants=[Variant("best plan", settings)])
    run_stages(study, "compare", first="solve")
    if study.solved.failures:
        raise InputError(f"A day could not be planned. {study.solved.failures[0]}")
    return study


def _farms_of(trips: TripsByDate) -> set[str]:
    return {stop.load.farm for own in trips.values() for trip in own for stop in trip.stops}


def _is_placed(mill: MillFiles, farms: set[str]) -> bool:
    try:
        mill.study(farms)
    except InputError as error:
        if may_pass(error):
            raise
        return False
    return True


def _fleet(mill: MillFiles, trips: TripsByDate) -> tuple[dict[str, Truck], list[str]]:
    """Return the trucks by `id_key`, and a line for each that has left the fleet, and is taken to be like another."""
    # A truck that is in the shop today still drove these days.
    shelf = Shelf(mill.folder, mill.settings.ingest)
    fleet = trucks_on(shelf, mill.settings, planning=False) if shelf.names(TRUCKS) else []
    fleet = sorted(fleet or mill.study().workload.fleet(Day(None, []), mill.settings), key=build_of)
    trucks, heaviest, lines = {id_key(truck.id): truck for truck in fleet}, dict[str, float](), []
    for trip in (trip for own in trips.values() for trip in own if id_key(trip.truck) not in trucks):
        tons = sum(stop.outcome.delivered for stop in trip.stops if stop.load.kind == "delivery")
        heaviest[trip.truck] = max(tons, heaviest.get(trip.truck, 0))
    for name, tons in heaviest.items():
        like = next((truck for truck in fleet if tons <= _OVERFULL * truck.body.capacity), fleet[-1])
        trucks[id_key(name)] = replace(like, id=name, drivers=())
        lines.append(
            say.that("Truck {} is no longer in the fleet, and is taken to hold {}.", name, describe(build_of(like)))
        )
    return trucks, lines


def _day(date: datetime.date, trips: Sequence[RecordedTrip], trucks: Mapping[str, Truck], known: Study) -> Day:
    """An order that went in several loads is planned as those loads, named as on Form 1: A's second is A/2."""
    farms, rides, driven = {id_key(farm): farm for farm in known.farms}, Counter[str](), []
    for trip in sorted(trips, key=lambda trip: (trip.truck, trip.number)):
        orders = []
        for load, tons in ((stop.load, stop.outcome.delivered) for stop in trip.stops if stop.outcome.delivered):
            rides[id_key(load.order)] += 1
            name = load.order + (f"/{ride}" if (ride := rides[id_key(load.order)]) > 1 else "")
            orders.append(Order(name, farms[id_key(load.farm)], tons, load.kind, load.feed_type, house=load.house))
        truck = trucks[id_key(trip.truck)].id
        driven.append(
            DrivenTrip(date, truck, str(trip.number), tuple(orders), NOWHERE, depart=trip.depart, miles=trip.miles)
        )
    return Day(date, [order for trip in driven for order in trip.orders], driven)


def _other_distances(study: Study, trips: TripsByDate) -> Iterator[Caveat]:
    """The record keeps a trip's miles as they were, and the plan has today's."""
    farms, recorded, today = {id_key(farm): farm for farm in study.farms}, 0.0, 0.0
    for day in trips.values():
        whole = [trip for trip in day if not trip.broken]
        calls = [farms[id_key(load.farm)] for trip in whole for load in trip.called_at]
        legs, first = study.workload.distances.legs(study.settings, calls), 0
        for trip in whole:
            way = [MILL, *range(first, first := first + len(trip.called_at)), MILL]
            recorded, today = recorded + trip.miles, today + float(legs[way[:-1], way[1:]].sum())
    if abs(today - recorded) > _SAME_DISTANCES * recorded:
        what = say.that(
            "Trips of {} in the record come to {} on the plan's distances.",
            say.miles(recorded, 1),
            say.number(today, "miles", 1),
        )
        cause = "Likely cause: the road distances or a farm's position have been changed since."
        yield Caveat("other_distances", say.that("The saving is in doubt. {} {}", what, cause))
