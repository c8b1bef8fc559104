"""Looks for a false claim on many small days: against the brute force, and against the same day with less."""

import multiprocessing
import time
from collections import Counter
from dataclasses import replace

from tests import oracle
from tests.benchmarks.measure import header, row
from tests.days import mixed_day, plan


def examine(seed):
    """What is true of one day, as words to count."""
    problem = mixed_day(seed)
    day, facts = plan(problem), ["days"]
    own = oracle.score(problem, day)
    try:
        best = oracle.brute_force(problem)
    except oracle.TooMany:
        facts.append("too large for the brute force")
        best = oracle.score(problem, plan(replace(problem, split_orders=False)))
    fleets = [problem.trucks[:at] + problem.trucks[at + 1 :] for at in range(len(problem.trucks))]
    smaller = [oracle.score(problem, plan(replace(problem, trucks=trucks))) for trucks in fleets]
    try:
        oracle.assert_legal(problem, day)
        oracle.assert_true_reasons(problem, day)
        for rival in (best, *smaller):
            oracle.assert_no_false_claim(problem, day, rival)
    except AssertionError:
        facts.append("a false claim or reason")
    facts += ["a smaller fleet serves more"] * any(rival[:-1] < own[:-1] for rival in smaller)
    facts += ["the brute force does better"] * oracle.better(best, own)
    facts += ["proven"] * day.optimal + ["fleet short"] * bool(day.unserved)
    return seed, problem.split_orders, facts


def claims(arguments, scratch):
    counts, began = Counter(), time.perf_counter()
    faults = ["a false claim or reason", "a smaller fleet serves more", "the brute force does better"]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for seed, split, facts in pool.imap_unordered(examine, range(arguments.count), chunksize=5):
            counts.update((split, fact) for fact in facts)
            if found := set(facts) & set(faults):
                print(f"mixed_day({seed}): {', '.join(sorted(found))}", flush=True)
    columns = ["days", "fleet short", "proven", "too large for the brute force", *faults]
    header("Synthetic days", *columns)
    for split in (False, True):
        row("with split orders" if split else "without", *(counts[split, column] for column in columns))
    print(f"\n{time.perf_counter() - began:.0f} s")
