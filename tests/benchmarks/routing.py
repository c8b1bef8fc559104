"""Plan quality and solving speed."""

import csv
import json
import re
import sys
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean, median

import numpy as np

from feedroute.fixtures.generate import write_day
from feedroute.pipeline import MILL, Project, Route
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.planning.answers import unchecked_plan
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.loading import loader
from tests.benchmarks import VRP
from tests.benchmarks.measure import header, percent, row, run, solve
from tests.benchmarks.peers import PEERS

ORDINARY = [("six", 78), ("six", 130), ("eight", 78), ("ten", 78), ("unequal", 78), ("mixed", 130)]
LARGE = {"small-130": 10, "six-500": 10, "six-1300": 30}


@dataclass
class PeerPlan:
    miles: float
    seconds: float
    misfits: int
    megabytes: float


def days(arguments, scratch, kinds, seeds=(1, 2, 3)):
    """Folders by kind of day, which is the folder's name less a trailing number."""
    if arguments.days:
        folders = sorted(path.parent for path in arguments.days.glob("*/orders.csv"))
    else:
        print("The days are synthetic.\n")
        folders = [write_day(scratch / f"{kind}-{n}-{seed}", kind, n, seed) for kind, n in kinds for seed in seeds]
    grouped = defaultdict(list)
    for folder in folders:
        grouped[re.sub(r"-\d$", "", folder.name)].append(folder)
    return grouped


def ask_peer(name, folder, seconds, scratch):
    """The peer's trips, re-costed by the checker. A load misfits if no real truck can take it."""
    study = Project(folder / "vrp.toml")._read(folder / "orders.csv", None)
    problem = study.workload.problem(study.days[0], study.settings)
    bodies = [loader(Body.equal(truck.body.capacity, len(truck.body.tanks))) for truck in problem.kinds]
    places = [MILL, *range(len(problem.orders))]
    units = [[body.tanks_needed(order.tons) for body in bodies] for order in problem.orders]
    model = scratch / "model.npz"
    np.savez(model, legs=problem.legs[np.ix_(places, places)], units=units, tanks=[len(body.tanks) for body in bodies])
    done = run(sys.executable, "-m", "tests.benchmarks.peers", name, model, seconds)
    trips, took = json.loads(done.out.splitlines()[-1])
    plan = check(replace(problem, open_fleet=True), unchecked_plan(problem, [Route(trip) for trip in trips]))
    if lost := sum(fault.rule == "missing_order" for fault in plan.violations):
        raise RuntimeError(f"{name} left {lost} orders of {folder.name} out, so its miles cannot be compared")
    return PeerPlan(plan.miles, took, sum(not problem.allows(trip) for trip in trips), done.megabytes)


def peers(arguments, scratch):
    grouped = days(arguments, scratch, ORDINARY)
    header("Day", "Proven", "Our seconds", *PEERS, "VROOM's seconds", "VROOM's time / ours")
    for kind, folders in grouped.items():
        if kind in LARGE:
            continue
        ours = [solve(folder, scratch).day for folder in folders]
        theirs = {name: [ask_peer(name, folder, arguments.seconds, scratch) for folder in folders] for name in PEERS}
        cells = [
            percent(fmean(plan.miles / day["miles"] for plan, day in zip(plans, ours, strict=True)), 1)
            + (f", {misfits} misfit" if (misfits := sum(plan.misfits for plan in plans)) else "")
            for plans in theirs.values()
        ]
        ratio = median(plan.seconds / day["seconds"] for plan, day in zip(theirs["VROOM"], ours, strict=True))
        row(
            kind,
            f"{sum(day['optimal'] for day in ours)} of {len(ours)}",
            f"{median(day['seconds'] for day in ours):.3f}",
            *cells,
            f"{median(plan.seconds for plan in theirs['VROOM']):.1f}",
            f"{ratio:.0f}",
        )


def gap(day):
    return "proven" if day["optimal"] else percent(day["miles"], day["lower_bound"]) if day["lower_bound"] else "none"


def large(arguments, scratch):
    grouped = days(arguments, scratch, [("small", 130), ("six", 500), ("six", 1300)], seeds=(1,))
    header("Day", "Limit, s", "Above own bound", "Command, s", "PyVRP in equal time", "Our MB", "PyVRP's MB")
    for kind, limit in LARGE.items():
        for folder in grouped.get(kind, ()):
            ours, peer = solve(folder, scratch, f"solve.time_limit={limit}"), ask_peer("PyVRP", folder, limit, scratch)
            against = percent(peer.miles, ours.day["miles"])
            row(
                kind,
                limit,
                gap(ours.day),
                f"{ours.seconds:.1f}",
                against,
                f"{ours.megabytes:.0f}",
                f"{peer.megabytes:.0f}",
            )
    ours = solve(write_day(scratch / "six-5000", "six", 5000, 1), scratch)
    row("six-5000, synthetic", 30, gap(ours.day), f"{ours.seconds:.1f}", "not run", f"{ours.megabytes:.0f}", "")


def rules(arguments, scratch):
    header("Day", "Result")
    for folder in days(arguments, scratch, [("six", 78)]).get("six-78", ()):
        whole = solve(folder, scratch).day
        split = solve(folder, scratch, "solve.time_limit=10", "solve.split_orders=true").day
        row(
            f"{folder.name}, split, 10 s",
            f"{percent(split['miles'], whole['miles'])} miles; above own bound: {gap(split)}",
        )
        tight = solve(folder, scratch, "fleet.trucks=8", f"fleet.max_daily_miles={whole['miles'] * 1.002 / 8}").day
        row(
            f"{folder.name}, 0.2% spare miles",
            f"{percent(tight['miles'], whole['miles'])} miles, {gap(tight)}, {tight['seconds']:.2f} s",
        )
    for seed in (1, 2, 3):
        day = solve(write_day(scratch / f"rules-{seed}", "rules", 130, seed), scratch, "solve.time_limit=10").day
        row(f"rules-130-{seed}, synthetic", f"{len(day['unserved'])} left out, {gap(day)}, {day['seconds']:.2f} s")


def published(arguments, scratch):
    """Rows whose method is best_known go to the default solver, or to lin-kernighan for a tour."""
    gaps = defaultdict(list)
    with arguments.published.open(encoding="utf-8") as stream:
        for entry in csv.DictReader(stream):
            file, method = arguments.published.parent / entry["file"], entry["method"]
            solver = {".vrp": "exact", ".tsp": "lin-kernighan"}[file.suffix] if method == "best_known" else method
            options = ["--solver", solver, "--round", entry["round"], "--set", "solve.time_limit=10"]
            day = run(VRP, "solve", file, *options, "--json", "--out", scratch).day
            family = re.match("[A-Z]*", file.name)[0] if solver == "exact" else ""
            gaps[solver, family, method].append(day["miles"] / float(entry["value"]))
    header("Solver", "Set", "Against", "Files", "Mean", "Worst")
    for key, ratios in gaps.items():
        row(*key, len(ratios), percent(fmean(ratios), 1), percent(max(ratios), 1))
