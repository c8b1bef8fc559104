"""Form 3: each truck's day."""

from collections.abc import Mapping

from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.day import Summary
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.truck import Truck


def read_summaries(table: Table, trucks: Mapping[str, Truck]) -> list[Summary]:
    summaries, date, sheet = [], None, None
    for row in table.rows():
        date = row.date or (date if row.origin.where == sheet else None)
        sheet = row.origin.where
        if not table.complete(row, "truck", *(() if date else ("date",))) or date is None:
            continue
        known = trucks.get(id_key(row.truck))
        summaries.append(
            Summary(
                date,
                known.id if known else row.truck,
                table.where(row),
                row.odometer_start,
                row.odometer_end,
                row.fuel_gal,
                table.tons(row, "load_delivered", "unit"),
                row.trips,
                row.farms_delivered,
                row.farms_picked_up,
            )
        )
    return summaries
