"""Fits circuity and miles per stop to the odometers."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.crosscheck import straight_miles, visits
from feedroute.pipeline.model.day import DrivenTrip
from feedroute.pipeline.model.errors import InputError, Notice, Warn
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.problem_data import Floats

MIN_TRIPS = 12
THESIS_GUESSES = {"straight x 1.16": (1.16, 0.0), say.that("straight + {} a stop", say.miles(5, 0)): (1.0, 5.0)}
_RESAMPLES = 200
# Two visits say little of the minutes a ton unless their loads differ by this much.
_TONS_APART = 1.0
_TUKEY = 4.685
# Readings are whole miles, so even a short trip is uncertain by about what this many miles more would add.
_ROUNDING_MILES = 15.0


@dataclass(frozen=True)
class Unexplained:
    trip: DrivenTrip
    odometer_miles: float
    expected_miles: float


@dataclass(frozen=True)
class Calibration:
    """Intervals are 95%, by resampling trips. `errors` are median miles off per trip, for the fit and the guesses."""

    circuity: float
    miles_per_stop: float
    trips: int
    circuity_interval: tuple[float, float]
    miles_per_stop_interval: tuple[float, float]
    errors: dict[str, float]
    unexplained: list[Unexplained]
    load_minutes: float | None
    unload_minutes: float | None
    minutes_per_visit: float | None
    minutes_per_ton: float | None


def calibrate(trips: Sequence[DrivenTrip], farms: Mapping[str, Farm], seed: int, warn: Warn) -> Calibration:
    """Every recorded trip with both readings counts, screened out or not."""
    usable = [
        (trip, straight, trip.odometer_end - trip.odometer_start)
        for trip in trips
        if trip.odometer_start is not None and trip.odometer_end is not None
        if (straight := straight_miles(trip, farms)) is not None
    ]
    if len(usable) < MIN_TRIPS:
        raise InputError(
            f"Too few trips to calibrate: {len(usable)} have both odometer readings and placed farms, "
            f"and it takes {MIN_TRIPS}. Record more trips on Form 1."
        )
    if len(usable) < len(trips):
        warn(Notice("not_calibrated", f"{len(trips) - len(usable)} trips lack a reading or a position."))
    facts = np.array([(straight, len(visits(trip))) for trip, straight, _ in usable])
    driven = np.array([miles for _, _, miles in usable])
    if np.linalg.cond(facts / (np.linalg.norm(facts, axis=0) + 1e-12)) > 1e3:
        raise InputError(
            "The trips are too much alike to tell circuity from the distance per stop. Record more varied ones."
        )
    rng = np.random.default_rng(seed)
    fit, trusted = _refine(facts, driven, _rough_fit(facts, driven, rng))
    draws = (rng.integers(len(driven), size=len(driven)) for _ in range(_RESAMPLES))
    low, high = np.percentile([_refine(facts[draw], driven[draw], fit, 6)[0] for draw in draws], [2.5, 97.5], axis=0)
    if any(farms[farm].approximate for trip, _, _ in usable for farm in visits(trip)):
        warn(Notice("approximate_farms", "Some farms are placed by town or ZIP code, which blurs the fit."))
    loads = [trip.load_minutes for trip in trips if trip.load_minutes is not None]
    unloads = [minutes for trip in trips for minutes in trip.visit_minutes]
    models = {"fitted": tuple(fit), **THESIS_GUESSES}
    return Calibration(
        float(fit[0]),
        float(fit[1]),
        len(usable),
        (float(low[0]), float(high[0])),
        (float(low[1]), float(high[1])),
        {name: float(np.median(np.abs(driven - facts @ np.array(model)))) for name, model in models.items()},
        [Unexplained(usable[at][0], usable[at][2], float(facts[at] @ fit)) for at in np.flatnonzero(trusted == 0)],
        statistics.median(loads) if loads else None,
        statistics.median(unloads) if unloads else None,
        *_unloading(np.array([tons for trip in trips for tons in trip.visit_tons]), np.array(unloads), rng),
    )


def _unloading(tons: Floats, minutes: Floats, rng: np.random.Generator) -> tuple[float | None, float | None]:
    """Minutes for each visit and for each ton, from the median slope between pairs of visits (Theil, 1950)."""
    if len(tons) < MIN_TRIPS:
        return None, None
    first, second = rng.integers(len(tons), size=(2, 20_000))
    if not (apart := tons[first] - tons[second] > _TONS_APART).any():
        return None, None
    per_ton = max(
        0.0, float(np.median((minutes[first] - minutes[second])[apart] / (tons[first] - tons[second])[apart]))
    )
    return max(0.0, float(np.median(minutes - per_ton * tons))), per_ton


def _noise(facts: Floats) -> Floats:
    """An odometer's error grows with the length of the trip."""
    return np.hypot(facts[:, 0], _ROUNDING_MILES)


def _rough_fit(facts: Floats, driven: Floats, rng: np.random.Generator) -> Floats:
    """The line through two trips that the median trip is nearest to (Rousseeuw, 1984). Typos cannot pull it."""
    pairs = rng.integers(len(driven), size=(300, 2))
    lines = [_least_squares(facts[pair], driven[pair]) for pair in pairs]
    return min(lines, key=lambda line: float(np.median(np.abs(driven - facts @ line) / _noise(facts))))


def _refine(facts: Floats, driven: Floats, fit: Floats, rounds: int = 25) -> tuple[Floats, Floats]:
    """Tukey's biweight. Returns the fit, and each trip's weight, which is 0 for those that it cannot explain."""
    noise, trusted = _noise(facts), np.ones(len(driven))
    for _ in range(rounds):
        off = (driven - facts @ fit) / noise
        spread = max(1.4826 * float(np.median(np.abs(off))), 0.01)
        trusted = np.clip(1 - (off / (_TUKEY * spread)) ** 2, 0, None)
        fit = _least_squares(facts * (trusted / noise)[:, None], driven * trusted / noise)
    return fit, trusted


def _least_squares(facts: Floats, driven: Floats) -> Floats:
    """Circuity is at least 1, and miles per stop at least 0."""
    circuity, per_stop = np.linalg.lstsq(facts, driven)[0]
    straight, stops = facts.T
    if circuity < 1:
        circuity, per_stop = 1.0, max(0.0, stops @ (driven - straight) / max(stops @ stops, 1e-12))
    elif per_stop < 0:
        circuity, per_stop = max(1.0, straight @ driven / max(straight @ straight, 1e-12)), 0.0
    return np.array([circuity, per_stop])
