"""When each truck is out of service."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.witnesses import InService, OutOfService, Report
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.truck import Truck

# The end of the one long shift of a truck that has none. No order's time is planned this far ahead.
_HORIZON = 10 * DAY_MINUTES


class Outage(NamedTuple):
    """Unless it is `lasting`, it ends with its day."""

    begins: float
    ends: float = math.inf
    lasting: bool = True

    def overlaps(self, begins: float, ends: float) -> bool:
        return self.begins < ends and begins < self.ends


# By the `id_key` of each truck.
Outages = Mapping[str, tuple[Outage, ...]]


def outages_in(reports: Iterable[Report], earlier: Outages | None = None) -> Outages:
    """Return the outages after these reports, starting from those that `earlier` days left."""
    outages = dict(earlier or {})
    for report in reports:
        if isinstance(report, OutOfService):
            new = Outage(report.at, math.inf if report.until is None else report.until, report.lasting)
            outages[id_key(report.truck)] = (*outages.get(id_key(report.truck), ()), new)
        elif isinstance(report, InService):
            ended = (own._replace(ends=min(own.ends, report.at)) for own in outages.get(id_key(report.truck), ()))
            outages[id_key(report.truck)] = tuple(own for own in ended if own.ends > own.begins)
    return outages


def out_for_good(outages: Outages, truck: str) -> bool:
    """Whether the truck is out until someone puts it back."""
    return any(own.ends == math.inf for own in outages.get(id_key(truck), ()))


def around_outages(truck: Truck, outages: Outages, start: float) -> Truck:
    """Cut each outage that has an end out of the truck's shifts, so that no trip is planned in one."""
    spans = [own for own in outages.get(id_key(truck.id), ()) if start < own.ends < math.inf]
    return off_duty(truck, [(span.begins, span.ends) for span in spans])


def off_duty(truck: Truck, spans: Sequence[tuple[float, float]]) -> Truck:
    """Return the truck with these times cut out of its shifts."""
    if not spans:
        return truck
    shifts = list(enumerate(truck.shifts or [(0, _HORIZON)]))
    for away, back in spans:
        parts = (
            (number, part)
            for number, (begins, ends) in shifts
            for part in ((begins, min(ends, away)), (max(begins, back), ends))
        )
        shifts = [(number, part) for number, part in parts if part[0] < part[1]]
    drivers = tuple("".join(truck.drivers[number : number + 1]) for number, _ in shifts) if truck.drivers else ()
    return replace(truck, shifts=tuple(part for _, part in shifts) or ((0, 0),), drivers=drivers)
