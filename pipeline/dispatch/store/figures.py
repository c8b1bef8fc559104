"""A day's rows and balance as the record now stands. None of the mill's files is needed for these."""

import datetime
from dataclasses import replace

from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow, delivery_rows
from feedroute.pipeline.dispatch.record.handover import LastDriven
from feedroute.pipeline.dispatch.record.sheets import KnownFeed
from feedroute.pipeline.dispatch.store.closed_days import DayFigures, closed_figures, closed_mill
from feedroute.pipeline.dispatch.store.database import Store
from feedroute.pipeline.dispatch.store.handovers import last_driven
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.farm import id_key

# What a closed day's rows take from the days before, and so follow when one of those is corrected.
_FOLLOWING = ("feeds_before", "medicated_before", "cleaning_missed")


def day_figures(store: Store, date: datetime.date, closed: bool, zone: str | None, codes: Codes) -> DayFigures:
    if not closed:
        ledger = Journal(store, str(date)).stored_plan.ledger
        earlier = last_driven(store, date, {id_key(trip.truck) for trip in ledger.trips}, codes)
        return DayFigures(delivery_rows(ledger, DayClock(date, zone), earlier), ledger.balance, earlier)
    figures = closed_figures(store, str(date))
    earlier = last_driven(store, date, {id_key(row.truck) for row in figures.deliveries if row.truck}, codes)
    if _follows_the_same(figures, earlier):
        return figures
    ledger = Journal(store, str(date)).stored_plan.ledger
    if figures.earlier is None:
        feeds = closed_mill(store, str(date)).feeds
        known = {key: KnownFeed(feed.name, feed.medicated, tuple(feed.not_after)) for key, feed in feeds.items()}
        mill = ledger.plan.mill.model_copy(update={"feeds": known})
        ledger = replace(ledger, plan=ledger.plan.model_copy(update={"mill": mill}))
    now = {_name(row): row for row in delivery_rows(ledger, DayClock(date), earlier)}
    rows = [
        row._replace(**{column: getattr(now.get(_name(row), row), column) for column in _FOLLOWING})
        for row in figures.deliveries
    ]
    return DayFigures(rows, figures.balance, earlier)


def _name(row: DeliveryRow) -> object:
    return row.truck, row.trip, row.order, row.kind, row.feed_type, row.tons


def _follows_the_same(figures: DayFigures, earlier: dict[str, LastDriven]) -> bool:
    if figures.earlier is not None:
        return all(figures.earlier.get(truck) == earlier.get(truck) for truck in _trucks(figures))
    firsts = (row for row in figures.deliveries if row.truck and row.trip == 1)
    return all(
        list(row.feeds_before) == [feed.name for feed in earlier.get(id_key(row.truck or ""), LastDriven()).feeds]
        for row in firsts
    )


def _trucks(figures: DayFigures) -> set[str]:
    return {id_key(row.truck) for row in figures.deliveries if row.truck}
