"""The shapes of the report's charts."""

import math
from dataclasses import dataclass

from feedroute.pipeline.toolkit.papers import ComparedDay, Comparison, FleetStudy, fleet_table, table
from feedroute.pipeline.toolkit.words import Reader

LEFT, RIGHT, TOP, BOTTOM = 74, 540, 14, 270


@dataclass(frozen=True)
class ChartSeries:
    """A hollow point is one that leaves orders out."""

    name: str
    points: list[tuple[float, float, bool]]
    dashed: bool = False
    look: int = 0


@dataclass(frozen=True)
class Chart:
    """In pixels."""

    x_title: str
    y_title: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    series: list[ChartSeries]
    joined: bool


def round_step(rough: float) -> float:
    """The next 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= rough)


def miles_bars(total: ComparedDay) -> list[tuple[str, float, float, float | None]]:
    """Each column's name, its miles, and the widths of its bar and of the dispatcher's on the same distances."""
    most = max(1e-9, *(max(column.miles, column.dispatcher_miles or 0) for column in (total.dispatcher, *total.plans)))
    return [
        (c.name, c.miles, 100 * c.miles / most, c.dispatcher_miles and 100 * c.dispatcher_miles / most)
        for c in (total.dispatcher, *total.plans)
    ]


def cost_chart(comparison: Comparison, reader: Reader) -> Chart | None:
    """Cost per ton against miles per ton, with a point for each day."""
    series = []
    for look, column in enumerate(zip(*([day.dispatcher, *day.plans] for day in comparison.days), strict=True)):
        points = [
            (reader.number(d.miles_per_ton, "miles a ton"), reader.number(d.dollars_per_ton, "a ton"), not d.left_out)
            for d in column
            if d.miles_per_ton and d.dollars_per_ton
        ]
        series.append(ChartSeries(column[0].name, points, look=look))
    return _chart(table.MILES_PER_TON, table.DOLLARS_PER_TON, series, "${:,.2f}", joined=False)


def fleet_chart(fleets: FleetStudy) -> Chart | None:
    series = [
        ChartSeries(
            fleet_table.title(body) + f", {held}",
            [
                (size.trucks, cost, size.complete)
                for size in body.sizes
                if (cost := fleets.yearly(size, body.rates)[held])
            ],
            held == "leased",
            look,
        )
        for look, body in enumerate(fleets.bodies)
        for held in ("owned", "leased")
    ]
    return _chart("Trucks", "Dollars a year", series, "${:,.0f}", joined=True)


def _chart(x_title: str, y_title: str, series: list[ChartSeries], y_style: str, joined: bool) -> Chart | None:
    series = [one for one in series if one.points]
    if not series:
        return None
    xs = _ticks([x for one in series for x, _, _ in one.points], least_step=1 if joined else 0.01)
    ys = _ticks([y for one in series for _, y, _ in one.points], least_step=0.01)

    def across(x: float) -> float:
        return round(LEFT + 12 + (RIGHT - LEFT - 24) * (x - xs[0]) / (xs[-1] - xs[0]), 1)

    def down(y: float) -> float:
        return round(BOTTOM + (TOP - BOTTOM) * (y - ys[0]) / (ys[-1] - ys[0]), 1)

    return Chart(
        x_title,
        y_title,
        [(across(x), f"{x:g}") for x in xs],
        [(down(y), y_style.format(y)) for y in ys],
        [
            ChartSeries(s.name, [(across(x), down(y), full) for x, y, full in s.points], s.dashed, s.look)
            for s in series
        ],
        joined,
    )


def _ticks(values: list[float], least_step: float) -> list[float]:
    step = round_step(max((max(values) - min(values)) / 5, least_step))
    first = math.floor(min(values) / step)
    return [step * at for at in range(first, max(math.ceil(max(values) / step), first + 1) + 1)]
