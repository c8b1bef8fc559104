"""What is learnt from a whole mill's records. The figures that the records were drawn with are the answer."""

import datetime
import random
from statistics import fmean

import pytest

from feedroute.pipeline.forecast.levels.learning import learn
from feedroute.pipeline.forecast.levels.mix_ups import levels_of
from feedroute.pipeline.forecast.readings.history import Houses
from feedroute.pipeline.forecast.readings.sightings import evidence_of
from feedroute.pipeline.model.errors import Where
from feedroute.pipeline.model.flock import Bins, Budget, Delivery, FeedProgram, Flock, Observer, Reading, minute_of
from tests.pipeline.forecast.conftest import DATE

DAY = datetime.timedelta(days=1)


def mill_of(houses, age, daily=0.1, error=lambda _: 0.01, bias=lambda _: 0, hot=(), every=1):
    """Houses of 40 t whose birds eat 4 t a day, four to a farm. Returns what is learnt, and each level's error."""
    rng, flocks, readings, loads, truths = random.Random(1), [], {}, [], []
    for number in range(houses):
        farm, placed, tons = number // 4, DATE - age * DAY, 0
        program, reader = FeedProgram([Budget("feed", None)], [0.0002]), Observer(Where("file"), f"by {error(farm)}")
        flocks.append(flock := Flock(str(farm), str(number), 40, 20_000, placed, DATE + 20 * DAY, program))
        for day in range(-age - 1, 0):
            if tons < 14:
                noon = datetime.datetime.combine(DATE + day * DAY, datetime.time(12))
                loads.append(Delivery(flock.farm, flock.house, noon, "feed", 18, timed=True))
                tons += 18
            tons -= 4 * (day >= -age) * rng.gauss(1, daily) * (0.8 if day in hot else 1)
            if (day + farm) % every == 0:
                seen = tons + 40 * rng.gauss(bias(farm), error(farm))
                readings.setdefault(flock.key, []).append(
                    Reading(minute_of(DATE + (day + 1) * DAY), seen, "", reader, 2)
                )
        truths.append(tons)
    records = Houses(Bins(flocks, readings, [loads]), 0)
    evidence = [evidence_of(records.history(flock, DATE)) for flock in flocks]
    habits = learn(evidence)
    return habits, [level.estimate.tons - tons for level, tons in zip(levels_of(evidence, habits), truths, strict=True)]


def test_each_source_has_its_own_error():
    habits, _ = mill_of(24, 30, error=lambda farm: 0.06 if farm % 2 else 0.01)
    assert {source.name: error for source, error in habits.errors.items()} == {"by 0.01": 0.01, "by 0.06": 0.06}


@pytest.mark.parametrize(("daily", "low", "high"), [(0.04, 0.2, 0.5), (0.2, 1.2, 2)])
def test_the_daily_spread_is_the_mills_own(daily, low, high):
    assert low < mill_of(16, 40, daily, error=lambda _: 0.004)[0].spread.daily < high


def test_a_farm_that_always_reads_high_is_found_out_while_its_birds_are_young():
    _, errors = mill_of(24, 12, error=lambda _: 0.045, bias=lambda farm: 0.06 if farm % 2 else -0.06)
    high, low = (fmean(error for at, error in enumerate(errors) if at // 4 % 2 == side) for side in (1, 0))
    # Taken as read, the levels would lie 4.8 t apart.
    assert high - low < 2.4


def test_a_hot_spell_is_seen_in_houses_that_were_not_read_since_it_began():
    habits, errors = mill_of(80, 40, hot=(-3, -2, -1), every=4)
    assert [habits.weather[day] for day in (-3, -2, -1)] == pytest.approx([-0.2] * 3, abs=0.06)
    assert (habits.weather[0], abs(fmean(errors)) < 0.25) == (0, True)
    assert mill_of(80, 40, every=4)[0].weather == {}
