"""The page's tables in JSON: the day's orders, a list that was dropped, the bins, and the mill's own files."""

from collections.abc import Mapping
from pathlib import Path

from feedroute.config import Settings
from feedroute.pipeline import Order, Study
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.lists import ListPreview
from feedroute.pipeline.dispatch.desk.phone import cells_of
from feedroute.pipeline.dispatch.orders.book import FACTS
from feedroute.pipeline.dispatch.orders.doubts import order_notes
from feedroute.pipeline.dispatch.setup import flocks_page, mill_page
from feedroute.pipeline.dispatch.setup.grids import Kind, grid_or_reason
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.files.tables.forms import ORDERS
from feedroute.pipeline.forecast.outcome import Forecast
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.results.bin_words import bins_page

_CHANGES_SHOWN = 500


def orders(day: DeskDay) -> list[Json]:
    own, accounts = day.working.orders, day.working.ledger.accounts
    sources, notes = {entry.id: entry.source for entry in own.listed}, dict(order_notes(own))
    return [
        {
            **_order(account.order),
            "cancelled": not account.wanted,
            "left_behind": own.find(name) is None if not account.wanted else False,
            "source": sources.get(name),
            "ticket_note": notes.get(name),
            "cells": cells_of(account.order, day),
            **{f"{figure}_tons": getattr(account, figure) for figure in ("delivered", "owed", "waived", "on_the_way")},
        }
        for name, account in accounts.items()
        if account.order.farm
    ]


def _order(order: Order) -> Json:
    return {"id": order.id, **{fact: getattr(order, fact) for fact in FACTS}}


def reading(read: ListPreview) -> Json:
    days = [
        {
            "date": effect.day.journal.key,
            "orders": len(effect.listed.orders),
            "tons": sum(order.tons for order in effect.listed.orders),
            "counts": {
                kind: sum(own == kind for own, _, _ in effect.changes)
                for kind in ("added", "changed", "cancelled", "delivered")
            },
            "changes": [
                {"change": kind, "what": what, **_order(o)} for kind, o, what in effect.changes[:_CHANGES_SHOWN]
            ],
        }
        for effect in read.effects
    ]
    strangers = [stranger._asdict() for stranger in read.strangers]
    plain = {key: value for key, value in read._asdict().items() if key not in ("effects", "strangers", "error")}
    plain["keeps_hand_changes"] = any(effect.keeps_hand_changes for effect in read.effects)
    return plain | {"problem": read.error, "days": days, "strangers": strangers, "columns": list(ORDERS.columns)}


def bins(study: Study, forecast: Forecast) -> Json:
    """The paper's words, with each house's latest readings."""
    page = bins_page(study, forecast)
    for shown, house in zip(page["houses"], forecast.houses, strict=True):
        names = {id_key(own.name): own.name for own in house.flock.bins}
        shown["readings"] = [
            {
                "date": f"{own.at:%Y-%m-%d %H:%M}",
                "bin": names.get(own.bin, own.bin.upper()),
                "tons": round(own.tons, 4 if study.settings.mill.metric else 2),
                "by": own.reader.name or own.reader.where.file,
                "set_aside": own in house.set_aside,
            }
            for own in reversed(house.latest_readings)
        ]
        shown["bin_names"] = sorted({*names.values(), *(own["bin"] for own in shown["readings"])} - {""})
    return page


def mill(config: Path, ready: bool, problem: str) -> Json:
    settings = mill_page.settings_of(config)
    return {
        "ready": ready,
        "problem": problem,
        **_form(config, settings, mill_page.KINDS, mill_page.fields_of(settings)),
    }


def flocks(config: Path) -> Json:
    settings = mill_page.settings_of(config)
    return _form(config, settings, dict.fromkeys(flocks_page.KINDS, ""), flocks_page.fields_of(settings))


def _form(config: Path, settings: Settings, kinds: Mapping[Kind, str], fields: dict[str, str]) -> Json:
    folder = config.absolute().parent
    tables = {kind: grid_or_reason(folder, settings, kind, usual)._asdict() for kind, usual in kinds.items()}
    return {"folder": str(folder), "fields": fields, "tables": tables}
