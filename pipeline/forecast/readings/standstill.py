"""Sets aside a level that stands still while the birds eat. A bin may well stand still while they eat from another."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from feedroute.pipeline.forecast.readings.history import History
from feedroute.pipeline.forecast.readings.series import Doubt, Series

# Birds do not eat in the dark, so a level may stand for the first so many days. It takes the second to be sure.
_NIGHT, _LEAST_DAYS = 0.35, 0.45
# A level is stuck if less than this share of the table's intake is accounted for.
_ACCOUNTED = 0.55
# What the birds must have eaten to show that, as a share of the bin: for a sensor, and for occasional readings.
_LEAST_EATEN, _LEAST_EATEN_OCCASIONAL = 0.04, 0.15
# A stuck sensor may still jitter. Its readings then lie within so many of its standard deviations of their middle,
# while the birds eat so many times that band's width.
_JITTER, _BANDS = 3.0, 2.5
# From its first third to its last, such a run falls by less than this share of what the birds eat in all of it.
_NO_TREND = 0.12
_SAME_VISIT = 1 / 24


def without_standstills(house: History, every: Sequence[Series]) -> list[Doubt]:
    """Drop from `every` series of the house the readings that only repeat a stuck level."""
    # Of each bin, the series with the most readings.
    bins = {own.bin: own for own in sorted(every, key=lambda own: len(own.tons)) if own.bin and own.tons}
    all_are_read = len(bins) >= len(house.flock.bins) + bool(house.flock.unlisted_tons)
    doubts, dropped = list[Doubt](), [set[int]() for _ in every]
    for series, places in zip(every, dropped, strict=True):
        others, step = [own for own in bins.values() if series.bin not in ("", own.bin)], _smallest_step(series)
        for first, last, band in _flat_runs(series) if all_are_read or not series.bin else ():
            since = _stuck_since(house, series, others, range(first, last + 1), band, step)
            if since is not None and not any(_overlaps(own, series, since, last) for own in doubts):
                settled = last + 1 < len(series.tons)
                doubts.append(Doubt("stuck_sensor", series.readings[since], series.readings[last], settled))
            if since is not None:
                places.update(range(since + 1, last + 1))
            elif series.noise is not None and not (others or band):
                # It is too early to tell. But a sensor that jitters never repeats itself, and any other only at night.
                rests = series.times[first] + _NIGHT * (series.noise < 0.002 * series.capacity)
                moved = series.eaten[first] + max(_LEAST_EATEN / 4 * series.capacity, 1.2 * step)
                places.update(
                    at for at in range(first + 1, last + 1) if series.eaten[at] > moved and series.times[at] > rests
                )
    for series, places in zip(every, dropped, strict=True):
        series.drop(places)
    return doubts


def _overlaps(doubt: Doubt, series: Series, first: int, last: int) -> bool:
    begins, ends = series.readings[first].minute, series.readings[last].minute
    return doubt.reading.bin == series.bin and doubt.reading.minute <= ends and begins <= doubt.last.minute


def _flat_runs(series: Series) -> Iterator[tuple[int, int, float]]:
    """Yield the first and last place of each run of equal readings, then of each that stays within the jitter.

    The third figure is the width of that band. An empty bin stands still for a good reason, and is left out.
    """
    tons = series.tons
    for band in dict.fromkeys((0.0, 2 * _JITTER * (series.noise or 0))):
        first, low, high = 0, float("inf"), -float("inf")
        for at, own in enumerate([*tons, -1e9]):
            low, high = own if own < low else low, own if own > high else high
            if high - low > band + 1e-9:
                if at - 1 > first and tons[at - 1] > band and (not band or _has_no_trend(series, first, at, band)):
                    yield first, at - 1, band
                first, low, high = at, own, own


def _has_no_trend(series: Series, first: int, end: int, band: float) -> bool:
    """Whether a run is long enough to show a fall, and ends about where it began."""
    if (eaten := series.eaten[end - 1] - series.eaten[first]) < _BANDS * band:
        return False
    third = max(1, (end - first) // 3)
    return median(series.tons[first : first + third]) - median(series.tons[end - third : end]) < _NO_TREND * eaten


def _stuck_since(
    house: History, series: Series, others: Sequence[Series], run: range, band: float, step: float
) -> int | None:
    """Return the place from which neither the other bins nor any load account for what the birds ate."""
    times, eaten, occasional = series.times, series.eaten, series.noise is None
    least = max(
        (_LEAST_EATEN_OCCASIONAL if occasional else _LEAST_EATEN) * series.capacity,
        _BANDS * band,
        *(10 * (0.03 * own.capacity if own.noise is None else own.noise) for own in others),
        3 * step,
    )
    if occasional and len(run) < 3 and eaten[run[-1]] - eaten[run[0]] < 2 * least:
        return None
    marks = [run[0]]
    for at in run:
        if eaten[at] - eaten[marks[-1]] >= least and times[at] - times[marks[-1]] >= _LEAST_DAYS:
            marks.append(at)
    for start, end in pairwise(marks):
        table, span = eaten[end] - eaten[start], (times[start], times[end])
        loads = [own for own in house.arrivals if own.first < span[1] and own.last > span[0]]
        if others:
            falls = [_fall(own, *span) for own in others]
            if not loads and None not in falls and -least / 2 < sum(filter(None, falls)) < _ACCOUNTED * table:
                return start
        else:
            came = sum(own.load.tons for own in loads if span[0] < own.stated <= span[1])
            if abs(came - table) > (1 - _ACCOUNTED) * table + least * bool(came) * occasional:
                return run[0]
    return None


def _smallest_step(series: Series) -> float:
    """Return the step in which a sensor reports, such as half a ton. It rests that long at each level."""
    tons = series.tons[-100:]
    # A step that follows a rest is one of the sensor's own. Any other may be just what the birds ate.
    steps = [abs(c - b) for a, b, c in zip(tons, tons[1:], tons[2:], strict=False) if a == b != c]
    return min(*steps, 0.05 * series.capacity) if steps[2:] else 0.0


def _fall(series: Series, start: float, end: float) -> float | None:
    """Return how far another bin fell in this time, or None if it was not read then. A spike in it is evened out."""
    first, last = (bisect_right(series.times, time + _SAME_VISIT) - 1 for time in (start, end))
    if first < 0 or series.times[last] - series.times[first] < 0.8 * (end - start):
        return None
    before, after = (
        median(series.tons[at - 1 : at + 2]) if 0 < at < len(series.tons) - 1 else series.tons[at]
        for at in (first, last)
    )
    return before - after
