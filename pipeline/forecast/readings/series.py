"""The readings of one bin or house by one kind of reader, and what can be wrong with them."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple, Self

from feedroute.pipeline.forecast.readings.history import History
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Reading

# A series with so many readings, at most so many days apart, is a sensor's and shows its own error.
_ENOUGH, _FREQUENT = 12, 6.5 / 24
# For normal errors, the standard deviation is this many times the median distance from the middle.
_PER_MEDIAN = 1.4826

Kind = Literal[
    "above_bin", "dropout", "spike", "stuck_sensor", "bin_not_read", "feed_rose", "feed_fell", "readers_differ",
    "load_not_seen", "wrong_house",
]  # fmt: skip


class Doubt(NamedTuple):
    """Something odd about the readings from `reading` to `last`. One that is not `settled` still bears on the orders.

    `tons` is what was expected instead, or the load that it is about. `other` is the other bin or house.
    `seen` is what the readings gave for the whole house.
    """

    kind: Kind
    reading: Reading
    last: Reading
    settled: bool = True
    tons: float = 0.0
    other: str = ""
    seen: float | None = None


class ReadingSource(NamedTuple):
    """Occasional readings with the same source are taken to be equally exact."""

    by_person: bool
    name: str
    whole_tons: bool


@dataclass
class Series:
    """The lists have one entry for each reading. `eaten` is by the intake table, for the whole house.

    `noise` is a sensor's own standard deviation in tons, and None for occasional readings.
    `unproven` has the minutes of the zeros that are believed only because they have lasted.
    """

    bin: str
    capacity: float
    source: ReadingSource
    readings: list[Reading]
    times: list[float]
    eaten: list[float]
    tons: list[float]
    noise: float | None = None
    unproven: set[int] = field(default_factory=set)

    def drop(self, places: set[int]) -> Self:
        if places:
            kept = [at for at in range(len(self.readings)) if at not in places]
            self.readings = [self.readings[at] for at in kept]
            self.times, self.eaten, self.tons = (
                [own[at] for at in kept] for own in (self.times, self.eaten, self.tons)
            )
        return self


def series_of(house: History) -> list[Series]:
    groups = defaultdict[tuple[str, bool], list[Reading]](list)
    for reading in house.readings:
        groups[reading.bin, reading.reader.is_person].append(reading)
    flock, found = house.flock, []
    sizes = {id_key(own.name): own.capacity for own in flock.bins} | {"": flock.capacity}
    for (name, by_person), readings in groups.items():
        times, tons, reader = list(map(house.time_of, readings)), [own.tons for own in readings], readings[-1].reader
        source = ReadingSource(
            by_person, "" if reader.kind == "sensor" else reader.name, all(own % 1 == 0 for own in tons)
        )
        size = sizes.get(name) or flock.unlisted_tons or flock.capacity
        found.append(series := Series(name, size, source, readings, times, list(map(house.eaten, times)), tons))
        series.noise = None if by_person else _own_noise(series)
    return found


def _own_noise(series: Series) -> float | None:
    """Measure a sensor's jitter by how far each reading lies from the middle of its neighbours."""
    times, tons = series.times[-200:], series.tons[-200:]
    if len(times) < _ENOUGH or median(b - a for a, b in pairwise(times)) > _FREQUENT:
        return None
    threes = zip(tons, tons[1:], tons[2:], strict=False)
    # A sensor that is stuck, or at zero, shows nothing of its jitter.
    bends = [abs(b - (a + c) / 2) for a, b, c in threes if a and b and c and not a == b == c]
    return _PER_MEDIAN * median(bends) / math.sqrt(1.5) if len(bends) >= _ENOUGH / 2 else 0.0
