"""The day's plan as the page draws it, in JSON."""

import math

from feedroute.cli.desk import map_view, record_view, supply_view
from feedroute.cli.desk.remembered import until_the_plan_changes
from feedroute.pipeline.dispatch.desk.carrying import carried_in_doubt
from feedroute.pipeline.dispatch.desk.closing import carries_to
from feedroute.pipeline.dispatch.desk.day import DRIVEN, DeskDay
from feedroute.pipeline.dispatch.desk.days import MILL_FILES, UNDATED, Desk, ListedDay
from feedroute.pipeline.dispatch.desk.on_the_road import days_with_unanswered
from feedroute.pipeline.dispatch.desk.printing import unprinted
from feedroute.pipeline.dispatch.plan.listing import disputed
from feedroute.pipeline.dispatch.plan.loading import out_of_service
from feedroute.pipeline.dispatch.plan.working_plan import (
    HELD_BACK,
    NOT_PLACED,
    OUT_OF_SERVICE,
    KeyedLoad,
    Waiting,
    WorkingPlan,
)
from feedroute.pipeline.dispatch.record.deliveries import odometers
from feedroute.pipeline.dispatch.record.freed import freed_orders
from feedroute.pipeline.dispatch.setup.mill_page import flush_doubts
from feedroute.pipeline.dispatch.typed_times import WorkingHours
from feedroute.pipeline.display import say
from feedroute.pipeline.display.message import values_in
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.extension import registry
from feedroute.pipeline.files.formats.plan_json import Json, iso
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.farm import WHY_GONE
from feedroute.pipeline.model.plan_words import SYNTHETIC, topped_up
from feedroute.pipeline.results.timeline import spans_of
from feedroute.pipeline.rules.farm_hours import hours_of
from feedroute.pipeline.rules.flexible import same_tons
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.compiler_check import UNCOMPILED_WARNING, was_missed
from feedroute.plugins.exporters.stops import PaperTrip, runs_of

# On a larger day, seeking the shortest plan would hold up the edits.
_GLANCED_ORDERS = 400


def setting(desk: Desk, day: DeskDay) -> Json:
    """What only a change of the orders, or of the mill's files, changes."""
    study, days = day.study, desk.days()
    settings, solvers = study.settings, list(registry.installed("solver"))
    feeds = [*(feed.name for feed in study.records.feeds.values()), *(o.feed_type for o in day.working.orders.current)]
    return {
        **map_view.places(study),
        "mill": settings.mill.name,
        "synthetic": SYNTHETIC if settings.mill.synthetic else None,
        "days": list(map(_name, days)),
        "listing": [{**own._asdict(), "name": _name(own)} for own in days],
        "solver": desk.solver,
        "solvers": solvers,
        "others": [DRIVEN] * bool(day.recorded and day.recorded.driven) + solvers,
        "every_farm": [{"id": farm.id, "name": farm.name} for farm in study.farms.values()],
        "feeds": sorted(set(filter(None, feeds))),
        "unit": settings.ingest.default_unit or Reader.of(settings).unit("tons"),
        "resumed": day.resumed,
        "doubts": [notice.message for notice in study.warnings if notice.code == "driver_twice"],
        "flush_doubts": [] if day.recorded or day.closed else flush_doubts(study),
        "am_pm": bool(desk.mill.settings.mill.am_pm),
        "in_degrees": study.mill.latitude is not None,
        "can_change_mill": not desk.mill.fixed,
        "offers": [number for number, offer in desk.offers.items() if not isinstance(offer, tuple)],
    }


def _name(day: ListedDay) -> str:
    return "The day" if day.key.startswith((UNDATED, "file ")) else day.key.removeprefix("recorded ")


def stamps(desk: Desk, day: DeskDay) -> Json:
    """`setting` differs whenever the setting does."""
    orders = tuple((order.farm, order.feed_type) for order in day.checker.problem.orders)
    changing = (
        desk.generation,
        orders,
        tuple(desk.days()),
        tuple(desk.trouble.values()),
        tuple(days_with_unanswered(desk)),
        tuple(carried_in_doubt(desk, day)),
        day.checker.problem.trucks,
        day.checker.out_of_service,
    )
    return {"revision": day.journal.revision, "setting": str(hash(changing)), "now": day.working.now}


