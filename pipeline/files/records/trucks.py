"""Form 2: the trucks."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from feedroute.config.settings import MAX_TANKS, MAX_TRUCKS
from feedroute.config.shifts import Shift, parse_shifts
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.files.records.quantities import truck_of
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import header_unit
from feedroute.pipeline.files.tables.reader import Table, in_tons
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.errors import Notice, Where
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.truck import Body, Truck
from feedroute.pipeline.rules.loading import MAX_TANK_MIXES, tank_mixes

_LEAST_TONS, _MOST_TONS = 0.1, 1000
_LIGHTEST_TRUCK, _HEAVIEST_TRUCK = 0.5, 100


def read_trucks(table: Table, fleet_shifts: int, warnings: list[Notice]) -> list[Truck]:
    """A truck's `max_miles` is infinite here unless the form gives it a limit of its own."""
    trucks: dict[str, Truck] = {}
    first_row: dict[str, int] = {}
    for row in table.rows():
        if not table.complete(row, "truck", *(() if row.tank_sizes else ("capacity", "tanks"))):
            continue
        if (earlier := first_row.setdefault(id_key(row.truck), row.row)) != row.row or id_key(row.truck) in trucks:
            table.fault(row, "truck", f"truck '{row.truck}' is on row {earlier} too. Keep one of the two.")
        elif row.max_daily_miles is not None and row.max_daily_miles < 0:
            table.fault(
                row, "max_daily_miles", f"'{row.max_daily_miles:g}' is negative. Leave it blank for no own limit."
            )
        elif len(trucks) >= MAX_TRUCKS:
            table.fault(row, "truck", f"the limit is {MAX_TRUCKS:,} trucks. Split the fleet.")
        elif body := _body(table, row, warnings):
            body = replace(body, tare=_tare(table, row))
            limit = math.inf if row.max_daily_miles is None else row.max_daily_miles
            trucks[id_key(row.truck)] = Truck(
                row.truck, body, id_key(row.type or ""), limit, math.inf, *_crew(table, row, fleet_shifts, warnings)
            )
    return list(trucks.values())


def _tare(table: Table, row: Any) -> float | None:
    tare = table.tons(row, "tare", "unit")
    if tare is not None and not _LIGHTEST_TRUCK <= tare <= _HEAVIEST_TRUCK:
        written = f"{figure(row.tare.number)} {table.unit(row, 'tare', 'unit')}"
        table.fault(
            row,
            "tare",
            say.that(
                "{} is no truck's empty weight. Write it with its unit, as {}.",
                written,
                say.in_units("28000 lb", "12700 kg"),
            ),
        )
    return tare


def _crew(
    table: Table, row: Any, fleet_shifts: int, warnings: list[Notice]
) -> tuple[tuple[Shift, ...], tuple[str, ...]]:
    try:
        shifts = parse_shifts(re.split(r"[|,;]", row.shifts) if row.shifts else ())
    except ValueError as error:
        table.fault(row, "shifts", say.that("'{}': {}, with | between them.", row.shifts[:80], error))
        return (), ()
    drivers, needed = (
        tuple(map(str.strip, row.drivers.split("|"))) if row.drivers else (),
        len(shifts) or fleet_shifts or 1,
    )
    if drivers and len(drivers) != needed:
        message = f"truck {row.truck} has {count(len(drivers), 'driver')} for {count(needed, 'shift')}."
        warnings.append(
            Notice(
                "drivers", say.that("{} Write one for each shift, as Ann|Bob.", message), table.where(row, "drivers")
            )
        )
    return shifts, drivers


