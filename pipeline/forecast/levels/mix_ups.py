"""Finds a load that went into another house of its farm: one house shows it missing, and the other shows it arrive."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from feedroute.pipeline.forecast.levels.level import Level, level_of
from feedroute.pipeline.forecast.levels.tracker import Habits, Miss
from feedroute.pipeline.forecast.readings.history import DAY, Arrival
from feedroute.pipeline.forecast.readings.series import Doubt
from feedroute.pipeline.forecast.readings.sightings import Evidence, evidence_of
from feedroute.pipeline.model.flock import Delivery

# A mix-up must make the readings this many times likelier, as a logarithm. Most loads go where they should.
_ODDS = math.log(1000)
# With the load moved, each house's reading must be within so many standard deviations, and this share of the load.
_FITS = 3.5, 0.1
_MOST_A_FARM = 20


class _MixUp(NamedTuple):
    gain: float
    meant_for: int
    went_into: int
    loads: Sequence[Delivery]
    missing: Miss
    extra: Miss


def _sorted_out(farm: Sequence[Level], habits: Habits) -> list[Level]:
    """Return the levels of one farm's houses, with each mixed-up load in the house that it went into."""
    levels, told = list(farm), [list[Doubt]() for _ in farm]
    for _ in range(_MOST_A_FARM):
        if (found := max(_mix_ups(levels), key=lambda own: own.gain, default=None)) is None:
            break
        meant_for, went_into = (levels[at].history for at in (found.meant_for, found.went_into))
        # The other house's readings tell best when it came.
        at = went_into.midnight + (found.extra.since + found.extra.sighting.time) / 2 * DAY
        exact = found.extra.sighting.time - found.extra.since < 0.5
        moved = [
            replace(load, house=went_into.flock.house, bin="", at=at if exact else load.at, timed=exact or load.timed)
            for load in found.loads
        ]
        deliveries = {
            found.meant_for: [load for load in meant_for.deliveries if not any(load is own for own in found.loads)],
            found.went_into: sorted([*went_into.deliveries, *moved], key=lambda load: load.at),
        }
        for number, loads in deliveries.items():
            levels[number] = level_of(evidence_of(replace(levels[number].history, deliveries=loads)), habits)
        reading, tons = found.extra.sighting.reading, sum(load.tons for load in found.loads)
        told[found.meant_for].append(Doubt("wrong_house", reading, reading, True, tons, went_into.flock.house))
    for level, doubts in zip(levels, told, strict=True):
        level.doubts += doubts
    return levels


def _mix_ups(levels: Sequence[Level]) -> Iterator[_MixUp]:
    extras = [(at, miss) for at, level in enumerate(levels) for miss in level.misses if miss.tons > 0]
    for meant_for, level in enumerate(levels):
        for missing in (miss for miss in level.misses if miss.tons < 0 and extras):
            for arrivals in _loads_due(level, missing):
                tons = sum(own.load.tons for own in arrivals)
                if not (lost := _gain(missing, -tons)):
                    continue
                for went_into, extra in extras:
                    in_time = extra.since < arrivals[0].last and extra.sighting.time > arrivals[0].first
                    if went_into != meant_for and in_time and (gained := _gain(extra, tons)) and lost + gained > _ODDS:
                        loads = [own.load for own in arrivals]
                        yield _MixUp(lost + gained, meant_for, went_into, loads, missing, extra)


def _loads_due(level: Level, missing: Miss) -> Iterator[list[Arrival]]:
    """Yield each load that the sighting should have shown, and each day's loads together."""
    due = (own for own in level.history.arrivals if own.last > missing.since and own.first < missing.sighting.time)
    for _, of_a_day in groupby((own for own in due if own.load.tons > 0), key=lambda own: own.load.at.date()):
        together = list(of_a_day)
        yield together
        yield from ([own] for own in together if together[1:])


def _gain(miss: Miss, tons: float) -> float:
    """Return how much likelier these tons make a sighting, as a logarithm, or 0 if they do not explain it."""
    rest = abs(miss.tons - tons)
    fits = rest <= _FITS[0] * math.sqrt(miss.variance) + _FITS[1] * abs(tons)
    return max(0.0, (miss.tons**2 - rest**2) / (2 * miss.variance)) * fits


def levels_of(houses: Sequence[Evidence], habits: Habits) -> list[Level]:
    """Return the level of each house, in the same order."""
    levels, farms = (
        [level_of(own.in_weather(habits.weather), habits) for own in houses],
        defaultdict[str, list[int]](list),
    )
    for at, own in enumerate(houses):
        farms[own.history.flock.farm].append(at)
    for places in farms.values():
        for at, level in zip(places, _sorted_out([levels[at] for at in places], habits), strict=True):
            levels[at] = level
    return levels
