"""The feeds, and which must not follow which."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from feedroute.config.settings import LEAST_DENSITY, MOST_DENSITY
from feedroute.pipeline.display import say
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import yes_or_no
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.feed import Feed


def read_feeds(table: Table, warnings: list[Notice]) -> dict[str, Feed]:
    """By `id_key`. `medicated` is a yes, or the name of the drug. A feed in two programs needs its rules once."""
    feeds, rows = dict[str, Feed](), [row for row in table.rows() if table.complete(row, "feed_type")]
    listed = {id_key(row.feed_type) for row in rows}
    for row in rows:
        barred = tuple(sorted({id_key(name) for name in re.split(r"[|,;]", row.not_after or "")} - {""}))
        answer = yes_or_no(row.medicated or "no")
        feed = Feed(
            row.feed_type, barred, row.medicated if answer is None else "medicated" * answer, **_figures(table, row)
        )
        known = feeds.setdefault(id_key(feed.name), feed)
        if row.program and not row.medicated and feed == Feed(feed.name):
            continue
        if row.program and known == Feed(known.name):
            feeds[id_key(feed.name)] = feed
        elif replace(known, name=feed.name) != feed:
            table.fault(row, "feed_type", f"the feed '{feed.name}' is listed twice, differently. Keep one.")
        for name in (name for name in barred if name not in listed):
            warnings.append(
                Notice("unknown_feed", f"'{name}' is not a feed in this list.", table.where(row, "not_after"))
            )
    return feeds


def _figures(table: Table, row: Any) -> dict[str, float | None]:
    stock, storage = (table.tons(row, column, "unit") for column in ("stock_tons", "storage_tons"))
    if row.density is not None and not LEAST_DENSITY <= row.density <= MOST_DENSITY:
        message = say.in_units(
            f"'{row.density:g}' is no density in pounds a cubic foot. Write it as 40, or as 640 kg/m3.",
            "that is no feed's density. Write it with its unit, as 640 kg/m3.",
        )
        table.fault(row, "density", message)
    if row.tons_per_hour is not None and row.tons_per_hour <= 0:
        table.fault(row, "tons_per_hour", f"'{row.tons_per_hour:g}' is no rate. Leave it blank for the line's own.")
    if stock and storage is not None and stock > storage:
        message = say.that(
            "a stock of {} is more than the storage of {}. Correct one of them.", say.tons(stock), say.tons(storage)
        )
        table.fault(row, "stock_tons", message)
    return {"density": row.density, "stock_tons": stock, "storage_tons": storage, "tons_per_hour": row.tons_per_hour}


def unknown_feeds(days: Sequence[Day], feeds: Mapping[str, Feed]) -> Iterator[Notice]:
    """A feed list that has only budgets sets no rule that an unknown feed could escape."""
    follows = ["may be unloaded after any other"] * any(feed.not_after or feed.medicated for feed in feeds.values())
    follows += ["is taken to have the rated density"] * any(feed.density for feed in feeds.values())
    if not follows:
        return
    firsts = {id_key(order.feed_type): order for day in reversed(days) for order in reversed(day.orders)}
    for order in (order for key, order in firsts.items() if key not in feeds):
        feed = f"the feed '{order.feed_type}' is not in the feed list" if order.feed_type else "an order names no feed"
        yield Notice("unknown_feed", f"{feed}, so it {' and '.join(follows)}.", order.where)
