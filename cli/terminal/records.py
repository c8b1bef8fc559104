"""What was read, kept and dropped."""

from collections import defaultdict

from feedroute.cli.terminal.screen import Screen
from feedroute.pipeline import Result, Study
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count

_DAYS_LISTED = 12


def show_ingest(screen: Screen, result: Result) -> None:
    study = result.study
    trucks = [truck for truck in study.trucks if truck.id not in study.records.dropped_trucks]
    screen.say(
        f"Kept {len(study.records.kept_days)} of {count(len(study.records.days), 'day')} and {len(trucks)} of "
        f"{count(len(study.trucks), 'truck')}, with {count(len(study.warnings), 'warning')}.",
        "bold",
    )
    screen.label(study)
    screen.say()
    rows = [
        [
            say.that("{}", day.date),
            str(len(day.orders)),
            say.number(day.tons, "t", ",.2f"),
            str(day.units),
            str(len(day.driven)),
            day.reason or "kept",
        ]
        for day in study.records.days
    ]
    screen.table([["Day", "Orders", say.TONS, "Units", "Trips", "Kept, or why not"], *rows], left=(0, 5))
    show_screened(screen, study, days=False)
    rough = sum(farm.approximate for farm in study.farms.values())
    placed = sum(farm.x_miles is not None for farm in study.farms.values())
    screen.say()
    screen.say(f"{count(placed, 'farm')} placed, {rough} of them approximately (by town, ZIP code or directions).")


def show_screened(screen: Screen, study: Study, days: bool = True) -> None:
    by_reason = defaultdict(list)
    for truck, reason in study.records.dropped_trucks.items():
        by_reason[reason].append(truck)
    lines = [
        say.that("Truck{} {}: {}", "s" * (len(trucks) > 1), ", ".join(trucks), reason)
        for reason, trucks in by_reason.items()
    ]
    dropped = [say.that("{}: {}", day.date, day.reason) for day in study.records.days if days and not day.kept]
    if len(dropped) > _DAYS_LISTED:
        dropped[_DAYS_LISTED:] = [f"{len(dropped) - _DAYS_LISTED} more days. 'vrp ingest' lists all."]
    if lines or dropped:
        screen.heading("Screened out")
    for line in (*lines, *dropped):
        screen.say("  " + line, indent="    ")
