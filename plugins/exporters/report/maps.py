"""The shapes of the report's maps and timelines."""

import math
from dataclasses import dataclass
from itertools import groupby

from feedroute.pipeline import DayPlan, Study
from feedroute.pipeline.toolkit.papers import SKETCHED, Point, Settings, Span, Trip, path_in_miles
from feedroute.plugins.exporters.report.charts import round_step

SIZE = 480


@dataclass(frozen=True)
class Map:
    """In pixels. Legs to and from the mill are drawn faintly, so that the legs between farms stand out."""

    title: str
    plan: DayPlan
    mill: Point
    rings: list[tuple[float, float]]
    spokes: str
    links: str
    farms: list[tuple[float, float, str]]
    left_out: list[tuple[float, float, str]]
    sketched: bool


@dataclass(frozen=True)
class Timeline:
    """In percent of the width."""

    hours: list[tuple[float, int]]
    trucks: list[tuple[str, float, list[tuple[float, float, Trip]], list[tuple[float, float, Span]]]]
    kinds: list[str]


def farm_positions(study: Study, plan: DayPlan, settings: Settings) -> tuple[dict[str, Point], bool]:
    """The day's farms in miles from the mill, and whether they had to be sketched from a table of miles."""
    farms = [study.farms[order.farm] for order in study.records.day(plan.date).orders]
    known = {f.id: (f.x_miles, f.y_miles) for f in farms if f.x_miles is not None and f.y_miles is not None}
    if all(farm.id in known for farm in farms):
        return known, any(farm.source == SKETCHED for farm in farms)
    problem = study.workload.problem(study.records.day(plan.date), settings)
    return {order.farm: (x, y) for order, (x, y) in zip(problem.orders, problem.xy.tolist(), strict=False)}, True


def draw_maps(study: Study, plans: dict[str, DayPlan], settings: Settings) -> list[Map]:
    """All on the same scale."""
    last = list(plans.values())[-1]
    places, sketched = farm_positions(study, last, settings)
    xs, ys = zip(*places.values(), (0.0, 0.0), strict=True)
    span = max(max(xs) - min(xs), max(ys) - min(ys), 1e-6) * 1.1
    per_mile = study.reader.number(1, "miles")
    scale, step = SIZE / span, round_step(span * per_mile / 7) / per_mile

    middle = (max(xs) + min(xs)) / 2, (max(ys) + min(ys)) / 2

    def pixel(point: Point) -> Point:
        x, y = point[0] - middle[0], point[1] - middle[1]
        return round(SIZE / 2 + x * scale, 1), round(SIZE / 2 - y * scale, 1)

    def line(points: list[Point]) -> str:
        return "M" + "L".join(f"{x:g} {y:g}" for (x, y), _ in groupby(map(pixel, points))) if len(points) > 1 else ""

    rings = [
        (ring * step * scale, ring * step * per_mile)
        for ring in range(1, 1 + math.ceil(max(map(math.hypot, xs, ys)) / step))
    ]
    farm_of = {order.id: order.farm for order in study.records.day(last.date).orders}
    maps = []
    for title, plan in plans.items():
        spokes, links = [], []
        for trip in plan.trips:
            stops = [places[stop.farm] for stop in trip.stops if stop.farm in places]
            road = None if sketched else path_in_miles(study, trip, settings)
            spokes.append(line([stops[0], (0, 0), stops[-1]]) if stops and not road else "")
            links.append(line(road or stops))
        missing = {farm_of[entry.order] for entry in plan.unserved if entry.order in farm_of}
        dots = [
            [(*pixel(at), study.farms[f].label) for f, at in places.items() if (f in missing) == side]
            for side in (0, 1)
        ]
        maps.append(Map(title, plan, pixel((0, 0)), rings, "".join(spokes), "".join(links), dots[0], dots[1], sketched))
    return maps


def draw_timeline(plan: DayPlan, spans: dict[str, list[Span]]) -> Timeline | None:
    if not plan.trips:
        return None
    loadings = [span.begin for own in spans.values() for span in own if span.kind == "loading"]
    first = math.floor(min(loadings or [trip.depart or 0 for trip in plan.trips]) / 60)
    hours = max(1, math.ceil(max(trip.back or 0 for trip in plan.trips) / 60) - first)

    def percent(minutes: float | None) -> float:
        return round(min(100, max(0, 100 * ((minutes or 0) / 60 - first) / hours)), 2)

    trucks = []
    for truck, group in groupby(plan.trips, key=lambda trip: trip.truck):
        bars = [(percent(trip.depart), round(percent(trip.back) - percent(trip.depart), 2), trip) for trip in group]
        others = [(percent(s.begin), round(percent(s.end) - percent(s.begin), 2), s) for s in spans[truck]]
        trucks.append((truck, sum(trip.miles for _, _, trip in bars), bars, others))
    marks = range(first, first + hours, math.ceil(hours / 6))
    return Timeline(
        [(percent(60 * hour), 60 * hour) for hour in marks],
        trucks,
        sorted({span.kind for own in spans.values() for span in own}),
    )
