"""The screen stage."""

from dataclasses import replace

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.planning.trucks import build_of, describe, standard_truck


def screen(records: Records, settings: Settings) -> Records:
    if settings.screen.drop_nonstandard_trucks:
        records = _without_nonstandard_trucks(records, settings)
    return _without_pickup_days(records) if settings.screen.drop_pickup_days else records


def _without_nonstandard_trucks(records: Records, settings: Settings) -> Records:
    standard = build_of(standard_truck(records.trucks, settings, strict=True))
    dropped = records.dropped_trucks | {
        truck.id: say.that("{}; the standard is {}", describe(build_of(truck)), describe(standard))
        for truck in records.trucks
        if build_of(truck) != standard
    }

    def screened(day: Day) -> Day:
        day = day.with_trips([trip for trip in day.driven if trip.truck not in dropped])
        return day if day.driven else replace(day, reason="no standard truck drove")

    return replace(records, dropped_trucks=dropped, days=[screened(day) if day.kept else day for day in records.days])


def _without_pickup_days(records: Records) -> Records:
    kept = {truck.id for truck in records.trucks} - set(records.dropped_trucks)
    pickups = {(trip.date, trip.truck) for trip in records.driven for order in trip.orders if order.kind == "pickup"}
    pickups |= {(summary.date, summary.truck) for summary in records.summaries if summary.farms_picked_up}

    def screened(day: Day) -> Day:
        trucks = sorted(truck for truck in kept if (day.date, truck) in pickups)
        return replace(day, reason=f"pickup by truck{'s' * (len(trucks) > 1)} {', '.join(trucks)}") if trucks else day

    return replace(records, days=[screened(day) if day.kept else day for day in records.days])
