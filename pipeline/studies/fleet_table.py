"""A fleet study in words and rows, for the terminal and the report alike."""

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.studies.fleet_sizes import BodyStudy, FleetStudy


def _whole(value: float | None, sign: str = "") -> str:
    return "" if value is None else f"{sign}{value:,.0f}"


def _distance(miles: float | None) -> str:
    return "" if miles is None else say.number(miles, "miles", ",.0f")


def title(body: BodyStudy) -> str:
    return say.that("{}, {}", "Your truck" if body.name == "own" else f"Case {body.name}", body.body)


def verdict(body: BodyStudy) -> str:
    if body.smallest is None:
        return "None of these sizes serves every day."
    proof = "It is proven that fewer cannot." if body.proven else "That fewer cannot is not proven."
    trucks, left = count(body.smallest.trucks, "truck"), body.smallest.tons_left
    if left > 0.005:
        return say.that(
            "No fleet here serves {} of the orders. The smallest that serves the rest is {}. {}",
            say.tons(left, ",.1f"),
            trucks,
            proof,
        )
    return f"The smallest fleet that serves every day is {trucks}. {proof}"


def break_even(body: BodyStudy) -> str:
    even = body.rates and body.rates.break_even()
    if not even:
        return ""
    if even[0] is None:
        return f"{even[1].capitalize()} is cheaper at any distance."
    return say.that(
        "Leasing breaks even at {} a truck a year: below that, {} is cheaper.", say.miles(even[0], ",.0f"), even[1]
    )


def basis(fleets: FleetStudy) -> str:
    rates = fleets.bodies[0].rates
    if rates is None or rates.costs.days_per_year is None:
        return f"These figures rest on {count(fleets.days, 'day')}."
    return (
        f"Yearly figures rest on {count(fleets.days, 'day')}, scaled to {rates.costs.days_per_year:g} a year. "
        "A body has the prices of [costs] unless its case sets its own."
    )


def size_rows(fleets: FleetStudy, body: BodyStudy) -> list[list[str]]:
    """The header first. Columns without figures are left off."""
    rows = [
        [
            "Trucks",
            say.TONS + " served",
            say.TONS + " left",
            say.MILES,
            say.MILES + "/year",
            "Owned/year",
            "Leased/year",
        ]
    ]
    for size in body.sizes:
        year = fleets.yearly(size, body.rates)
        studied = [str(size.trucks), *(say.number(weight, "tons", ",.1f") for weight in (size.tons, size.tons_left))]
        studied.append(say.number(size.miles, "miles", ",.1f"))
        rows.append([*studied, _distance(year["miles"]), _whole(year["owned"], "$"), _whole(year["leased"], "$")])
    return [[cell for cell, first in zip(row, rows[1], strict=True) if first] for row in rows]


def choice_rows(fleets: FleetStudy) -> list[list[str]]:
    rows = [
        [
            f"{choice.fuel_change_percent:+g}%" if choice.fuel_change_percent else "as set",
            f"{choice.inflation_percent:g}%",
            f"{choice.trucks} x {'yours' if choice.body == 'own' else choice.body}, {choice.held}",
            _whole(choice.dollars, "$"),
            _distance(choice.break_even_miles) or "none",
        ]
        for choice in fleets.choices()
    ]
    return (
        [["Fuel price", "Inflation", "Cheapest fleet", "A year", "Break-even " + say.unit("miles")], *rows]
        if rows
        else []
    )
