"""A forecast as a document, an order list and a page."""

from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.files.formats.spreadsheet import Cell, csv_bytes, time_cell
from feedroute.pipeline.forecast.outcome import Forecast
from feedroute.pipeline.results.documents import warning_document
from feedroute.pipeline.results.result import Contents, Result, export
from feedroute.pipeline.stages.study import Study

ORDERS_FILE = "forecast-orders.csv"
_COLUMNS = "order date farm house feed_type quantity max_quantity unit priority deadline after reason"


def forecast_result(study: Study, forecast: Forecast) -> Result:
    def files(*_: object) -> Contents:
        rows: list[list[Cell]] = [[*_COLUMNS.split()]]
        for o in forecast.orders:
            what: list[Cell] = [o.id, forecast.date, o.farm, o.house, o.feed_type, o.tons, o.most, "tons"]
            rows.append([*what, o.priority, time_cell(forecast.date, o.deadline), o.after, forecast.reasons[o.id]])
        return {ORDERS_FILE: csv_bytes(rows, study.settings.ingest.decimal)} | export(study, ["report"])

    return Result(study, lambda: _document(study, forecast), files)


def _document(study: Study, forecast: Forecast) -> Json:
    def stamp(days: float | None) -> str | None:
        return None if days is None else forecast.moment(days).isoformat(timespec="minutes")

    houses = [
        {
            "farm": house.flock.farm, "house": house.flock.house, "on_hand": round(house.on_hand, 3),
            "empty_at": stamp(house.empty_at), "appetite": round(house.appetite, 3), "age": house.age,
        }
        for house in forecast.houses
    ]  # fmt: skip
    orders = [
        {
            "order": o.id, "farm": o.farm, "house": o.house, "feed_type": o.feed_type, "quantity": o.tons,
            "max_quantity": o.most, "deadline": stamp(o.deadline and o.deadline / 1440), "priority": o.priority,
            "after": o.after or None, "reason": forecast.reasons[o.id],
        }
        for o in forecast.orders
    ]  # fmt: skip
    return {
        "date": str(forecast.date),
        "houses": houses,
        "orders": orders,
        "not_forecast": [{"farm": house.farm, "house": house.house, "reason": house.why} for house in forecast.unknown],
        "warnings": [warning_document(notice) for notice in study.warnings],
    }
