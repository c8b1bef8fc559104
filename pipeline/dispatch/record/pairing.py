"""Finds the loadings that a driver's taps are about too, by their times. This needs no sheet to go by."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood
from feedroute.pipeline.dispatch.record.ticket_orders import Weighing
from feedroute.pipeline.dispatch.record.witnesses import Tap
from feedroute.pipeline.model.farm import id_key


class Sighting(NamedTuple):
    """The taps and the tickets that are known to be about one trip. Either may be empty."""

    taps: Sequence[Tap] = ()
    weighings: Sequence[Weighing] = ()


def sightings(tapped: Sequence[list[Tap]], loadings: Sequence[list[Weighing]], plan: PlanAsItStood) -> list[Sighting]:
    """Join each trip's taps to the loading of its orders that was weighed as it left. The loadings keep their order."""
    by_order = defaultdict[str, list[int]](list)
    for place, loading in enumerate(loadings):
        for order in {line.order for line in loading} if loading[-1].report.at is not None else ():
            by_order[order].append(place)
    sheets = {(id_key(sheet.truck), frozenset(stop.order for stop in sheet.planned_stops)) for sheet in plan.sheets}
    fits = []
    for at, taps in enumerate(tapped):
        for place in {place for order in taps[-1].seen.orders for place in by_order.get(order, ())}:
            if (misfit := _misfit(taps, loadings[place], sheets, plan)) is not None:
                fits.append((misfit, at, place))
    alone, joined = dict(enumerate(tapped)), dict[int, list[Tap]]()
    for _, at, place in sorted(fits):
        if at in alone and place not in joined:
            joined[place] = alone.pop(at)
    weighed = (Sighting(joined.get(place, ()), loading) for place, loading in enumerate(loadings))
    return [*map(Sighting, alone.values()), *weighed]


def _misfit(
    taps: Sequence[Tap], loading: Sequence[Weighing], sheets: set[tuple[str, frozenset[str]]], plan: PlanAsItStood
) -> tuple[bool, float] | None:
    """Return whether their trucks differ and by how many minutes their times do, or None if they are two trips."""
    seen, weighed, gap = taps[-1].seen, loading[-1].report.at or 0, plan.mill.trip_gap_minutes
    if (first := next((tap for tap in taps if tap.at is not None and tap.tap != "problem"), None)) is None:
        return None
    minutes = (first.at or 0) - weighed
    earliest, latest = (-gap, gap) if first.tap == "loaded" else (0, gap + _minutes_to(first, plan))
    if not earliest < minutes < latest:
        return None
    scale_s_truck, orders = id_key(loading[0].report.ticket.truck), frozenset(seen.orders)
    if id_key(seen.truck) == scale_s_truck:
        return False, abs(minutes)
    # Two trucks may load for one large order at once.
    both_planned = {(id_key(seen.truck), orders), (scale_s_truck, orders)} <= sheets
    return None if both_planned or not {line.order for line in loading} <= orders else (True, abs(minutes))


def _minutes_to(tap: Tap, plan: PlanAsItStood) -> float:
    """Return the least time that a sheet with the tap's orders has from the mill to the place of the tap."""
    orders = {tap.seen_stop.order} if tap.seen_stop else set(tap.seen.orders)
    times = (
        (stop.arrive if tap.seen_stop else sheet.back) - sheet.depart
        for sheet in plan.sheets
        for stop in sheet.stops
        if stop.order in orders
    )
    return min(times, default=0.0)
