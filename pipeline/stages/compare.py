"""The compare stage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from feedroute.config import Settings
from feedroute.pipeline.model.day import Day, Summary
from feedroute.pipeline.model.errors import Notice, PluginError, Warn
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.trucks import build_of, describe, planned_fleet, real_fleet
from feedroute.pipeline.planning.workload import Workload
from feedroute.pipeline.studies.caveats import Doubts
from feedroute.pipeline.studies.comparison import DAYS_DRAWN, ComparedDay, Comparison, Figures
from feedroute.pipeline.studies.costs import Rates
from feedroute.pipeline.studies.variants import Solved, Variant

# These do not change what the dispatcher's own trips cost.
_WHAT_IFS = {"trucks", "capacity_tons", "tanks", "max_daily_miles"}


def compare(work: Workload, solved: Solved, variants: Sequence[Variant], base: Settings, warn: Warn) -> Comparison:
    records = work.records
    settings = dict.fromkeys(solved.plans, base) | {variant.name: variant.settings for variant in variants}
    rates = {name: Rates.of(own.costs, records.kept_summaries) for name, own in {**settings, "": base}.items()}
    plans = {name: {plan.date: plan for plan in days} for name, days in solved.plans.items()}
    summaries: dict[tuple[object, str], Summary] = {
        (summary.date, summary.truck): summary for summary in records.summaries
    }
    days, doubts = list[ComparedDay](), Doubts(base)
    same_as_driven = (base.distance, base.plugins, base.fleet.model_dump(exclude=_WHAT_IFS))
    for day in records.kept_days:
        if not all(day.date in by_date for by_date in plans.values()):
            continue
        real, driven = real_fleet(records.trucks, day), solved.as_driven.get(day.date) or work.as_driven(day, base)
        dispatcher = _figures("dispatcher", driven, real, base, rates[""])
        doubts.add(day, driven)
        columns = []
        for name, by_date in plans.items():
            own = settings[name]
            alike = (own.distance, own.plugins, own.fleet.model_dump(exclude=_WHAT_IFS)) == same_as_driven
            against = _figures("", driven if alike else work.as_driven(day, own), real, own, rates[name])
            figures = _figures(name, by_date[day.date], planned_fleet(records.trucks, day, own), own, rates[name])
            columns.append(replace(figures, dispatcher_miles=against.miles, dispatcher_dollars=against.running_dollars))
        dispatcher = replace(dispatcher, odometer_miles=_day_odometer(day, summaries))
        kept = driven if len(days) < DAYS_DRAWN else replace(driven, trips=())
        days.append(ComparedDay(day.date, dispatcher, _share_bounds(columns, settings), kept))
    if not days:
        raise PluginError("\n".join(solved.failures))
    _flag_rough_positions(work.distances.places.farms, records.kept_days, warn)
    return Comparison(days, tuple(doubts.caveats(records, days)))


def _figures(name: str, plan: DayPlan, trucks: Sequence[Truck], settings: Settings, rates: Rates | None) -> Figures:
    builds = {build_of(truck) for truck in trucks}
    body = describe(builds.pop()) if len(builds) == 1 else "a mixed fleet"
    capacity = {truck.id: truck.body.capacity for truck in trucks}
    return Figures.of(name, body, plan, capacity, rates, settings.fleet.load_minutes)


def _share_bounds(columns: list[Figures], settings: dict[str, Settings]) -> list[Figures]:
    """One solver's bound measures the others' plans too, where they solve the same problem in full."""

    def problem_of(column: Figures) -> object:
        own = settings[column.name]
        return own.unitize, own.distance, own.fleet, own.solve.split_orders, own.plugins

    whole = [column for column in columns if not column.left_out and not column.broken_trips]
    shared = []
    for column in columns:
        bounds = [o.lower_bound for o in whole if o.lower_bound is not None and problem_of(o) == problem_of(column)]
        shared.append(
            replace(column, lower_bound=min(max(bounds), column.miles)) if bounds and column in whole else column
        )
    return shared


def _flag_rough_positions(farms: Mapping[str, Farm], days: list[Day], warn: Warn) -> None:
    used = {order.farm for day in days for order in day.orders}
    if rough := sum(farms[farm].approximate for farm in used):
        message = (
            f"The saving rests on approximate positions: {rough} of {len(used)} farms are placed by town, ZIP code "
            "or directions. Correct them in the farm list that 'vrp ingest' writes."
        )
        warn(Notice("approximate_farms", message))


def _day_odometer(day: Day, summaries: Mapping[tuple[object, str], Summary]) -> float | None:
    """The day's odometer miles by Form 1, or by Form 3 for a truck whose trips lack a reading."""
    total = 0.0
    for truck in {trip.truck for trip in day.driven}:
        miles = [trip.odometer_miles for trip in day.driven if trip.truck == truck]
        if None in miles and (day.date, truck) in summaries:
            miles = [summaries[day.date, truck].odometer_miles]
        if None in miles:
            return None
        total += sum(filter(None, miles))
    return total
