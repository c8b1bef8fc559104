"""Finds the loadings that a driver's taps are about too, by their times. This needs no sheet to go by."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood
from feedroute.pipeline.dispatch.record.ticket_orders import Weighing
from feedroute.pipeline.dispatch.record.witnesses import Tap
from feedroute.pipeline.model.farm import id_key


class TripWitnesses(NamedTuple):
    """The taps and the tickets that are known to be about one trip. Either may be empty."""

    taps: Sequence[Tap] = ()
    weighings: Sequence[Weighing] = ()


def sightings(
    tapped: Sequence[list[Tap]], loadings: Sequence[list[Weighing]], plan: PlanAsItStood
) -> list[TripWitnesses]:
    """Join each trip's taps to the loading of its orders that was weighed as it left. The loadings keep their order."""
    by_order = defaultdict[str, list[int]](list)
    for place, loading in enumerate(loadings):
        for order in {line.order for line in loading} if loading[-1].report.at is not None else ():
            by_order[order].append(place)
    fits = []
    for at, taps in enumerate(tapped):
        for place in {place for order in taps[-1].seen.orders for place in by_order.get(order, ())}:
            if (misfit := _misfit(taps, loadings[place], plan)) is not None:
                fits.append((misfit, at, place))
    alone, joined = dict(enumerate(tapped)), dict[int, list[Tap]]()
    for _, at, place in sorted(fits):
        if at in alone and place not in joined:
            joined[place] = alone.pop(at)
    weighed = (TripWitnesses(joined.get(place, ()), loading) for place, loading in enumerate(loadings))
    return [*map(TripWitnesses, alone.values()), *weighed]


def _misfit(taps: Sequence[Tap], loading: Sequence[Weighing], plan: PlanAsItStood) -> tuple[bool, float] | None:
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
    same_driver = id_key(loading[0].report.ticket.driver) == id_key(first.driver)
    if not {line.order for line in loading} <= orders:
        return None
    if not same_driver and _is_planned_for_both(taps, scale_s_truck, plan):
        return None
    return True, abs(minutes)


def _is_planned_for_both(taps: Sequence[Tap], other_truck: str, plan: PlanAsItStood) -> bool:
    """Two trucks may load for one large order at once. A trip for what these taps left over is no such load."""
    seen = taps[-1].seen
    came_short = min((tap.at for tap in taps if tap.tap == "short" and tap.at is not None), default=math.inf)
    trucks = {
        id_key(sheet.truck)
        for sheet in plan.sheets
        if sheet.begin < came_short and {stop.order for stop in sheet.planned_stops} == set(seen.orders)
    }
    return {id_key(seen.truck), other_truck} <= trucks


def _minutes_to(tap: Tap, plan: PlanAsItStood) -> float:
    """Return the longest that the way from the mill to the tap should take, in whatever order its stops were made."""
    ways_out = dict.fromkeys(tap.seen.orders, math.inf)
    for sheet in plan.sheets:
        for stop in (stop for stop in sheet.stops if stop.order in ways_out):
            ways_out[stop.order] = min(ways_out[stop.order], stop.arrive - sheet.depart)
    here = tap.seen_stop and tap.seen_stop.order
    return sum(minutes * (1 if order == here else 2) for order, minutes in ways_out.items() if minutes < math.inf)
