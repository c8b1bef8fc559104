"""What is said of a plan as a whole: how good it is, what would help, and what its top-ups gain."""

from feedroute.pipeline.display import say
from feedroute.pipeline.model.plan import LEAST_MILES, DayPlan
from feedroute.pipeline.model.production import FASTER_LINE, MORE_STORAGE

SYNTHETIC = "Synthetic data: the dispatcher and any prices are made up, and a saving here proves nothing."


STALLED = "The search stopped early, as it found nothing better any more."


def proof(plan: DayPlan) -> str:
    """What is known of how good a plan is."""
    if plan.optimal:
        return "proven shortest"
    if not plan.lower_bound:
        return "not proven shortest"
    bound = say.number(plan.lower_bound, "miles", ",.1f")
    return say.that("at most {:.2%} above the shortest (bound {})", plan.miles / plan.lower_bound - 1, bound)


_CHANGES = {"faster_line": f"A line {FASTER_LINE - 1:.0%} faster", "storage": f"{MORE_STORAGE - 1:.0%} more storage"}


def shortage(plan: DayPlan) -> str:
    """For a day with orders left out: the most that any plan could serve, and what would help."""
    served = sum(stop.tons for trip in plan.trips for stop in trip.stops)
    gap = None if plan.most_tons is None else plan.most_tons - served
    words = (
        []
        if gap is None
        else [say.that("No plan serves over {} more.", say.tons(gap, 1)) if gap > 0.005 else "No plan serves more."]
    )
    for what, tons in plan.would_help.items():
        change = _CHANGES.get(what, f"One more {what}")
        words.append(
            say.that("{} serves at least {} more.", change, say.tons(tons, 1))
            if tons
            else f"{change} adds nothing to this plan."
        )
    return say.joined(" ", words)


def topped_up(plan: DayPlan) -> str:
    """What went beyond the least that had to go, and what that gained. The gain needs a plan of the least tons."""
    if not plan.top_up_tons:
        return ""
    tons, later = say.tons(plan.top_up_tons, 1), say.miles(plan.top_up_miles, 1)
    words = say.that("Topped up by {}, which full trucks would need {} to bring another day.", tons, later)
    if (least := plan.details.get(LEAST_MILES)) is None:
        return words
    extra, gain = plan.miles - least, plan.top_up_miles - plan.miles + least
    today = say.that("It {} {} today", "adds" if extra >= 0 else "saves", say.miles(round(abs(extra), 1), 1))
    return say.that(
        "{} {}: a {} of {}.",
        words,
        today,
        "gain" if gain > -0.05 else "loss",
        say.number(round(abs(gain), 1), "miles", 1),
    )
