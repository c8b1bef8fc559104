"""Who is believed on each fact of a trip and of its stops. The plan supplies only what no witness gave."""

from collections.abc import Mapping
from typing import Any

from feedroute.pipeline.dispatch.record.drafts import DraftStop, DraftTrip
from feedroute.pipeline.dispatch.record.sheets import MillFacts, PlanAsItStood, Sheet, SheetStop, key_from
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order


def sheet_as_witnessed(trip: DraftTrip, plan: PlanAsItStood, orders: Mapping[str, Order]) -> Sheet:
    """Return the trip's sheet with a stop for each of the draft's. Their times and miles are still the sheet's."""
    if trip.sheet and not trip.has_road_witness and len(trip.stops) == len(trip.sheet.stops):
        return trip.sheet
    mill, truck = plan.mill, trip.own_sheet.truck if trip.own_sheet else plan.mill.truck_named(trip.truck)
    first = trip.taps[0].id if trip.taps else trip.weighings[0].report.id if trip.weighings else ""
    depart = mill.start + mill.load_minutes
    sheet = trip.sheet or Sheet(
        key=key_from(first), truck=truck, begin=mill.start, depart=depart, back=depart, stops=()
    )
    stops = tuple(_stop(trip, stop, plan, orders.get(stop.order)) for stop in trip.stops)
    facts: dict[str, Any] = {"truck": truck, "stops": stops}
    if not trip.own_sheet:
        body = known.body if (known := mill.trucks.get(id_key(truck))) else None
        facts |= {"body": body, "capacity": body and body.capacity, "driver": None, "bay": None}
        facts |= {"cleaning": (), "cleaning_minutes": 0.0}
    if driver := _driver(trip):
        spelled = facts.get("driver", sheet.driver) or ""
        facts["driver"] = spelled if id_key(spelled) == id_key(driver) else driver
    shown = next((tap.seen.cleaning for tap in trip.taps if id_key(tap.seen.truck) == id_key(truck)), None)
    return sheet.model_copy(update=facts if shown is None else facts | {"cleaning": shown})


def _driver(trip: DraftTrip) -> str:
    named = (*(tap.driver for tap in reversed(trip.taps)), *(line.report.ticket.driver for line in trip.weighings))
    return next(filter(None, named), "")


def _stop(trip: DraftTrip, stop: DraftStop, plan: PlanAsItStood, order: Order | None) -> SheetStop:
    load = stop.planned = stop.planned or _unplanned(stop, plan, order)
    facts: dict[str, Any] = {} if trip.own_sheet and not load.unplanned else {"tanks": ()}
    facts |= _place_by_scale(stop, load) | _as_shown(stop)
    facts |= _feed_by_scale(stop, facts.get("feed_type", load.feed_type), plan.mill)
    if (farm := facts.get("farm", load.farm)) != load.farm:
        facts |= _of_the_farm(farm, plan)
    facts = {name: value for name, value in facts.items() if value != getattr(load, name)}
    return load.model_copy(update=facts) if facts else load


def _unplanned(stop: DraftStop, plan: PlanAsItStood, order: Order | None) -> SheetStop:
    """Return the load of a stop that no sheet has, with what its order says."""
    lines = (*stop.weighings, *stop.returns)
    if lines:
        name, farm, is_pickup = lines[0].report.id, "".join(lines[0].report.farms[:1]), lines[0].kind == "pickup"
    else:
        tap, seen = stop.shown[0]
        name, farm, is_pickup = f"{tap.id} {[own is seen for own in tap.seen.stops]}", seen.farm, seen.kind == "pickup"
    order = order or Order(stop.order, farm, 0, "pickup" if is_pickup else "delivery")
    feed = plan.mill.feeds.get(id_key(order.feed_type))
    return SheetStop(
        key=key_from(f"stop {name}"),
        order=stop.order,
        tons=stop.tons or sum(line.tons for line in lines),
        kind=order.kind,
        house=order.house,
        bin=order.bin,
        feed_type=order.feed_type,
        medicated=feed.medicated if feed else "",
        unplanned=True,
        **_of_the_farm(order.farm, plan),
    )


def _of_the_farm(farm: str, plan: PlanAsItStood) -> dict[str, Any]:
    name, level = plan.survey.names.get(farm, ""), plan.mill.levels.get(farm, 0.0)
    return {"farm": farm, "farm_name": name, "level": level, "quarantined": plan.mill.is_quarantined(level)}


def _place_by_scale(stop: DraftStop, load: SheetStop) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    for report in (line.report for line in reversed(stop.weighings)):
        if len(report.farms) == 1:
            facts["farm"] = report.farms[0]
        for name in ("house", "bin"):
            if (word := getattr(report.ticket, name)) and id_key(word) != id_key(getattr(load, name)):
                facts[name] = word
    return facts


def _as_shown(stop: DraftStop) -> dict[str, Any]:
    """What was loaded is as the page first showed it, and where it went as the page showed it at the farm."""
    if not stop.shown:
        return {}
    at_the_farm = stop.result_taps[-1].seen_stop if stop.result_taps else None
    first, last = stop.shown[0][1], at_the_farm or stop.shown[-1][1]
    facts: dict[str, Any] = {"farm": last.farm, "house": last.house, "bin": last.bin, "kind": last.kind}
    facts["tanks"] = first.tanks
    if not stop.tons_before:
        facts["tons"] = first.tons
    if fed := next((seen for _, seen in stop.shown if seen.feed_type), None):
        facts |= {"feed_type": fed.feed_type, "medicated": fed.medicated}
    return {name: value for name, value in facts.items() if value is not None}


def _feed_by_scale(stop: DraftStop, meant: str, mill: MillFacts) -> dict[str, Any]:
    """A name that the mill does not know may be the scale's own for the feed that was meant."""
    if feed := next((line.feed for line in stop.weighings if line.feed), None):
        known = mill.feeds.get(id_key(meant))
        if id_key(feed.name) == id_key(meant):
            return {}
        is_another = known is not None and known != feed
        return {"feed_type": feed.name, "medicated": feed.medicated, "stands_for": "" if is_another else meant}
    code = next((line.report.ticket.feed_type for line in stop.weighings if line.report.ticket.feed_type), "")
    return {"feed_type": code} if code and not meant else {}
