"""Fits an intake table to a mill's finished flocks: by their readings, their deliveries and their totals."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from feedroute.pipeline.forecast.outcome import FittedIntake
from feedroute.pipeline.forecast.readings.history import History, Houses
from feedroute.pipeline.model.farm import id_key

# The curve is straight between ages that are so many days apart.
_KNOT_DAYS = 4
# How much its slope may change from one knot to the next, as a share of the mean intake.
_BEND = 0.03
# A flock's intake so far is off the curve by this share. What a reading, a refill and the catch say of the feed that is
# left is off by these shares of the bins.
_OWN_APPETITE, _READ, _REFILLED, _CAUGHT = 0.06, 0.04, 0.25, 0.08
# A flock whose feed for a bird is off the middle one's by this share has gaps in its record.
_INCOMPLETE = 0.25
_Array = NDArray[np.float64]


class _Eaten(NamedTuple):
    """What a flock had eaten at an age, and the standard deviation of that.

    `bins` is their capacity, if this takes them to be half full. How full a mill really keeps them is fitted too.
    """

    age: float
    tons: float
    error: float
    bins: float = 0.0


def fit_intake(records: Houses, date: datetime.date) -> list[FittedIntake]:
    """Return a table for each program that has finished flocks with deliveries."""
    programs = defaultdict[str, list[History]](list)
    for flock in records.finished(date):
        house = records.history(flock, flock.placed, flock.catch)
        # A record that begins in mid-flock says nothing of the first weeks.
        whole = house.arrivals and house.arrivals[0].stated < house.catch / 4
        if whole and _sent(house) > 0 and sum(map(bool, flock.heads)) > 2 * _KNOT_DAYS:
            programs[id_key(flock.program.name)].append(house)
    sound = (_complete(houses) for houses in programs.values())
    return [FittedIntake(own[0].flock.program.name, _curve(own).tolist(), len(own)) for own in sound]


def _sent(house: History) -> float:
    return sum(load.tons for load in house.deliveries)


def _complete(houses: Sequence[History]) -> list[History]:
    # A bird's feed so far grows about as the square of its age.
    rates = np.array([_sent(own) / sum(own.flock.heads) / own.catch for own in houses])
    middle = np.sort(rates)[len(rates) // 2]
    return [own for own, rate in zip(houses, rates, strict=True) if abs(rate / middle - 1) < _INCOMPLETE]


def _eaten(house: History) -> Iterator[_Eaten]:
    """Yield what the record shows: a day's reading, or without any, that bins are about half full around a refill."""
    capacity, read_days = house.flock.capacity, set[int]()
    visits = defaultdict[int, list[float]](list)
    bins = max(len(house.flock.bins), len({own.bin for own in house.readings} - {""}))
    for reading in house.readings:
        visits[reading.minute] += [reading.tons] if reading.bin else [reading.tons, *[0.0] * bins]
    for reading in house.readings:
        age, seen = house.time_of(reading), visits[reading.minute]
        unsure = any(own.first < age < own.last - 0.25 for own in house.arrivals)
        if age > 0 and int(age) not in read_days and len(seen) >= bins and 0 < sum(seen) <= capacity and not unsure:
            read_days.add(int(age))
            sent = sum(own.load.tons for own in house.arrivals if own.stated < age)
            yield _Eaten(age, sent - sum(seen), _READ * capacity)
    sent = 0.0
    for own in house.arrivals:
        if own.stated > 0 and not any(abs(own.stated - day) < _KNOT_DAYS for day in read_days):
            yield _Eaten(own.stated, sent + own.load.tons / 2 - capacity / 2, _REFILLED * capacity, capacity)
        sent += own.load.tons
    if house.catch - max(read_days, default=0) > 2:
        yield _Eaten(house.catch, sent, _CAUGHT * capacity)


def _curve(houses: Sequence[History]) -> _Array:
    """Weighted least squares for the intake at each knot. Rows that are far off count less, and less again."""
    days = max(own.catch for own in houses)
    knots = np.arange(0, days + _KNOT_DAYS, _KNOT_DAYS)
    basis = np.array([np.interp(np.arange(days), knots, row) for row in np.eye(len(knots))]).T
    rows, tons, errors = list[_Array](), list[float](), list[float]()
    for house in houses:
        heads, points = np.array(house.flock.heads), list(_eaten(house))
        for age, eaten, error, bins in points:
            rows.append(np.append((heads * np.clip(age - np.arange(len(heads)), 0, 1)) @ basis[: len(heads)], bins))
            tons.append(eaten)
            errors.append(float(np.hypot(error, _OWN_APPETITE * eaten)))
    known, wanted = np.array(rows) / np.array(errors)[:, None], np.array(tons) / errors
    mean = sum(map(_sent, houses)) / sum(sum(own.flock.heads) for own in houses)
    unknowns, weights = np.eye(len(knots) + 1), np.ones(len(wanted))
    bends = np.diff(unknowns[:-1], 2, axis=0) / (_BEND * mean)
    smooth = np.vstack([bends, unknowns[-1] / _REFILLED])
    for _ in range(5):
        system = np.vstack([known * weights[:, None], smooth])
        fitted = np.linalg.lstsq(system, np.concatenate([wanted * weights, np.zeros(len(smooth))]))[0]
        weights = 1 / np.sqrt(1 + ((known @ fitted - wanted) / 2) ** 2)
    curve: _Array = np.maximum(basis @ fitted[:-1], 0.05 * mean)
    return curve
