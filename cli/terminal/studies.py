"""The comparison, the fleet study and the calibration."""

from feedroute.cli.terminal.records import show_screened
from feedroute.cli.terminal.screen import Screen
from feedroute.pipeline import Result
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.studies import fleet_table
from feedroute.pipeline.studies.comparison import ComparedDay
from feedroute.pipeline.studies.table import TOTAL, headline, table_rows

_DAYS_IN_FULL = 7
_COLUMNS = 4
_TRIPS_LISTED = 12


def show_comparison(screen: Screen, result: Result) -> None:
    comparison = result.study.comparison
    if comparison is None:
        return
    total, days = comparison.total, comparison.days
    screen.say(headline(total), "bold" if comparison.caveats else "bold green")
    for caveat in comparison.caveats:
        screen.say(str(caveat), "bold yellow")
    screen.label(result.study)
    _table(screen, f"All {len(days)} days" if len(days) > 1 else say.that("{}", days[0].date), total, money=True)
    for day in days if 1 < len(days) <= _DAYS_IN_FULL else ():
        _table(screen, say.that("{}", day.date), day, money=False)
    screen.say()
    if len(days) > _DAYS_IN_FULL:
        screen.say("Each day's figures are in comparison.csv.", "dim")
    screen.say("Both sides are costed on the same distances. The odometer enters no saving.", "dim")
    if assumptions := result.study.records.assumptions:
        screen.heading("Assumed")
    for line in assumptions:
        screen.say("  " + line, indent="    ")
    faults = [(day.date, fault) for day in days if day.driven for fault in day.driven.violations]
    if faults:
        screen.heading("Where the dispatcher broke a rule of the model (counted, not refused)")
    for date, fault in faults[:5]:
        screen.say(say.that("  {}: {}", date, fault.message), indent="    ")
    if len(faults) > 5:
        screen.say(f"  {len(faults) - 5} more. The report lists them.")
    show_screened(screen, result.study)


def _table(screen: Screen, title: str, day: ComparedDay, money: bool) -> None:
    rows = [[title, "Dispatcher", *(plan.name for plan in day.plans)], *table_rows(day, money)]
    for first in range(2, len(rows[0]), _COLUMNS):
        screen.say()
        screen.table([[*row[:2], *row[first : first + _COLUMNS]] for row in rows], strong=(TOTAL, "Saving"))


def show_fleets(screen: Screen, result: Result) -> None:
    fleets = result.study.fleets
    if fleets is None:
        return
    screen.say(fleet_table.verdict(fleets.bodies[0]), "bold green")
    screen.say(fleet_table.basis(fleets))
    screen.label(result.study)
    for body in fleets.bodies:
        screen.heading(fleet_table.title(body))
        screen.table(fleet_table.size_rows(fleets, body), left=())
        screen.say(say.that("{} {}", fleet_table.verdict(body), fleet_table.break_even(body)))
    if rows := fleet_table.choice_rows(fleets):
        screen.heading("How the answer moves")
        screen.table(rows, left=(0, 2))


def show_calibration(screen: Screen, result: Result) -> None:
    _show_miles(screen, result)
    if fit := result.study.road_times:
        low, high = fit.interval
        screen.heading(
            f"Trucks take {fit.factor:.2f} times the map's minutes, by {count(fit.stretches, 'timed drive')}"
        )
        screen.say(f"95% interval: {low:.2f} to {high:.2f}. The minutes at each farm are taken as they are set.")
        screen.say(f'\n[fleet]\nspeed = "road"\nroad_time_factor = {fit.factor:.2f}')


def _distance(miles: float) -> str:
    return say.number(miles, "miles", ".2f")


def _show_miles(screen: Screen, result: Result) -> None:
    fit = result.study.calibration
    if fit is None:
        return
    screen.say(
        say.that(
            "Road {} are straight x {:.3f}, plus {} a stop, by {}.",
            say.unit("miles"),
            fit.circuity,
            _distance(fit.miles_per_stop),
            count(fit.trips, "trip"),
        ),
        "bold green",
    )
    (low, high), (least, most) = fit.circuity_interval, fit.miles_per_stop_interval
    screen.say(
        say.that(
            "95% intervals: circuity {:.3f} to {:.3f}, {} per stop {} to {}.",
            low,
            high,
            say.unit("miles"),
            _distance(least),
            _distance(most),
        )
    )
    screen.label(result.study)
    screen.say()
    screen.table(
        [
            ["Model", say.that("Median error, {} a trip", say.unit("miles"))],
            *([name, _distance(off)] for name, off in fit.errors.items()),
        ]
    )
    if fit.unexplained:
        screen.heading(f"{count(len(fit.unexplained), 'trip')} that the fit cannot explain, and leaves aside")
    for odd in fit.unexplained[:_TRIPS_LISTED]:
        screen.say(
            say.that(
                "  {}: truck {}, trip {}: {}, against {} expected",
                odd.trip.where,
                odd.trip.truck,
                odd.trip.label,
                say.miles(odd.odometer_miles),
                say.number(odd.expected_miles, "miles", ".0f"),
            ),
            indent="    ",
        )
    if len(fit.unexplained) > _TRIPS_LISTED:
        screen.say("  --json lists them all.")
    screen.heading("For vrp.toml")
    per_stop = say.in_units(f"{fit.miles_per_stop:.2f}", say.that('"{}"', say.miles(fit.miles_per_stop, ".2f")))
    screen.say(f"[distance]\ncircuity = {fit.circuity:.3f}\nmiles_per_stop = " + per_stop)
    minutes = {"load_minutes": fit.load_minutes, "unload_minutes": fit.unload_minutes}
    if fit.minutes_per_visit is not None and fit.minutes_per_ton:
        minutes |= {
            "unload_minutes": round(fit.minutes_per_visit, 1),
            "unload_minutes_per_ton": round(fit.minutes_per_ton, 2),
        }
    values = {key: f"{value:g}" for key, value in minutes.items() if value is not None}
    if per_ton := values.get("unload_minutes_per_ton"):
        in_tonnes = say.that('"{} min/t"', say.number(fit.minutes_per_ton or 0, "a ton"))
        values["unload_minutes_per_ton"] = say.in_units(per_ton, in_tonnes)
    if lines := [f"{key} = " + value for key, value in values.items()]:
        screen.say(
            say.joined("\n", ["", "[fleet]", *lines, "# With these, set mph to a driving speed: "])
            + say.in_units("22", "the default")
            + " includes the stops."
        )
