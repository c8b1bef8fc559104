"""The plan as tables."""

from feedroute.pipeline import Study
from feedroute.pipeline.toolkit.papers import Cell, Rows, Stop, csv_bytes, excel_bytes, time_cell
from feedroute.pipeline.toolkit.words import Reader, in_readers_units
from feedroute.plugins.exporters.stops import runs_of

_HEADERS = {
    "Stops": "date truck trip depart trip_miles stop arrive order farm farm_name kind feed_type tons pounds tanks "
    "driver bay cleaning house bin note top_up_tons",
    "Tanks": "date truck trip depart tank order farm kind feed_type pounds",
    "Left out": "date order tons reason message",
}
# Only a plan with a loaded trip has these.
_OF_THE_RECORD = " status delivered_tons source"


def export_csv(study: Study) -> dict[str, bytes]:
    """A row for each stop, for any spreadsheet."""
    return {"plan.csv": csv_bytes(_tables(study)["Stops"])}


def export_excel(study: Study) -> dict[str, bytes]:
    """A workbook of stops, tanks and orders left out."""
    return {"plan.xlsx": excel_bytes(_tables(study), study.reader.day_first)}


def _outcome(stop: Stop) -> list[Cell]:
    outcome = stop.outcome
    return [outcome.status, round(outcome.delivered, 6), outcome.source] if outcome else [None] * 3


def _tables(study: Study) -> dict[str, Rows]:
    tables: dict[str, list[list[Cell]]] = {title: [] for title in _HEADERS}
    reader = Reader.of(study.settings)
    recorded = any(stop.outcome for plan in study.plan for trip in plan.trips for stop in trip.stops)
    headers = _HEADERS | {"Stops": _HEADERS["Stops"] + _OF_THE_RECORD * recorded}
    for plan in study.plan:
        for run in runs_of(study, plan):
            trip = run.trip
            lead: list[Cell] = [plan.date, trip.truck, trip.number, time_cell(plan.date, trip.depart, plan.timezone)]
            for call in run.calls:
                stop, feed = call.stop, call.order.feed_type
                tables["Stops"].append([
                    *lead, round(trip.miles, 6 if reader.metric else 2) if call.number == 1 else None, call.number,
                    time_cell(plan.date, stop.arrive, plan.timezone), stop.order, stop.farm, call.farm.name, stop.kind,
                    feed, round(stop.tons, 6), call.total_pounds, "|".join(map(str, stop.tanks)),
                    trip.driver, trip.bay, "|".join(trip.cleaning), stop.house, stop.bin, stop.note,
                    stop.top_up or None, *(_outcome(stop) if recorded else ()),
                ])  # fmt: skip
                tables["Tanks"] += (
                    [*lead, tank, stop.order, stop.farm, stop.kind, feed, lb] for tank, lb in call.pounds.items()
                )
        tables["Left out"] += ([plan.date, u.order, round(u.tons, 6), u.reason, u.message] for u in plan.unserved)
    column, label = (["data"], ["synthetic"]) if study.settings.mill.synthetic else ([], [])
    return {
        title: in_readers_units([[*headers[title].split(), *column], *([*row, *label] for row in rows)], reader)
        for title, rows in tables.items()
    }
