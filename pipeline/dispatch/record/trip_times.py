"""When a trip reached each stop and came back, given when it left. What nobody stated is presumed from its sheet."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.drafts import DraftTrip
from feedroute.pipeline.dispatch.record.outages import Outage
from feedroute.pipeline.dispatch.record.sheets import Sheet
from feedroute.pipeline.dispatch.record.stated_times import StatedTimes


class DrivenTimes(NamedTuple):
    """The truck `stopped` when it went out of service on the way, or else never."""

    arrivals: list[float]
    back: float
    stopped: float


def trip_times(
    trip: DraftTrip, sheet: Sheet, stated: StatedTimes, depart: float, next_begins: float, outages: Sequence[Outage]
) -> DrivenTimes:
    shift = depart - sheet.depart
    arrivals, behind = _with_delays(trip, [stop.arrive + shift for stop in sheet.stops], stated)
    due_back = sheet.back + shift + behind
    back = stated.back if stated.back is not None else max([min(due_back, next_begins), *stated.on_the_road])
    back = max(depart, back)
    if back < due_back and trip.has_road_witness:
        arrivals = _hurried(arrivals, stated, depart, back, due_back)
    for place, visit in enumerate(stated.visits):
        if visit.at is not None:
            arrivals[place] = visit.at
        elif visit.by is not None and depart <= visit.by and (visit.by < arrivals[place] or visit.again):
            arrivals[place] = visit.by if visit.by <= back else arrivals[place]
    begin = depart - sheet.load_minutes
    # A truck that the scale or its driver has seen leave was running, whatever was said of it before.
    hits = (own for own in outages if own.overlaps(begin, back) and (own.begins > begin or not trip.has_road_witness))
    stopped = min((outage.begins for outage in hits), default=math.inf)
    arrivals = [min(time, back) for time in arrivals]
    if stopped < math.inf and stated.back is None:
        back = max([depart, stopped, *stated.on_the_road])
    return DrivenTimes(arrivals, back, stopped)


def _with_delays(trip: DraftTrip, planned: Sequence[float], stated: StatedTimes) -> tuple[list[float], float]:
    """Return the presumed arrivals, and how many minutes behind the trip is at its end."""
    arrivals, behind = list(planned), 0.0
    for late in trip.said(said.Late):
        pairs = zip(planned, arrivals, strict=True)
        arrivals = [due + max(0, late.minutes) if time > late.since else time for due, time in pairs]
        behind = late.minutes
    # A stop that is reported late holds up those after it, as far as the next one that is reported.
    known = [visit.first if visit.again else visit.at for visit in stated.visits]
    held_up = 0.0
    for place, (due, time) in enumerate(zip(planned, known, strict=True)):
        if time is not None:
            arrivals[place], held_up = time, time - due
        elif held_up > 0:
            next_known = min((later for later in known[place:] if later is not None), default=math.inf)
            arrivals[place] = max(arrivals[place], min(due + held_up, next_known))
    # Where a stop came after the sheet's last, the way home begins there.
    last = max((visit.at for visit in stated.visits if visit.at is not None), default=-math.inf)
    if last > arrivals[-1] and trip.has_road_witness:
        held_up = max(held_up, last - planned[-1])
    return arrivals, max(behind, held_up) if held_up > 0 else behind


def _hurried(arrivals: list[float], stated: StatedTimes, depart: float, back: float, due_back: float) -> list[float]:
    """A trip that took less than its planned time made up for it evenly, from its last stated stop on."""
    since = max([depart, *(visit.at for visit in stated.visits if visit.at is not None)])
    if due_back <= since:
        return arrivals
    return [
        time if time <= since else since + (time - since) * (back - since) / (due_back - since) for time in arrivals
    ]
