"""The comparison in words and rows, for the terminal and the report alike."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.studies.comparison import ComparedDay, Figures

TOTAL = say.that("Total {}", say.unit("miles"))
MILES_PER_TON = say.in_units("Miles per ton", "Kilometres per tonne")
DOLLARS_PER_TON = say.in_units("Dollars per ton", "Dollars per tonne")


class _Row(NamedTuple):
    label: str
    style: str
    unit: str = ""


_ROWS = {
    "miles": _Row(TOTAL, ",.1f", "miles"),
    "dispatcher_miles": _Row("Dispatcher, same distances", ",.1f", "miles"),
    "saving_miles": _Row("Saving, " + say.unit("miles"), ",.1f", "miles"),
    "saving_percent": _Row("Saving", ".1f"),
    "trips": _Row("Trips", ","),
    "tons": _Row(say.TONS, ",.1f", "tons"),
    "miles_per_ton": _Row(MILES_PER_TON, ".2f", "miles a ton"),
    "tons_per_trip": _Row(say.TONS + " per trip", ".2f", "tons"),
    "loading_efficiency": _Row("Loading efficiency", ".1%"),
    "odometer_miles": _Row("Odometer " + say.unit("miles"), ",.0f", "miles"),
    "broken_trips": _Row("Trips that break a rule", ","),
    "left_out": _Row("Orders left out", ","),
    "dollars_per_day": _Row("Dollars per day", ",.0f"),
    "dollars_per_ton": _Row(DOLLARS_PER_TON, ",.2f", "a ton"),
    "dollars_per_mile": _Row(say.in_units("Dollars per mile", "Dollars per km"), ",.2f", "a mile"),
    "saving_dollars": _Row("Saving, dollars", ",.0f"),
    "gallons": _Row(say.capitalised(say.unit("gallons")), ",.0f", "gallons"),
    "co2_pounds": _Row("CO2, " + say.unit("lb"), ",.0f", "lb"),
}
_MONEY = {"dollars_per_day", "dollars_per_ton", "dollars_per_mile", "saving_dollars", "gallons", "co2_pounds"}


def table_rows(day: ComparedDay, money: bool = True, only: Collection[str] | None = None) -> list[list[str]]:
    """Return a label, the dispatcher's figure and each plan's. Rows with nothing to say are left off.

    With `only`, return just the rows of those figures.
    """
    columns, rows = [day.dispatcher, *day.plans], []

    def add(label: str, cell: Callable[[Figures], str]) -> None:
        rows.append([label, *map(cell, columns)])

    if only is None and len({column.body for column in columns}) > 1:
        add("Truck", lambda column: column.body)
    for key, row in _ROWS.items():
        values = [getattr(column, key) for column in columns]
        nothing_new = key == "dispatcher_miles" and all(abs(v - day.dispatcher.miles) < 0.05 for v in values[1:])
        wanted = (money or key not in _MONEY) and (only is None or key in only)
        if (any(values) or key == "saving_miles") and wanted and not nothing_new:
            rows.append([row.label, *("" if value is None else _cell(value, key) for value in values)])
    if only is None:
        add("Gap to the bound", _gap)
        add("Seconds", lambda column: "" if column is day.dispatcher else f"{column.seconds:.2f}")
    return rows


def _cell(value: float, key: str) -> str:
    _, style, unit = _ROWS[key]
    sign, value = ("-$" if value < 0 else "$", abs(value)) if "dollars" in key else ("", value)
    return sign + (say.number(value, unit, style) if unit else format(value, style)) + "%" * (key == "saving_percent")


def _gap(column: Figures) -> str:
    return "proven" if column.optimal else "" if column.gap_percent is None else f"{column.gap_percent:.2f}%"


def best_plan(total: ComparedDay) -> Figures | None:
    """The plan with the largest saving among those that serve every order."""
    whole = [plan for plan in total.plans if plan.saving_percent is not None]
    return max(whole, key=lambda plan: (not plan.broken_trips, plan.saving_percent or 0), default=None)


def headline(total: ComparedDay) -> str:
    plan, days = best_plan(total), count(total.dispatcher.days, "day")
    if plan is None or plan.saving_miles is None or plan.saving_percent is None:
        return f"No saving can be stated: the plan leaves {count(total.plans[0].left_out, 'order')} out."
    who = "The plan" if len(total.plans) == 1 else f"The best plan, {plan.name},"
    verb = "saves" if plan.saving_miles >= 0 else "adds"
    caveat = f" It breaks a rule on {count(plan.broken_trips, 'trip')}." if plan.broken_trips else ""
    return say.that(
        "{} {} {} ({:.1f}%) over {}.{}",
        who,
        verb,
        say.miles(abs(plan.saving_miles), ",.1f"),
        abs(plan.saving_percent),
        days,
        caveat,
    )