def best(desk: Desk, day: DeskDay) -> Json:
    """The whole day's shortest plan. It is sought only while it can be set beside the working one."""
    apart = day.closed or day.working.waiting or day.checker.restricts(day.working) or day.checker.problem.flexible
    if not (day.best(desk.solver) or apart or desk.turns.busy) and 0 < len(day.checker.index) <= _GLANCED_ORDERS:
        day.solved(desk.solver, glance=True, turns=desk.turns)
    return _best(desk, day)


def _best(desk: Desk, day: DeskDay) -> Json:
    plan = day.best(desk.solver)
    plan = plan if plan and same_tons(plan, day.plan) else None
    return {"best": plan and plan.miles, "bound": plan and plan.lower_bound}


def state(desk: Desk, day: DeskDay) -> Json:
    journal, checker, working, plan = day.journal, day.checker, day.working, day.plan
    limits, spans = {truck.id: truck.max_miles for truck in checker.problem.trucks}, spans_of(checker.problem, plan)
    over = {(trip.truck, trip.number) for trip in working.ledger.trips if trip.reported_back}
    keys, hours = {name: run.key for name, run in working.numbered().items()}, day.hours
    return {
        **_working_view(day),
        **stamps(desk, day),
        "key": journal.key,
        "date": iso(day.date),
        "working": day.recorded is None,
        "closed": journal.facts.closed,
        "reopened": bool(journal.facts.carried_to) and not journal.facts.closed,
        "saved": journal.revision == journal.facts.saved_revision,
        "printed": journal.facts.sheets,
        "unprinted": unprinted(day).revised,
        "can_undo": journal.can_step(-1) and not journal.facts.closed,
        "can_redo": journal.can_step(1) and not journal.facts.closed,
        **_best(desk, day),
        "topped_up": topped_up(plan),
        "supply": supply_view.supply(day),
        **record_view.of_day(day),
        "follows_clock": working.follows_clock,
        "is_today": not day.closed and (real := day.real_time()) is not None and real <= hours.over,
        "day_ends": hours.over,
        "clock_change": day.clock.change,
        "next_day": day.date and str(carries_to(desk, day, day.date)),
        "orders": len(working.orders.current),
        "trouble": [*desk.trouble.values(), *desk.store_warnings(), *[UNCOMPILED_WARNING] * was_missed()],
        "undoes": working.label,
        "mill_trouble": desk.trouble.get(MILL_FILES),
        "at_town_centre": [farm.label for farm in checker.problem.farms.values() if farm.at_town_centre],
        "reports_wait_on": [key for key in days_with_unanswered(desk) if key != journal.key],
        "disputed": [
            *carried_in_doubt(desk, day),
            *day.kept_by_hand.values(),
            *disputed(working.ledger, day.listed_delivered),
            *freed_orders(working.ledger),
        ],
        "faults": [fault.message for fault in plan.violations if fault.truck is None],
        "at_risk": [
            {"trip": keys.get((fault.truck or "", fault.trip or 0)), "message": fault.message}
            for fault in plan.violations
            if fault.rule == "deadline" and (fault.truck, fault.trip) not in over
        ],
        "trucks": [
            {
                "id": truck,
                "working": truck not in checker.out_of_service,
                "outages": record_view.outages(checker, truck),
                "limit": limits[truck] if limits.get(truck, math.inf) < math.inf else None,
                "spans": [span._asdict() for span in spans.get(truck, ())],
            }
            for truck in checker.trucks(working)
        ],
        "waiting": [
            {
                **_load(checker.problem, checker.index, entry.load),
                "message": _why_waiting(day, hours, entry),
                "held": entry.reason == HELD_BACK,
                "farm_gone": entry.message == WHY_GONE,
                "new": entry.reason == NOT_PLACED[0],
                "again": entry.reason == OUT_OF_SERVICE,
                "may_waive": entry.load.order in working.ledger.covered,
            }
            for entry in working.waiting
        ],
    }


