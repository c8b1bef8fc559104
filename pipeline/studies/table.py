"""The comparison in words and rows, for the terminal and the report alike."""

from collections.abc import Callable

from feedroute.pipeline.model.wording import count
from feedroute.pipeline.studies.comparison import ComparedDay, Figures

_ROWS: tuple[tuple[str, str, str], ...] = (
    ("Total miles", "miles", "{:,.1f}"),
    ("Dispatcher, same distances", "dispatcher_miles", "{:,.1f}"),
    ("Saving, miles", "saving_miles", "{:,.1f}"),
    ("Saving", "saving_percent", "{:.1f}%"),
    ("Trips", "trips", "{:,}"),
    ("Tons", "tons", "{:,.1f}"),
    ("Miles per ton", "miles_per_ton", "{:.2f}"),
    ("Tons per trip", "tons_per_trip", "{:.2f}"),
    ("Loading efficiency", "loading_efficiency", "{:.1%}"),
    ("Odometer miles", "odometer_miles", "{:,.0f}"),
    ("Trips that break a rule", "broken_trips", "{:,}"),
    ("Orders left out", "left_out", "{:,}"),
    ("Dollars per day", "dollars_per_day", "${:,.0f}"),
    ("Dollars per ton", "dollars_per_ton", "${:,.2f}"),
    ("Dollars per mile", "dollars_per_mile", "${:,.2f}"),
    ("Saving, dollars", "saving_dollars", "${:,.0f}"),
    ("Gallons", "gallons", "{:,.0f}"),
    ("CO2, lb", "co2_pounds", "{:,.0f}"),
)
_MONEY = {"dollars_per_day", "dollars_per_ton", "dollars_per_mile", "saving_dollars", "gallons", "co2_pounds"}


def table_rows(day: ComparedDay, money: bool = True) -> list[list[str]]:
    """A label, the dispatcher's figure and each plan's. Rows with nothing to say are left off."""
    columns, rows = [day.dispatcher, *day.plans], []

    def add(label: str, cell: Callable[[Figures], str]) -> None:
        rows.append([label, *map(cell, columns)])

    if len({column.body for column in columns}) > 1:
        add("Truck", lambda column: column.body.replace(" in ", " / ").removesuffix(" tanks").removeprefix("a "))
        rows[-1][0] = "Capacity / tanks"
    for label, key, style in _ROWS:
        values = [getattr(column, key) for column in columns]
        nothing_new = key == "dispatcher_miles" and all(abs(v - day.dispatcher.miles) < 0.05 for v in values[1:])
        if (any(values) or key.startswith("saving_m")) and not nothing_new and (money or key not in _MONEY):
            rows.append([label, *("" if v is None else style.format(v).replace("$-", "-$") for v in values)])
    add("Gap to the bound", _gap)
    add("Seconds", lambda column: "" if column is day.dispatcher else f"{column.seconds:.2f}")
    return rows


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
    return f"{who} {verb} {abs(plan.saving_miles):,.1f} miles ({abs(plan.saving_percent):.1f}%) over {days}.{caveat}"
