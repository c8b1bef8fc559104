"""A forecast or its backtest as a document, as tables and as a page."""

from collections.abc import Sequence

from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.display.spreadsheets import in_readers_units, weight_cells
from feedroute.pipeline.files.formats.plan_json import Json, rounded
from feedroute.pipeline.files.formats.spreadsheet import Cell, csv_bytes, time_cell
from feedroute.pipeline.forecast.backtest import Backtest, Trial, by_house, median_error, within_reserve
from feedroute.pipeline.forecast.outcome import FittedIntake, Forecast
from feedroute.pipeline.results.documents import warning_document
from feedroute.pipeline.results.result import Contents, Result, export
from feedroute.pipeline.stages.study import Study

ORDERS_FILE = "forecast-orders.csv"
_COLUMNS = (
    "order date farm house feed_type quantity max_quantity unit priority deadline after reason bin kind ready "
    "earliest note"
)


def forecast_result(study: Study, forecast: Forecast) -> Result:
    def files(*_: object) -> Contents:
        rows: list[list[Cell]] = [[*_COLUMNS.split()]]
        reader = Reader.of(study.settings)
        for o in forecast.orders:
            weights, unit = weight_cells([o.tons, o.most], reader.metric, 4 if reader.metric else 10)
            what: list[Cell] = [o.id, forecast.date, o.farm, o.house, o.feed_type, *weights, unit]
            rows.append([*what, o.priority, time_cell(forecast.date, o.deadline), o.after, forecast.reasons[o.id]])
            rows[-1] += o.bin, o.kind, time_cell(forecast.date, o.ready), time_cell(forecast.date, o.earliest), o.note
        tables = {ORDERS_FILE: rows, "forecast-week.csv": _week(study, forecast)}
        if forecast.fitted:
            tables["intake-fitted.csv"] = intake_rows(forecast.fitted, reader)
        decimal = study.settings.ingest.decimal
        return {name: csv_bytes(in_readers_units(table, reader), decimal) for name, table in tables.items()} | export(
            study, ["report"]
        )

    return Result(study, lambda: _document(study, forecast), files)


def _week(study: Study, forecast: Forecast) -> list[list[Cell]]:
    label = ["simulated"] * study.settings.mill.synthetic
    rows: list[list[Cell]] = [["date", "feed_type", "tons", *["data"] * len(label)]]
    return rows + [[own.date, own.feed, round(own.tons, 1), *label] for own in forecast.week]


def intake_rows(tables: Sequence[FittedIntake], reader: Reader) -> list[list[Cell]]:
    """Return fitted tables in the form of intake.csv."""
    rows: list[list[Cell]] = [["age", "per_bird", "unit", "program"]]
    for own in tables:
        weights = (round(reader.number(tons * POUNDS_PER_TON, "lb"), 4) for tons in own.tons)
        rows += ([age, weight, reader.unit("lb"), own.program] for age, weight in enumerate(weights))
    return rows


def backtest_result(study: Study) -> Result:
    def document() -> Json:
        found = study.backtest or Backtest((), 0, 0)
        houses = [{"farm": farm, "house": house, **_errors(own)} for (farm, house), own in by_house(found.trials)]
        skipped = {"set_aside": found.set_aside, "too_early": found.too_early}
        warnings = [warning_document(notice) for notice in study.warnings]
        return {**_errors(found.trials), **skipped, "houses": houses, "warnings": warnings}

    return Result(study, document, lambda *_: export(study, ["report"]))


def _errors(trials: Sequence[Trial]) -> Json:
    return {
        "readings": len(trials),
        "median_error_tons": rounded(median_error(trials), 3),
        "within_reserve_percent": rounded(within_reserve(trials), 2),
    }


def _document(study: Study, forecast: Forecast) -> Json:
    def stamp(days: float | None) -> str | None:
        return None if days is None else forecast.moment(days).isoformat(timespec="minutes")

    houses = [
        {
            "farm": house.flock.farm,
            "house": house.flock.house,
            "on_hand": round(house.on_hand, 3),
            "empty_at": stamp(house.empty_at),
            "appetite": round(house.appetite, 3),
            "age": house.age,
            "bins": [{"bin": b.name, "on_hand": round(b.tons, 3), "feed_type": b.feed or None} for b in house.bins],
        }
        for house in forecast.houses
    ]
    orders = [
        {
            "order": o.id,
            "farm": o.farm,
            "house": o.house,
            "feed_type": o.feed_type,
            "quantity": o.tons,
            "max_quantity": o.most,
            "deadline": stamp(o.deadline and o.deadline / 1440),
            "priority": o.priority,
            "after": o.after or None,
            "reason": forecast.reasons[o.id],
            "kind": o.kind,
            "bin": o.bin or None,
            "ready": stamp(o.ready and o.ready / 1440),
            "earliest": stamp(o.earliest and o.earliest / 1440),
            "note": o.note or None,
        }
        for o in forecast.orders
    ]
    return {
        "date": str(forecast.date),
        "houses": houses,
        "orders": orders,
        "not_forecast": [{"farm": house.farm, "house": house.house, "reason": house.why} for house in forecast.unknown],
        "week": [{"date": str(own.date), "feed_type": own.feed, "tons": round(own.tons, 1)} for own in forecast.week],
        "needs_a_look": [
            {"farm": own.flock.farm, "house": own.flock.house, "reason": own.reason} for own in forecast.looks
        ],
        "warnings": [warning_document(notice) for notice in study.warnings],
    }
