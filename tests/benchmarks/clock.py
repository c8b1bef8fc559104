"""Days that run by the clock, and published multi-trip files, beside PyVRP's own multi-trip model."""

import contextlib
import json
import subprocess
import sys
from statistics import fmean

from feedroute.fixtures.clock_days import write_clock_day
from tests.benchmarks import VRP
from tests.benchmarks.measure import header, installed, percent, row, run, solve
from tests.benchmarks.routing import gap

SECONDS = 10
KINDS = [("windows", 78, 3), ("windows", 130, 3), ("short", 130, 3), ("shifts", 130, 3)]
KINDS += [("windows", 500, 2), ("windows", 1300, 1)]
LARGE_DAY = 200


def peer(path, seconds=SECONDS):
    """Tons left out and miles, or None. PyVRP can hang on a model with reloads, so it gets a time-out."""
    command = [sys.executable, "-m", "tests.benchmarks.multi_trip_peer", path, str(seconds)]
    with contextlib.suppress(subprocess.TimeoutExpired):
        return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=2 * seconds + 10).stdout)
    return None


def limits(folder):
    if len((folder / "orders.csv").read_bytes().splitlines()) > LARGE_DAY:
        return [30]
    return [2, SECONDS] if folder.name.startswith("windows") else [SECONDS]


def outcome(day):
    return sum(entry["tons"] for entry in day["unserved"]), day["miles"]


def cell(plan):
    if plan is None:
        return "no plan"
    return f"{plan[1]:,.0f}, {plan[0]:.1f} t left" if plan[0] > 0.001 else f"{plan[1]:,.0f}"


def against_bound(day):
    if not day["unserved"]:
        return gap(day)
    served = sum(stop["tons"] for trip in day["trips"] for stop in trip["stops"])
    return f"{1 - served / day['most_tons']:.2%} below `most_tons`"


def clock(arguments, scratch):
    """With `--against`, that commit of feedroute plans each day too."""
    if arguments.days:
        folders = sorted(path.parent for path in arguments.days.glob("*/orders.csv"))
    else:
        print("The days are synthetic.\n")
        days = [(kind, orders, seed) for kind, orders, number in KINDS for seed in range(1, number + 1)]
        folders = [write_clock_day(scratch / "-".join(map(str, day)), *day) for day in days]
    earlier = installed(arguments.against, scratch) if arguments.against else None
    # The search is compiled once after installing, which is not what is measured here.
    solve(write_clock_day(scratch / "warm", "short", 60, 1), scratch, "solve.time_limit=3")
    header("Day", "Limit, s", "Our miles", "Against own bound", "Seconds", arguments.against or "", "PyVRP")
    for folder in folders:
        for seconds in limits(folder):
            day = solve(folder, scratch, limit := f"solve.time_limit={seconds}").day
            before = cell(outcome(solve(folder, scratch, limit, env=earlier).day)) if earlier else ""
            theirs = "cannot state it" if folder.name.startswith("shifts") else cell(peer(folder, seconds))
            row(folder.name, seconds, cell(outcome(day)), against_bound(day), f"{day['seconds']:.1f}", before, theirs)


def multitrip(arguments, scratch):
    """`--days` is a folder of .vrp files, each with its optimum in a .sol."""
    header("File", "Ours above the optimum", "PyVRP")
    ratios = []
    for path in sorted(arguments.days.glob("*.vrp")):
        options = ["--round", "dimacs", "--json"]
        best = run(VRP, "check", path.with_suffix(".sol"), path, *options).day["miles"]
        day = run(VRP, "solve", path, *options, "--set", f"solve.time_limit={SECONDS}", "--out", scratch, codes=[0]).day
        ratios.append((day["miles"] / best, (peer(path) or [0, float("nan")])[1] / best))
        row(path.stem, *(percent(ratio, 1) for ratio in ratios[-1]))
    row("Mean", *(percent(fmean(own), 1) for own in zip(*ratios, strict=True)))
