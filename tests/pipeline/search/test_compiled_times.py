"""A truck's times are worked out by the rules, and again for speed in two compiled loops. All three must agree."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from feedroute.pipeline.model.production import Production
from feedroute.pipeline.rules.stocks import works_of
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.pipeline.search import compiling
from feedroute.pipeline.search.supply import records as supply_records
from feedroute.pipeline.search.supply import timing as supply_timing
from feedroute.plugins.solvers.exact.timed import kernel
from feedroute.plugins.solvers.exact.timed import records as pool_records
from tests.days import by_the_clock, random_day


@pytest.fixture(autouse=True)
def _as_plain_python(monkeypatch):
    """The loops' own source is run, without the seconds that compiling it takes."""
    for module in (kernel, supply_timing):
        monkeypatch.setattr(module, "in_a_shift", compiling.in_a_shift.py_func)


def as_records(tables):
    arrays = {name: table for name, table in tables._asdict().items() if isinstance(table, np.ndarray)}
    return tables._replace(**{name: table.view(np.recarray) for name, table in arrays.items() if table.dtype.names})


def truck_days(rules):
    """Yield seeded days of one to three trips, under shifts, cleaning, windows and limits."""
    for seed in range(150):
        rng, problem = random.Random(seed), by_the_clock(random_day(seed, rules, 6), seed, bays=False)
        trips = [trip for order in range(6) if (trip := problem.costed(problem.whole([order]))).kinds]
        trips = [trip for trip in trips if not trip.window.late]
        for _ in range(6 * bool(trips)):
            truck, turns = rng.randrange(2), rng.sample(range(len(trips)), min(len(trips), rng.randint(1, 3)))
            chosen = (trips[turn] for turn in turns)
            yield (
                problem,
                trips,
                truck,
                turns,
                TruckDay(problem, problem.trucks[truck], chosen, 1 << problem.kind_of[truck]),
            )


def excess_in_the_pool_search(problem, trips, truck, turns):
    blank = np.zeros(len(problem.orders))
    pool, _ = pool_records.records(problem, trips, np.zeros(len(trips)), blank, blank)
    day = np.zeros(1, pool_records.DAY).view(np.recarray)[0]
    day.truck, day.length, day.trips[: len(turns)] = truck, len(turns), turns
    return kernel._excess.py_func(as_records(pool), day)


def turns_in_the_supply_search(problem, trips, truck, turns):
    problem = replace(problem, production=Production({}, 95))
    mill = works_of(problem, problem.production, dict.fromkeys(problem.feed_of, 0.0))
    day = supply_records.day_of(problem, trips, mill, [0.0] * len(problem.orders), supply_records.Terms())
    chain = as_records(supply_records.new_chain(day, [(turn, truck) for turn in turns], None))
    day, timed = as_records(day), chain.current.turns.view(np.recarray)[: len(turns)]
    chain.duties.free, chain.duties.leaves = day.trucks.free, day.trucks.leaves
    for turn in timed:
        supply_timing._onto_a_truck.py_func(day, chain, turn, -math.inf)
    return timed


@pytest.mark.parametrize("rules", [{"times"}, {"times", "tight", "mixed"}], ids=["windows", "and limits"])
def test_both_loops_allow_just_the_days_that_the_rules_allow_and_load_at_the_same_times(rules):
    verdicts = []
    for *case, day in truck_days(rules):
        timed = turns_in_the_supply_search(*case)
        verdicts.append(day.drivable())
        assert (excess_in_the_pool_search(*case) < 1e-6, timed.excess.sum() < 1e-6) == (verdicts[-1],) * 2
        if verdicts[-1]:
            backs = [turn.begin + trip.window.minutes for turn, trip in zip(timed, day.trips, strict=True)]
            assert backs == pytest.approx(day.returns()[1:])
    assert min(verdicts.count(True), verdicts.count(False)) > 50


def test_under_a_limit_on_hours_neither_loop_allows_a_day_that_the_rules_forbid():
    """The rules may also start a truck later to keep its hours, in ways that the loops do not try."""
    forbidden = 0
    for *case, day in truck_days({"times", "hours"}):
        if not day.drivable():
            forbidden += math.isfinite(day.returns()[-1])
            assert min(excess_in_the_pool_search(*case), turns_in_the_supply_search(*case).excess.sum()) > 0
    assert forbidden > 20


def test_a_change_in_any_compiled_file_gives_another_cache(tmp_path, monkeypatch):
    for name in ("entry", "called"):
        (tmp_path / f"{name}.py").write_text("def steps(): ...\n", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    from entry import steps

    before = compiling._cache_folder(steps)
    (tmp_path / "called.py").write_text("def steps(): return 1\n", encoding="utf-8")
    assert compiling._cache_folder(steps) != before