def _body(table: Table, row: Any, warnings: list[Notice]) -> Body | None:
    """The sizes of the tanks can stand in for their number and for the capacity."""
    capacity = table.tons(row, "capacity", "unit")
    if capacity is None and row.capacity:
        return None
    if capacity is not None and not _LEAST_TONS <= capacity <= _MOST_TONS:
        written = f"{figure(row.capacity.number)} {table.unit(row, 'capacity', 'unit')}"
        table.fault(row, "capacity", f"{written} is no usable truck's capacity. Check the figure and its unit.")
        return None
    if row.tanks is not None and not (1 <= row.tanks <= MAX_TANKS and row.tanks.is_integer()):
        table.fault(row, "tanks", f"'{row.tanks:g}' is no usable number of tanks. The limit is 1 to {MAX_TANKS}.")
        return None
    if row.tank_sizes is None:
        return Body.equal(capacity or 0, int(row.tanks))
    try:
        sizes = _tank_sizes(table, row, capacity)
    except ValueError as error:
        table.fault(row, "tank_sizes", say.that("'{}' {}.", row.tank_sizes[:80], error))
        return None
    if capacity and abs(sum(sizes) - capacity) > 0.01 * capacity:
        message = say.that(
            "truck {}'s tanks add up to {}, and its capacity is {}. The smaller limits its load.",
            row.truck,
            say.tons(sum(sizes)),
            say.tons(capacity),
        )
        warnings.append(Notice("tank_sizes", message, table.where(row, "tank_sizes")))
    return Body(capacity or round(math.fsum(sizes), 10), sizes)


def _tank_sizes(table: Table, row: Any, capacity: float | None) -> tuple[float, ...]:
    parts = [part.strip() for part in re.split(r"[|/;]", row.tank_sizes.strip("|"))]
    if row.tanks not in (None, len(parts)):
        raise ValueError(f"has {len(parts)} sizes for {row.tanks:g} tanks. Write one for each, as in 4.5|4|3.5")
    unit = row.unit or header_unit(row.origin.headers["tank_sizes"], table.settings.bare_t)
    unit = unit or (table.unit(row, "capacity", "unit") if capacity else table.settings.default_unit)
    sizes = []
    for part in parts:
        small_unit = unit in ("lb", "kg") or re.search("lb|kg|pound", part)
        grouped = re.search(r"\d([.,])\d{3}\b", part) if small_unit else None
        mark = {",": ".", ".": ","}[grouped[1]] if grouped else values.decimal_evidence(part)
        number, word = values.amount(part, mark or ("," if "," in part else "."))
        if not (word or unit):
            raise ValueError("has no unit. Add a unit column" + say.advice(", or set ingest.default_unit", ""))
        sizes.append(in_tons(number, values.unit(word, table.settings.bare_t) if word else str(unit)))
    least, most = (capacity / 4, capacity * 4) if capacity else (_LEAST_TONS, _MOST_TONS)
    if min(sizes) < 1e-3 or not least <= sum(sizes) <= most:
        truck = truck_of(capacity) if capacity else "a truck"
        raise ValueError(say.that("cannot be the tanks of {}. Check the sizes and their unit", truck))
    if len(sizes) > MAX_TANKS or tank_mixes(sizes) > MAX_TANK_MIXES:
        raise ValueError(
            f"is past the limit of {MAX_TANKS} tanks, or 16 all of different sizes. Round them to fewer sizes"
        )
    return tuple(sizes)


def shared_drivers(trucks: Sequence[Truck], fleet_shifts: Sequence[Shift], where: Where) -> Iterator[Notice]:
    """Warn of each driver who is named for two trucks at the same time. A truck without shifts works all day."""
    duties = defaultdict[str, list[tuple[str, str, Shift]]](list)
    for truck in trucks:
        for driver, shift in zip(truck.drivers, truck.shifts or fleet_shifts or [(0, DAY_MINUTES)], strict=False):
            duties[id_key(driver)].append((driver, truck.id, shift))
    for own in (own for name, own in duties.items() if not values.is_nothing(name)):
        clashes = dict.fromkeys(
            name
            for (_, first, (begins, ends)), (_, second, (start, end)) in combinations(own, 2)
            if first != second
            and any(max(begins, start + day) < min(ends, end + day) for day in (-DAY_MINUTES, 0, DAY_MINUTES))
            for name in (first, second)
        )
        if clashes:
            names = " and ".join(f"truck {name}" for name in clashes)
            message = f"driver {own[0][0]} is named for {names} at the same time. Change a driver or a shift."
            yield Notice("driver_twice", message, where)
