"""Fits a study's settings to loads as they were weighed, so that the plan has the trucks that the dispatcher had."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import median

from feedroute.config import Settings, override
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.planning.trucks import equipped
from feedroute.pipeline.rules.loading import loader
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.caveats import TOP_MPH, rounds

MOST_OVERFILL_PERCENT = 5
_STEPS_A_PERCENT = 100


def with_allowance(study: Study) -> Study:
    """Let tanks be overfilled by the least that the recorded trips need, unless the settings say how far."""
    if study.settings.unitize.given("overfill_percent"):
        percent = figure(study.settings.unitize.overfill_percent)
        return _assuming(study, f"Tanks may be {percent}% overfull on both sides, as the settings say.")
    steps, too_full = 0, 0
    every_step = range(MOST_OVERFILL_PERCENT * _STEPS_A_PERCENT + 1)
    bodies = {truck.id: equipped(truck, study.settings).body for truck in study.trucks}
    for trip in (trip for day in study.records.kept_days for trip in day.driven):
        fits = partial(_fits, study, bodies[trip.truck], trip.orders)
        if not fits(every_step[-1]):
            too_full += 1
        elif not fits(steps):
            steps = bisect_left(every_step, True, lo=steps, key=fits)
    allowance = steps / _STEPS_A_PERCENT
    but = f", but for {count(too_full, 'trip')} that would need over {MOST_OVERFILL_PERCENT}%" if too_full else ""
    line = f"Tanks may be {figure(allowance)}% overfull on both sides, the least with which every trip fits{but}."
    if not steps:
        line = f"No tank may be overfull on either side, as every trip fits without that{but}."
    return _assuming(_with_setting(study, "unitize", "overfill_percent", allowance), line)


def _fits(study: Study, body: Body, orders: Sequence[Order], steps: int) -> bool:
    holds = loader(replace(body, overfill=steps / _STEPS_A_PERCENT / 100)).fits

    def room(order: Order) -> float:
        feed = study.records.feeds.get(id_key(order.feed_type))
        return order.tons * (feed.bulk(study.settings.fleet.rated_density) if feed else 1)

    together = ([order for order in orders if order.kind == kind] for kind in ("delivery", "pickup"))
    return all(holds([order.tons for order in loads], list(map(room, loads))) for loads in together)


def with_hours(study: Study, hours: float | None) -> Study:
    """Hold each order to so many hours from when it left. With None it may go at any time of its day."""
    if hours is None:
        return _assuming(study, "The plan knows a day's orders beforehand, and may send each at any time of that day.")
    study = replace(study, records=replace(study.records, within_hours=hours))
    study = _assuming(
        study,
        f"Each order leaves within {figure(hours)} h of when it really did, on the same day.",
        "No order arrives later than a direct drive from its latest departure would bring it.",
    )
    fleet = study.settings.fleet
    if fleet.speed == "road":
        return study
    # The default speed is a slow one. At that speed no plan might keep up with the real trucks' times.
    seen = 0.0 if fleet.given("mph") else round(min(median(list(_paces(study, study.settings)) or [0]), TOP_MPH), 1)
    if seen <= fleet.mph:
        return _assuming(study, say.that("The plan's trucks drive at {}.", say.amount(fleet.mph, "mph")))
    line = say.that(
        "The plan's trucks drive at {}, the real ones' median from one loading to the next.", say.amount(seen, "mph")
    )
    return _assuming(_with_setting(study, "fleet", "mph", seen), line)


def _paces(study: Study, settings: Settings) -> Iterator[float]:
    """Yield the miles an hour of each trip that another followed, apart from the minutes set for loading and farms."""
    fleet = settings.fleet
    for day in study.records.kept_days:
        for trip, minutes in rounds(day, study.workload.as_driven(day, settings)):
            at_farms = fleet.unload_minutes * len({stop.farm for stop in trip.stops})
            driving = minutes - fleet.load_minutes - at_farms - fleet.unload_minutes_per_ton * trip.tons
            if driving > 0:
                yield 60 * trip.miles / driving


def _with_setting(study: Study, section: str, key: str, value: float) -> Study:
    """A case that sets the key itself keeps its own."""

    def changed(settings: Settings) -> Settings:
        return settings if getattr(settings, section).given(key) else override(settings, {section: {key: value}})

    variants = [replace(variant, settings=changed(variant.settings)) for variant in study.variants]
    return replace(study, settings=changed(study.settings), variants=variants)


def _assuming(study: Study, *lines: str) -> Study:
    return replace(study, records=replace(study.records, assumptions=(*study.records.assumptions, *lines)))
