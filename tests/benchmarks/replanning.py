"""Three orders added and two cancelled at mid-morning, against planning the new list from nothing."""

import csv
import json
import random
import shutil

from feedroute.fixtures.generate import write_day, write_rows
from tests.benchmarks import VRP
from tests.benchmarks.measure import header, percent, row, run, solve

NOW = 10 * 60
SECONDS = "solve.time_limit=10"


def replan(arguments, scratch):
    if arguments.days:
        folders = sorted(path.parent for path in arguments.days.glob("*-130-*/orders.csv"))
        folders = [shutil.copytree(own, scratch / own.name) for own in folders if "small" not in own.name]
    else:
        print("The days are synthetic.\n")
        folders = [write_day(scratch / f"{kind}-130-{n}", kind, 130, n) for kind in ("six", "mixed") for n in (1, 2, 3)]
    header(
        "Day",
        "Trips loaded",
        "Trips touched",
        "Above a fresh plan",
        "Tons left: ours, fresh",
        "Re-plan, s",
        "Command, s",
    )
    for folder in folders:
        first = solve(folder, scratch, SECONDS)
        (folder / "first.json").write_text(first.out, encoding="utf-8")
        change(folder, first.day)
        command = [VRP, "solve", folder / "orders.csv", "-c", folder, "--json", "--out", scratch / "out"]
        fresh = solve(folder, scratch, SECONDS).day
        again = run(*command, "--from", folder / "first.json", "--now", "10:00")
        run(VRP, "check", scratch / "out" / "plan.json", "-c", folder, codes=(0,))
        old, new = signatures(first.day), signatures(again.day)
        left = (f"{sum(entry['tons'] for entry in day['unserved']):.1f}" for day in (again.day, fresh))
        row(
            folder.name,
            f"{sum(trip['loaded'] for trip in again.day['trips'])} of {len(new)}",
            max(len(old - new), len(new - old)),
            percent(again.day["miles"], fresh["miles"]),
            ", ".join(left),
            f"{again.day['seconds']:.2f}",
            f"{again.seconds:.2f}",
        )


def signatures(day):
    return {
        (trip["truck"], json.dumps(sorted((s["order"], s["tons"]) for s in trip["stops"]))) for trip in day["trips"]
    }


def change(folder, day):
    """The new orders are like the others, at other farms, and may go at any time."""
    rng = random.Random(folder.name)
    with (folder / "orders.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    later = [stop["order"] for trip in day["trips"] if trip["depart_minutes"] > NOW + 60 for stop in trip["stops"]]
    gone, any_time = rng.sample(later, 2), {key: "" for key in ("ready", "earliest", "deadline") if key in rows[0]}
    new = [rng.choice(rows) | {"order": f"new-{at}", "farm": rng.choice(rows)["farm"]} | any_time for at in range(3)]
    write_rows(folder / "orders.csv", [*(own for own in rows if own["order"] not in gone), *new])
