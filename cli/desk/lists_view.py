"""The page's tables in JSON: the day's orders, a list that was dropped, the bins, and the mill's own files."""

from pathlib import Path

from feedroute.pipeline import InputError, Order, Study
from feedroute.pipeline.dispatch import setup
from feedroute.pipeline.dispatch.lists import Reading
from feedroute.pipeline.dispatch.open_day import OpenDay
from feedroute.pipeline.dispatch.orders import FACTS
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.files.tables.forms import ORDERS
from feedroute.pipeline.forecast.outcome import Forecast
from feedroute.pipeline.results.bin_words import bins_page

_CHANGES_SHOWN = 500


def orders(day: OpenDay) -> list[Json]:
    own = day.draft.orders
    sources = {entry.id: entry.source for entry in own.listed}
    return [
        {**_order(order), "cancelled": cancelled, "source": sources.get(order.id)}
        for cancelled, group in ((False, own.current), (True, own.cancelled))
        for order in group
        if order.farm
    ]


def _order(order: Order) -> Json:
    return {"id": order.id, **{fact: getattr(order, fact) for fact in FACTS}}


def reading(read: Reading) -> Json:
    days = [
        {
            "date": effect.day.journal.key,
            "orders": len(effect.orders),
            "tons": sum(order.tons for order in effect.orders),
            "counts": {
                kind: sum(own == kind for own, _, _ in effect.changes) for kind in ("added", "changed", "cancelled")
            },
            "changes": [
                {"change": kind, "what": what, **_order(o)} for kind, o, what in effect.changes[:_CHANGES_SHOWN]
            ],
        }
        for effect in read.effects
    ]
    strangers = [stranger._asdict() for stranger in read.strangers]
    plain = {key: value for key, value in read._asdict().items() if key not in ("effects", "strangers", "error")}
    return plain | {"problem": read.error, "days": days, "strangers": strangers, "columns": list(ORDERS.columns)}


def bins(study: Study, forecast: Forecast) -> Json:
    return bins_page(study, forecast) | {"warnings": list(map(str, study.warnings))}


def mill(config: Path, ready: bool, problem: str) -> Json:
    """A table that cannot be read is shown empty, with the reason."""
    tables: Json = {}
    for kind in setup.KINDS:
        try:
            tables[kind] = setup.grid_of(config, kind)._asdict()
        except InputError as error:
            tables[kind] = setup.Grid(list(setup.USUAL_COLUMNS[kind]), [], [str(error)])._asdict()
    fields = setup.fields_of(setup.settings_of(config))
    return {
        "ready": ready,
        "problem": problem,
        "folder": str(config.absolute().parent),
        "fields": fields,
        "tables": tables,
    }
