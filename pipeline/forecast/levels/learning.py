"""Learns from a mill's own records how exact each source of readings is, and how unevenly its flocks eat."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from feedroute.pipeline.forecast.levels.kalman import Spread
from feedroute.pipeline.forecast.levels.level import USUAL_APPETITE, follow
from feedroute.pipeline.forecast.levels.tracker import LEFT_OVER, ROUGH, USUAL_ERROR, Habits
from feedroute.pipeline.forecast.levels.weather import weather_of
from feedroute.pipeline.forecast.readings.series import ReadingSource
from feedroute.pipeline.forecast.readings.sightings import Evidence

# The figures that are tried, each with the logarithm of how likely it is beforehand.
_ERRORS = {0.004: -1.0, 0.01: -1.0, USUAL_ERROR: 0.0, 0.03: -1.0, 0.045: -2.0, 0.06: -2.0, 0.09: -3.0}
_DAILY = {0.35: -2.0, 0.6: -1.0, 1.0: 0.0, 1.4: -2.0}
_SWINGS = {0.02: -1.0, 0.04: 0.0, 0.08: -1.0}
# The sightings that each trial goes through, and the sources that are told apart.
_SAMPLE, _MOST_SOURCES = 2500, 12
# Fewer readings than this cannot tell a source's error from one bad reading.
_LEAST_SEEN = 8
# A rough reader's steady bias is about this share of their other error.
_BIAS = 0.7
# A flock's intake up to some day is off the table by about this share.
_INTAKE_ERROR = 0.08


def learn(present: Sequence[Evidence], earlier: Iterable[Evidence] = ()) -> Habits:
    """Choose the figures under which the readings are likeliest. `earlier` flocks tell only of the readers' biases."""
    habits = _with_errors(Habits(), present)
    habits = habits._replace(weather=weather_of(present, habits))
    present = [own.in_weather(habits.weather) for own in present]
    sample = _sample([own for own in present if own.sightings[1:]], _SAMPLE)
    habits = _likeliest({d: habits._replace(spread=Spread(d)) for d in _DAILY}, _DAILY, sample)
    habits = _likeliest({s: habits._replace(spread=Spread(habits.spread.daily, s)) for s in _SWINGS}, _SWINGS, sample)
    # Error and spread can stand in for each other, so the errors are chosen again now that the spread is known.
    habits = _with_errors(habits, present)
    if any(error >= ROUGH for error in habits.errors.values()):
        return habits._replace(biases=_biases([*present, *earlier], habits))
    return habits


def _with_errors(habits: Habits, houses: Sequence[Evidence]) -> Habits:
    by_source = defaultdict[ReadingSource, list[Evidence]](list)
    seen = Counter[ReadingSource]()
    # Beside a sensor, people read when they doubt it. A difference then says little of their own error.
    for own in (own for own in houses if own.sightings[1:] and all(s.noise is None for s in own.sightings)):
        seen.update(of_house := Counter(sighting.source for sighting in own.sightings[1:]))
        for source in of_house:
            by_source[source].append(own)
    sources = [source for source, number in seen.most_common(_MOST_SOURCES) if number >= _LEAST_SEEN]
    for source in sources:
        trials = {error: habits._replace(errors={**habits.errors, source: error}) for error in _ERRORS}
        habits = _likeliest(trials, _ERRORS, _sample(by_source[source], _SAMPLE // len(sources)))
    return habits


def _sample(houses: Sequence[Evidence], sightings: int) -> Sequence[Evidence]:
    return houses[:: 1 + sum(len(own.sightings) for own in houses) // sightings]


def _likeliest(trials: dict[float, Habits], prior: dict[float, float], sample: Sequence[Evidence]) -> Habits:
    def likelihood(figure: float) -> float:
        return prior[figure] + sum(follow(own, trials[figure], USUAL_APPETITE)[0].tracker.likelihood for own in sample)

    return trials[max(trials, key=likelihood)]


def _biases(flocks: Sequence[Evidence], habits: Habits) -> dict[tuple[str, ReadingSource], tuple[float, float]]:
    """Return the mean and the variance of each farm's bias, for each rough source.

    A steady bias shows only where the level is known without any reading: while the chicks have eaten little.
    """
    weights, sums = (
        defaultdict[tuple[str, ReadingSource], float](float),
        defaultdict[tuple[str, ReadingSource], float](float),
    )
    for evidence in flocks:
        for source in {own.source for own in evidence.sightings if own.noise is None}:
            if (error := habits.errors.get(source, USUAL_ERROR)) >= ROUGH:
                key = evidence.history.flock.farm, source
                offset, variance = min(_offsets(evidence, source, error), key=lambda pair: pair[1], default=(0, 1e9))
                plausible = offset**2 < 9 * (variance + (_BIAS * error) ** 2)
                weights[key] += plausible / variance
                sums[key] += plausible * offset / variance
    variances = {key: 1 / (weight + (_BIAS * habits.errors[key[1]]) ** -2) for key, weight in weights.items()}
    return {key: (sums[key] * variance, variance) for key, variance in variances.items()}


def _offsets(evidence: Evidence, source: ReadingSource, error: float) -> Iterator[tuple[float, float]]:
    """Yield how far the first so many readings lie above the deliveries less the table, with the variance of that."""
    house, capacity = evidence.history, evidence.history.flock.capacity
    number, offset, eaten = 0, 0.0, 0.0
    for own in (own for own in evidence.sightings if own.source == source and own.most is None):
        if any(arrival.first < own.time < arrival.last - 0.25 for arrival in house.arrivals):
            continue
        known = sum(a.load.tons for a in house.arrivals if a.stated < own.time) - house.eaten(own.time)
        # Nobody reads below empty or above full, so there a bias shows on one side only.
        if 2 * error * capacity < known < (1 - 2 * error) * capacity:
            number, offset, eaten = number + 1, offset + own.tons - known, eaten + house.eaten(own.time)
            variance = error**2 / number + LEFT_OVER**2 + (_INTAKE_ERROR * eaten / number / capacity) ** 2
            yield offset / number / capacity, variance
