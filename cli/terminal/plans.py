"""Each truck's trips, and the checker's verdict."""

from feedroute.cli.terminal.records import show_screened
from feedroute.cli.terminal.screen import Screen
from feedroute.pipeline import DayPlan, Result, Study
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure, tank_list
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.plan import LEAST_MILES
from feedroute.pipeline.model.plan_words import STALLED, proof, shortage, topped_up
from feedroute.pipeline.results.production import production_summary, run_rows

_DAYS_IN_FULL = 7
_STOPS_IN_FULL = 1500


def show_plans(screen: Screen, result: Result) -> None:
    study = result.study
    screen.label(study)
    if not study.plan:
        screen.say("There is no day to plan.", "bold")
    for plan in study.plan:
        stops = sum(len(trip.stops) for trip in plan.trips)
        if study.records.benchmark and study.source.file:
            screen.say(
                f"{study.source.file.name}: {count(len(plan.trips), 'route')}, cost {figure(plan.miles)}", "bold"
            )
        else:
            trucks = count(len({trip.truck for trip in plan.trips}), "truck")
            screen.heading(
                say.that(
                    "{}: {}, {} on {}, {}",
                    plan.date or "The day",
                    say.miles(plan.miles, ",.1f"),
                    count(len(plan.trips), "trip"),
                    trucks,
                    say.amount(plan.tons, "tons", ",.1f"),
                )
            )
        screen.say(say.that("By {} in {:.2f} s: {}.", plan.solver, plan.seconds, proof(plan)))
        if plan.stalled:
            screen.say(STALLED)
        for name, value in plan.details.items():
            if name != LEAST_MILES:
                screen.say(f"  {name}: {value:,.2f}")
        if plan.top_up_tons:
            screen.say(topped_up(plan))
        if plan.trips and len(study.plan) <= _DAYS_IN_FULL and stops <= _STOPS_IN_FULL:
            screen.say()
            _routes(screen, plan) if study.records.benchmark else _trips(screen, study, plan)
        if plan.production is not None:
            _production(screen, study, plan)
        if plan.changes is not None:
            _changes(screen, plan)
        if plan.unserved:
            screen.heading(f"Left out: {count(len({entry.order for entry in plan.unserved}), 'order')}")
        for entry in plan.unserved:
            screen.say(say.that("  {} ({}): {}", entry.order, say.tons(entry.tons), entry.message), indent="    ")
        if plan.unserved and shortage(plan):
            screen.say(shortage(plan), "bold")
    show_screened(screen, study)


def _production(screen: Screen, study: Study, plan: DayPlan) -> None:
    screen.heading(production_summary(plan))
    rows = [
        [
            str(row.run.line),
            *map(plan.clock.text, (row.start, row.end)),
            row.run.feed_type,
            say.number(row.run.tons, "t", ".1f"),
        ]
        for row in run_rows(plan, study.records.feeds)
    ]
    if rows and len(study.plan) <= _DAYS_IN_FULL:
        screen.table([["Line", "Start", "End", "Feed", say.TONS], *rows], left=(3,), gap=0)


def _changes(screen: Screen, plan: DayPlan) -> None:
    screen.heading(f"Against the earlier plan: {count(len(plan.changes or ()), 'change')}")
    for change in plan.changes or ():
        screen.say(say.that("  {}", change.message), indent="    ")
    screen.say(
        f"New sheets are needed for truck {listed(plan.revised)}." if plan.revised else "No load sheet has changed."
    )


def _routes(screen: Screen, plan: DayPlan) -> None:
    for at, trip in enumerate(plan.trips, 1):
        stops = " ".join(stop.order for stop in trip.stops)
        screen.say(f"Route {at} (length {figure(trip.miles)}, load {figure(trip.tons)}): {stops}", indent="    ")


def _trips(screen: Screen, study: Study, plan: DayPlan) -> None:
    topped, truck = bool(plan.top_up_tons), None
    rows = [["Truck", "Trip", "Leave", say.MILES, "Arrive", "Farm", "Order", say.TONS, "Tanks", *["Top-up"] * topped]]
    for trip in plan.trips:
        lead = [
            trip.truck if trip.truck != truck else "",
            " ".join(
                [str(trip.number), *(["loaded"] if trip.loaded else [f"after a {due}" for due in trip.cleaning[:1]])]
            ),
            plan.clock.text(trip.depart or 0),
            say.number(trip.miles, "miles", ".1f"),
        ]
        truck = trip.truck
        for stop in trip.stops:
            order = f"{stop.order} (pickup)" if stop.kind == "pickup" else stop.order
            farm, extra = (
                study.farms[stop.farm].label if stop.farm else "",
                say.number(stop.top_up, "t", ".2f") * bool(stop.top_up),
            )
            tail = [say.number(stop.tons, "t", ".2f"), tank_list(stop.tanks), *[extra] * topped]
            rows.append([*lead, plan.clock.text(stop.arrive or 0), farm, order, *tail])
            lead = [""] * 4
    screen.table(rows, left=(0, 5, 6, 8, *[1] * any(trip.cleaning or trip.loaded for trip in plan.trips)), gap=0)


def show_check(screen: Screen, result: Result) -> None:
    faults = sum(len(plan.violations) for plan in result.plans)
    verdict = f"The plan breaks the rules in {count(faults, 'place')}." if faults else "The plan keeps every rule."
    screen.say(verdict, "bold red" if faults else "bold green")
    screen.label(result.study)
    for plan in result.plans:
        left = f", {count(len(plan.unserved), 'order')} left out" if plan.unserved else ""
        screen.say(
            say.that(
                "{}: {}, {}{}",
                plan.date or "Total",
                say.miles(plan.miles, ",.2f"),
                count(len(plan.trips), "trip"),
                left,
            )
        )
        for fault in plan.violations:
            screen.say(say.that("  {}: {}", fault.rule, fault.message), indent="    ")
