"""The screen stage."""

from feedroute.pipeline.fleet import build_of, describe, standard_truck
from feedroute.pipeline.study import Study


def screen(study: Study) -> None:
    """Drops non-standard trucks, and then days on which a kept truck made a pickup."""
    if study.file:
        return
    if study.settings.screen.drop_nonstandard_trucks:
        _drop_nonstandard_trucks(study)
    if study.settings.screen.drop_pickup_days:
        _drop_pickup_days(study)


def _drop_nonstandard_trucks(study: Study) -> None:
    standard = build_of(standard_truck(study.trucks, study.settings, strict=True))
    for truck in study.trucks:
        if build_of(truck) != standard:
            study.dropped_trucks[truck.id] = f"{describe(build_of(truck))}; the standard is {describe(standard)}"
    for day in study.kept_days:
        day.keep_trips([trip for trip in day.driven if trip.truck not in study.dropped_trucks])
        if not day.driven:
            day.reason = "no standard truck drove"


def _drop_pickup_days(study: Study) -> None:
    kept = {truck.id for truck in study.trucks} - set(study.dropped_trucks)
    pickers: dict[object, set[str]] = {day.date: set() for day in study.days}
    pickups = [(trip.date, trip.truck) for trip in study.driven if any(order.kind == "pickup" for order in trip.orders)]
    pickups += [(summary.date, summary.truck) for summary in study.summaries if summary.farms_picked_up]
    for date, truck in pickups:
        if truck in kept and date in pickers:
            pickers[date].add(truck)
    for day in study.kept_days:
        if trucks := sorted(pickers[day.date]):
            day.reason = f"pickup by truck{'s' * (len(trucks) > 1)} {', '.join(trucks)}"
