"""Days on which the mill's feed, the tanks' room or the roads limit the loads, beside the same days without."""

import csv
import random
import shutil
from itertools import pairwise

from feedroute.fixtures.clock_days import write_clock_day
from feedroute.fixtures.generate import write_rows
from tests.benchmarks.measure import header, percent, row, solve
from tests.benchmarks.routing import days, gap

DENSITIES = {"starter": 36, "grower": 40, "finisher": 43, "withdrawal": 32}
MAKING = '\n[production]\ntons_per_hour = 95\nchangeover_minutes = 20\nhours = ["04:00-28:00"]\n'


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def making_days(arguments, scratch):
    if arguments.days:
        return sorted(path.parent for path in arguments.days.glob("*/orders.csv"))
    print("The days are synthetic.\n")
    folders = [write_clock_day(scratch / f"making-130-{seed}", "shifts", 130, seed) for seed in (1, 2, 3)]
    for folder in folders:
        feeds = rows_of(folder / "feeds.csv")
        write_rows(folder / "feeds.csv", (feed | {"stock_tons": 40, "storage_tons": 200} for feed in feeds))
        with (folder / "vrp.toml").open("a", encoding="utf-8") as settings:
            settings.write(MAKING)
    return folders


def making(arguments, scratch):
    """Each day as it is, with slower lines, and with a line so quick that it limits nothing."""
    folders = making_days(arguments, scratch)
    # The search is compiled once after installing, which is not what is measured here.
    solve(folders[0], scratch, "solve.time_limit=1")
    header("Day", "Tons an hour", "Tons left out", "Miles", "On unlimited feed", "Changeovers", "Proven", "Seconds")
    for folder in folders:
        quick = ["production.tons_per_hour=10000", "production.changeover_minutes=0", "solve.time_limit=5"]
        unlimited = solve(folder, scratch, *quick).day
        for rate in (95, 72, 55):
            day = solve(folder, scratch, f"production.tons_per_hour={rate}", "solve.time_limit=20").day
            left, runs = sum(entry["tons"] for entry in day["unserved"]), day["production"]
            changes = sum(one["feed_type"] != two["feed_type"] for one, two in pairwise(runs))
            against, proven = "" if left else percent(day["miles"], unlimited["miles"]), "yes" * day["optimal"]
            row(
                folder.name,
                rate,
                f"{left:.1f}",
                f"{day['miles']:,.1f}",
                against,
                changes,
                proven,
                f"{day['seconds']:.0f}",
            )


def with_weights(folder, copy, own_tares):
    """Four densities, and on a tenth of the farms a limit that leaves a truck half to three quarters of its load."""
    rng = random.Random(folder.name)
    shutil.copytree(folder, copy)
    orders, trucks = rows_of(copy / "orders.csv"), rows_of(copy / "trucks.csv")
    write_rows(copy / "orders.csv", (order | {"feed_type": rng.choice([*DENSITIES])} for order in orders))
    write_rows(copy / "feeds.csv", ({"feed_type": name, "density": own} for name, own in DENSITIES.items()))
    tares = (f"{14 + own_tares * rng.randint(-8, 8) / 10:g} tons" for _ in trucks)
    write_rows(copy / "trucks.csv", (truck | {"tare": tare} for truck, tare in zip(trucks, tares, strict=True)))
    farms = rows_of(copy / "farms.csv")
    write_rows(
        copy / "farms.csv",
        (f | {"max_gross_tons": rng.choice((24, 26, 29)) if rng.random() < 0.1 else ""} for f in farms),
    )
    return copy


def weights(arguments, scratch):
    kinds = [("six", 130), ("eight", 130), ("unequal", 130), ("mixed", 130)]
    header("Day", "Tares", "Left out", "Above the bound", "Seconds", "Seconds without these rules")
    for kind, folders in days(arguments, scratch, kinds).items():
        if not kind.endswith("-130") or kind.startswith("small"):
            continue
        plain = [solve(folder, scratch, "solve.time_limit=5").day for folder in folders]
        for own in (False, True):
            copies = (with_weights(folder, scratch / f"{folder.name}-{own}", own) for folder in folders)
            found = [solve(copy, scratch, "solve.time_limit=5", "fleet.max_daily_miles=600").day for copy in copies]
            seconds = ("; ".join(f"{day['seconds']:.1f}" for day in each) for each in (found, plain))
            left = sum(len(day["unserved"]) for day in found)
            row(kind, "each its own" if own else "all alike", left, "; ".join(map(gap, found)), *seconds)
