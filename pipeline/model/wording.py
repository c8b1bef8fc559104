"""Figures as a dispatcher reads them."""

from collections.abc import Sequence
from itertools import groupby

from feedroute.pipeline.model.clock import clock as clock
from feedroute.pipeline.model.plan import LEAST_MILES, DayPlan
from feedroute.pipeline.model.production import FASTER_LINE, MORE_STORAGE


def figure(value: float, decimals: int = 2) -> str:
    """`1,234.5`: no trailing zeros, and never a small amount shown as none."""
    if 0 < abs(value) < 0.5 * 10**-decimals:
        return f"{value:.1g}"
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def count(number: int, noun: str) -> str:
    """`1 trip`, `2 trips`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


SYNTHETIC = "Synthetic data: the dispatcher and any prices are made up, and a saving here proves nothing."


STALLED = "The search stopped early, as it found nothing better any more."


def proof(plan: DayPlan) -> str:
    """What is known of how good a plan is."""
    if plan.optimal:
        return "proven shortest"
    if not plan.lower_bound:
        return "not proven shortest"
    return f"at most {plan.miles / plan.lower_bound - 1:.2%} above the shortest (bound {plan.lower_bound:,.1f})"


def tank_list(tanks: Sequence[int]) -> str:
    """`1-3, 5`."""
    runs = [[tank for _, tank in run] for _, run in groupby(enumerate(tanks), key=lambda pair: pair[1] - pair[0])]
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def listed(items: Sequence[str], most: int = 30) -> str:
    """`A, B, C and 4 more`."""
    return ", ".join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)


_CHANGES = {"faster_line": f"A line {FASTER_LINE - 1:.0%} faster", "storage": f"{MORE_STORAGE - 1:.0%} more storage"}


def shortage(plan: DayPlan) -> str:
    """For a day with orders left out: the most that any plan could serve, and what would help."""
    served = sum(stop.tons for trip in plan.trips for stop in trip.stops)
    gap = None if plan.most_tons is None else plan.most_tons - served
    words = (
        []
        if gap is None
        else [f"No plan serves over {figure(gap, 1)} t more." if gap > 0.005 else "No plan serves more."]
    )
    for what, tons in plan.would_help.items():
        change = _CHANGES.get(what, f"One more {what}")
        words.append(
            f"{change} serves at least {figure(tons, 1)} t more." if tons else f"{change} adds nothing to this plan."
        )
    return " ".join(words)


def topped_up(plan: DayPlan) -> str:
    """What went beyond the least that had to go, and what that gained. The gain needs a plan of the least tons."""
    if not plan.top_up_tons:
        return ""
    tons, later = figure(plan.top_up_tons, 1), figure(plan.top_up_miles, 1)
    words = f"Topped up by {tons} t, which full trucks would need {later} miles to bring another day."
    if (least := plan.details.get(LEAST_MILES)) is None:
        return words
    extra, gain = plan.miles - least, plan.top_up_miles - plan.miles + least
    today = f"It {'adds' if extra >= 0 else 'saves'} {figure(round(abs(extra), 1), 1)} miles today"
    return f"{words} {today}: a {'gain' if gain > -0.05 else 'loss'} of {figure(round(abs(gain), 1), 1)}."
