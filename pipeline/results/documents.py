"""The JSON documents of the commands."""

import os
from dataclasses import asdict
from pathlib import Path

from feedroute.pipeline.files.formats.plan_json import Json, iso, plan_document, rounded, violation_document
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.calibration import Calibration
from feedroute.pipeline.studies.comparison import ComparedDay, Comparison, Figures
from feedroute.pipeline.studies.fleet_sizes import BodyStudy, FleetStudy
from feedroute.pipeline.studies.road_times import RoadTimes
from feedroute.pipeline.studies.table import headline

_EVERY_COLUMN = ("miles", "trips", "tons", "miles_per_ton", "tons_per_trip", "loading_efficiency", "broken_trips")
_PLAN = ("saving_miles", "saving_percent", "dispatcher_miles", "lower_bound", "gap_percent", "seconds", "left_out")
_MONEY = ("dollars", "dollars_per_day", "dollars_per_ton", "dollars_per_mile", "gallons", "co2_pounds")


def labels(study: Study) -> Json:
    """What every document of a run says besides its own figures."""
    extra: Json = {"synthetic": study.settings.mill.synthetic, "failed": study.solved.failures}
    return {key: value for key, value in extra.items() if value}


def warning_document(notice: Notice) -> Json:
    where = notice.where
    place = {"file": where.file, "row": where.row, "sheet": where.sheet, "column": where.column}
    return {"code": notice.code, "message": notice.message, **place}


def ingest_document(study: Study) -> Json:
    trucks = dict.fromkeys([*(truck.id for truck in study.trucks), *study.records.dropped_trucks])
    return {
        "days": [
            {
                "date": iso(day.date),
                "kept": day.kept,
                "reason": day.reason,
                "orders": len(day.orders),
                "tons": rounded(day.tons, 6),
                "units": day.units,
                "trips": len(day.driven),
            }
            for day in study.records.days
        ],
        "trucks": [
            {
                "truck": truck,
                "kept": truck not in study.records.dropped_trucks,
                "reason": study.records.dropped_trucks.get(truck),
            }
            for truck in trucks
        ],
        "farms": [
            {
                "farm": farm.id,
                "x_miles": rounded(farm.x_miles),
                "y_miles": rounded(farm.y_miles),
                "source": farm.source,
                "latitude": rounded(farm.latitude, 7),
                "longitude": rounded(farm.longitude, 7),
                "precision": farm.precision,
                "approximate": farm.approximate,
            }
            for farm in study.farms.values()
        ],
        "warnings": [warning_document(notice) for notice in study.warnings],
    }


def source_document(study: Study) -> Json:
    """Names the order list, so that a stored plan can be checked without naming it again."""
    if study.source.file is None:
        return {}
    try:
        return {"orders_file": Path(os.path.relpath(study.source.file, study.folder)).as_posix()}
    except ValueError:  # on another drive
        return {"orders_file": study.source.file.absolute().as_posix()}


def solve_document(study: Study) -> Json:
    return plan_document(study.plan) | source_document(study)


def check_document(study: Study) -> Json:
    return {
        "valid": not any(plan.violations for plan in study.plan),
        "days": [
            {
                "date": iso(plan.date),
                "miles": rounded(plan.miles),
                "violations": [violation_document(fault) for fault in plan.violations],
            }
            for plan in study.plan
        ],
    }


def compare_document(study: Study, comparison: Comparison) -> Json:
    return {
        "headline": headline(comparison.total),
        "caveats": [{"code": caveat.code, "message": str(caveat)} for caveat in comparison.caveats],
        "assumptions": list(study.records.assumptions),
        "overfill_percent": study.settings.unitize.overfill_percent,
        "within_hours": study.records.within_hours,
        "warnings": [warning_document(notice) for notice in study.warnings],
        "days": [{"date": iso(day.date), **_compared(day)} for day in comparison.days],
        "total": _compared(comparison.total),
    }


def _compared(day: ComparedDay) -> Json:
    def figures(column: Figures, own: tuple[str, ...], own_money: tuple[str, ...] = ()) -> Json:
        money = () if column.dollars is None else (*_MONEY, *own_money)
        return {key: rounded(getattr(column, key), 6) for key in (*_EVERY_COLUMN, *own, *money)}

    return {
        "dispatcher": figures(day.dispatcher, ("odometer_miles",)),
        "plans": [
            {
                "name": plan.name,
                **figures(plan, _PLAN, ("saving_dollars",)),
                "optimal": plan.optimal,
                "truck": plan.body,
            }
            for plan in day.plans
        ],
    }


def road_times_document(fit: RoadTimes) -> Json:
    return {
        "road_time_factor": rounded(fit.factor),
        "road_time_factor_interval": [rounded(end) for end in fit.interval],
        "timed_drives": fit.stretches,
    }


def calibration_document(fit: Calibration) -> Json:
    return {
        "circuity": rounded(fit.circuity),
        "miles_per_stop": rounded(fit.miles_per_stop),
        "trips": fit.trips,
        "circuity_interval": [rounded(end) for end in fit.circuity_interval],
        "miles_per_stop_interval": [rounded(end) for end in fit.miles_per_stop_interval],
        "median_error_miles": {name: rounded(error) for name, error in fit.errors.items()},
        "load_minutes": fit.load_minutes,
        "unload_minutes": fit.unload_minutes,
        "minutes_per_visit": rounded(fit.minutes_per_visit, 2),
        "minutes_per_ton": rounded(fit.minutes_per_ton, 3),
        "unexplained": [
            {
                "date": iso(odd.trip.date),
                "truck": odd.trip.truck,
                "trip": odd.trip.label,
                "odometer_miles": odd.odometer_miles,
                "expected_miles": rounded(odd.expected_miles),
                "file": odd.trip.where.file,
                "row": odd.trip.where.row,
            }
            for odd in fit.unexplained
        ],
    }


def fleet_document(fleets: FleetStudy) -> Json:
    return {
        "days": fleets.days,
        "bodies": [_body(fleets, body) for body in fleets.bodies],
        "sensitivity": [asdict(choice) for choice in fleets.choices()],
    }


def _body(fleets: FleetStudy, body: BodyStudy) -> Json:
    miles, cheaper = (body.rates and body.rates.break_even()) or (None, None)
    return {
        "name": body.name,
        "truck": body.body,
        "smallest_fleet": body.smallest and body.smallest.trucks,
        "proven": body.proven,
        "break_even_miles_per_truck": rounded(miles, 1),
        "cheaper_below_break_even": cheaper,
        "sizes": [
            {
                "trucks": size.trucks,
                "serves_every_day": size.complete,
                "tons": rounded(size.tons),
                "tons_left_out": rounded(size.tons_left),
                "miles": rounded(size.miles),
                **{f"yearly_{key}": rounded(value, 2) for key, value in fleets.yearly(size, body.rates).items()},
            }
            for size in body.sizes
        ],
    }
