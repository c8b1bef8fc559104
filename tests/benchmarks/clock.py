"""Days that run by the clock, and published multi-trip files, beside PyVRP's own multi-trip model."""

import contextlib
import csv
import json
import subprocess
import sys
from statistics import fmean

from feedroute.fixtures.clock_days import write_clock_day
from tests.benchmarks import VRP
from tests.benchmarks.measure import header, percent, row, run, solve
from tests.benchmarks.routing import gap

SECONDS = 10
KINDS = [("windows", 78), ("windows", 130), ("short", 130), ("shifts", 130)]


def peer(path):
    """Tons left out and miles, or None. PyVRP can hang on a model with reloads, so it gets a time-out."""
    command = [sys.executable, "-m", "tests.benchmarks.multi_trip_peer", path, str(SECONDS)]
    with contextlib.suppress(subprocess.TimeoutExpired):
        return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=3 * SECONDS).stdout)
    return None


def clock(arguments, scratch):
    known = {}
    if arguments.days:
        folders = sorted(path.parent for path in arguments.days.glob("*/orders.csv"))
        with contextlib.suppress(OSError), (arguments.days / "reference.csv").open(encoding="utf-8") as stream:
            known = {
                entry["day"]: (float(entry["tons_left"]), float(entry["miles"])) for entry in csv.DictReader(stream)
            }
    else:
        print("The days are synthetic.\n")
        folders = [
            write_clock_day(scratch / f"{kind}-{n}-{seed}", kind, n, seed) for kind, n in KINDS for seed in (1, 2, 3)
        ]

    def cell(plan):
        return "none" if plan is None else f"{plan[1]:,.0f}" + f", {plan[0]:.1f} t left" * (plan[0] > 0.001)

    header("Day", "Our miles", "Above own bound", "Below most_tons", "Seconds", "Best known before", "PyVRP")
    for folder in folders:
        day = solve(folder, scratch, f"solve.time_limit={SECONDS}").day
        served = sum(stop["tons"] for trip in day["trips"] for stop in trip["stops"])
        bounds = ("", f"{1 - served / day['most_tons']:.2%}") if day["unserved"] else (gap(day), "")
        theirs = "cannot state it" if folder.name.startswith("shifts") else cell(peer(folder))
        ours = cell((sum(entry["tons"] for entry in day["unserved"]), day["miles"]))
        row(folder.name, ours, *bounds, f"{day['seconds']:.1f}", cell(known.get(folder.name)), theirs)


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
