"""Sets aside the readings that cannot be: more than the bin holds, or a fall to zero that no birds could cause."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from feedroute.pipeline.forecast.readings.history import History
from feedroute.pipeline.forecast.readings.series import Doubt, Series
from feedroute.pipeline.model.farm import id_key

# A reading up to this share above the bin's size is of a full bin.
_HEAPED = 0.1
# A zero is believed once it has lasted so many days.
LASTED = 6 / 24
# No flock eats more than this many times the table, and no sound reading is further off than this share of its bin.
_MOST_APPETITE, _SLACK = 1.5, 0.05
_SLACK_BY_EYE = 0.2
# A reading below this share of its bin is zero.
_ZERO = 0.002


def without_excess(series: Series) -> Iterator[Doubt]:
    """Drop the readings that are far above the bin's size, and cut the others down to it."""
    over = [at for at, tons in enumerate(series.tons) if tons > series.capacity + 1e-6]
    far = {at for at in over if series.tons[at] > (1 + _HEAPED) * series.capacity}
    for at in over:
        if at in far or series.tons[at] > series.capacity + 4 * (series.noise or 0):
            settled = at < len(series.tons) - 1
            yield Doubt("above_bin", series.readings[at], series.readings[at], settled, series.capacity)
        series.tons[at] = series.capacity
    series.drop(far)


def without_dropouts(house: History, series: Series, by_people: Sequence[Series]) -> Iterator[Doubt]:
    """Drop the zeros that are a sensor's silence. One that lasts stays, as `unproven` until a person confirms it."""
    zeros = [at for at, tons in enumerate(series.tons) if tons <= _ZERO * series.capacity]
    dropped = set[int]()
    for sound_before, pairs in groupby(enumerate(zeros), key=lambda pair: pair[1] - pair[0]):
        run = [at for _, at in pairs]
        first, last = run[0], run[-1]
        comes_back = last + 1 < len(series.tons)
        # One reading before the zero is no series that has been sound.
        if sound_before < (1 if comes_back else 2) or not _too_sudden(series, first):
            continue
        if any(_confirms(other, series, first, last) for other in by_people):
            continue
        until = series.times[last] if comes_back else house.heard_until
        if until - series.times[first] < LASTED - 1e-9 or _proves_faulty(house, series, first, last):
            dropped.update(run)
            yield Doubt("dropout", series.readings[first], series.readings[last], comes_back)
        else:
            series.unproven.update(series.readings[at].minute for at in run)
    series.drop(dropped)


def _slack(series: Series) -> float:
    by_eye = series.noise is None and series.source.whole_tons
    return max((_SLACK_BY_EYE if by_eye else _SLACK) * series.capacity, 3 * (series.noise or 0))


def _too_sudden(series: Series, zero: int) -> bool:
    """Whether the birds cannot have emptied the bin since the reading before."""
    return series.tons[zero - 1] - _MOST_APPETITE * (series.eaten[zero] - series.eaten[zero - 1]) > _slack(series)


def _confirms(person: Series, sensor: Series, first: int, last: int) -> bool:
    """Whether a person found the bin, or the whole house, about empty while the sensor said so."""
    end = sensor.times[last + 1] if last + 1 < len(sensor.times) else float("inf")
    seen = (tons for time, tons in zip(person.times, person.tons, strict=True) if sensor.times[first] <= time < end)
    return person.bin in ("", sensor.bin) and any(tons <= _SLACK * sensor.capacity for tons in seen)


def _proves_faulty(house: History, series: Series, first: int, last: int) -> bool:
    """Whether the level came back with no load to account for it, or stayed at zero although a load came."""
    loads = [own for own in house.arrivals if own.load.tons > 0 and own.last > series.times[first]]
    if last + 1 < len(series.tons):
        came = sum(
            own.load.tons for own in loads if own.first < series.times[last + 1] and own.last > series.times[last]
        )
        if series.tons[last + 1] > came + _slack(series):
            return True
    missed = (own for own in loads if series.times[first] < own.first and own.last < series.times[last])
    ours = (own.load for own in missed if not series.bin or id_key(own.load.bin) == series.bin)
    return series.noise is not None and any(load.tons > _slack(series) for load in ours)