def _why_waiting(day: DeskDay, hours: WorkingHours, entry: Waiting) -> str:
    """A reason dates from the last re-plan, and a truck that it names may have broken down or come back since."""
    checker = day.checker
    due = checker.problem.orders[checker.index[entry.load.order]].deadline
    if entry.reason != HELD_BACK and due is not None and due < hours.start and due + DAY_MINUTES <= (hours.end or 0):
        first = say.that(
            "It is due by {}, before the first shift begins at {}", day.clock.text(due), day.clock.text(hours.start)
        )
        return say.that("{}. For the night shift, change that to {}.", first, day.clock.text(due + DAY_MINUTES))
    if entry.reason == OUT_OF_SERVICE:
        fleet = {truck.id for truck in checker.problem.trucks}
        # Earlier releases stored the reason as plain text.
        names = [name for (name,) in values_in(entry.message, "truck")]
        for name in names or (name for name in fleet if out_of_service(name)[1] == entry.message):
            if (truck := Codes(day.settings.ingest.truck_codes).now(name)) not in fleet:
                return f"Truck {truck} is no longer among the mill's trucks in service."
            return f"Truck {truck} {'is' if truck in checker.out_of_service else 'was'} out of service."
        return entry.message

    named = (name for (name,) in values_in(entry.message, "truck"))
    if entry.reason != NOT_PLACED[0] and set(named) & set(checker.out_of_service):
        return "It found no place when the day was last planned, and a truck has gone out of service since."
    return entry.message


@until_the_plan_changes
def _working_view(day: DeskDay) -> Json:
    return plan_view(day, day.working)


def plan_view(day: DeskDay, working: WorkingPlan) -> Json:
    study, checker = day.study, day.checker
    plan, named, trips = checker.judge(working), working.numbered(), []
    before = odometers(working.ledger.trips)
    for run in runs_of(study, plan):
        trip, own = run.trip, named[run.trip.truck, run.trip.number]
        stops = [
            {
                **_load(checker.problem, checker.index, load),
                "arrive": call.stop.arrive,
                "top_up": call.stop.top_up,
                "directions": call.farm.directions,
                "phone": call.farm.phone,
                **(record_view.of_stop(own.recorded.stops[place]) if own.recorded else {}),
            }
            for place, (load, call) in enumerate(zip(own.loads, run.calls, strict=True))
        ]
        actual = own.recorded and record_view.of_trip(own.recorded, before[own.key])
        trips.append({
            "key": own.key, "truck": trip.truck, "number": trip.number, "pinned": own.pinned, "miles": trip.miles,
            "depart": trip.depart, "back": trip.back, "tons": trip.tons, "stops": stops, "faults": run.faults,
            "capacity": run.body.capacity if run.body.capacity < math.inf else None, "tanks": _tanks(run, "delivery"),
            "pickup_tanks": _tanks(run, "pickup") if run.has_pickups else [], "road": map_view.road(study, trip),
            "cleaning": trip.cleaning, "driver": trip.driver, "loaded": trip.loaded, "late": trip.late,
            "tank_pounds": {kind: [tank.pounds for tank in run.tanks(kind)] for kind in ("delivery", "pickup")},
            "gross_pounds": run.gross_pounds, "delay": trip.delay and trip.delay.minutes, "actual": actual,
        })  # fmt: skip
    return {"miles": plan.miles, "trips": trips}


def _load(problem: Problem, index: dict[str, int], load: KeyedLoad) -> Json:
    order = problem.orders[index[load.order]]
    facts = {"farm": order.farm, "feed": order.feed_type, "pickup": order.kind == "pickup", "priority": order.priority}
    farm = problem.farms[order.farm]
    facts["farm_closes"] = bool(farm.hours) and order.deadline == hours_of(farm, problem.clock)[1]
    words = {"house": order.house, "bin": order.bin, "note": order.note}
    return {"key": load.key, "order": load.order, "tons": load.tons, "deadline": order.deadline, **facts, **words}


def _tanks(run: PaperTrip, kind: str) -> list[list[float]]:
    """Each tank's size, the stop that it is for (0 for none), and how full it is."""
    return [
        [round(tank.tons, 3), tank.call.number if tank.call else 0, round(tank.fill, 2)] for tank in run.tanks(kind)
    ]
