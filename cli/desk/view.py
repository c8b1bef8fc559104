"""The day's plan as the page draws it, in JSON."""

import math

from feedroute.cli.desk import map_view
from feedroute.pipeline.dispatch.desk import UNDATED, Desk, Listing
from feedroute.pipeline.dispatch.draft import HELD_BACK, NOT_PLACED, Draft, Load
from feedroute.pipeline.dispatch.fitting import too_late
from feedroute.pipeline.dispatch.open_day import DRIVEN, OpenDay
from feedroute.pipeline.dispatch.progress import odometer_before
from feedroute.pipeline.dispatch.saving import unprinted
from feedroute.pipeline.extension import registry
from feedroute.pipeline.files.formats.plan_json import Json, iso
from feedroute.pipeline.model.wording import SYNTHETIC, topped_up
from feedroute.pipeline.results.timeline import spans_of
from feedroute.pipeline.rules.flexible import same_tons
from feedroute.pipeline.rules.problem import Problem
from feedroute.plugins.exporters.stops import Run, runs_of

# On a larger day, seeking the shortest plan would hold up the edits.
_GLANCED_ORDERS = 400


def setting(desk: Desk, day: OpenDay) -> Json:
    """What only a change of the orders, or of the mill's files, changes."""
    study, days = day.study, desk.days()
    settings, solvers = study.settings, list(registry.installed("solver"))
    feeds = [*(feed.name for feed in study.records.feeds.values()), *(o.feed_type for o in day.draft.orders.current)]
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
        "unit": settings.ingest.default_unit or "tons",
        "resumed": day.resumed,
        "offers": [number for number, offer in desk.offers.items() if not isinstance(offer, tuple)],
    }


def _name(day: Listing) -> str:
    return "The day" if day.key.startswith((UNDATED, "file ")) else day.key.removeprefix("recorded ")


def stamps(desk: Desk, day: OpenDay) -> Json:
    """`setting` differs whenever the setting does."""
    orders = tuple((order.farm, order.feed_type) for order in day.board.problem.orders)
    changing = desk.generation, orders, tuple(desk.days()), tuple(desk.trouble.values()), day.board.problem.trucks
    return {"revision": day.journal.revision, "setting": str(hash(changing))}


def best(desk: Desk, day: OpenDay) -> Json:
    """The whole day's shortest plan. It is sought only while it can be set beside the working one."""
    apart = day.draft.waiting or day.draft.restricted or day.board.problem.flexible
    if not (day.best(desk.solver) or apart) and 0 < len(day.board.index) <= _GLANCED_ORDERS:
        day.solved(desk.solver, glance=True)
    return _best(desk, day)


def _best(desk: Desk, day: OpenDay) -> Json:
    plan = day.best(desk.solver)
    plan = plan if plan and same_tons(plan, day.plan) else None
    return {"best": plan and plan.miles, "bound": plan and plan.lower_bound}


def state(desk: Desk, day: OpenDay) -> Json:
    journal, board, draft, plan = day.journal, day.board, day.draft, day.plan
    limits, spans = {truck.id: truck.max_miles for truck in board.problem.trucks}, spans_of(board.problem, plan)
    keys = {name: run.key for name, run in draft.numbered().items()}
    return {
        **plan_view(day, draft),
        **stamps(desk, day),
        "key": journal.key,
        "date": iso(day.date),
        "working": day.recorded is None,
        "closed": journal.facts.closed,
        "saved": journal.revision == journal.facts.saved_revision,
        "printed": bool(journal.facts.printed),
        "unprinted": unprinted(day).revised,
        "can_undo": journal.can_step(-1) and not journal.facts.closed,
        "can_redo": journal.can_step(1) and not journal.facts.closed,
        **_best(desk, day),
        "topped_up": topped_up(plan),
        "now": draft.now,
        "orders": len(draft.orders.current),
        "trouble": list(desk.trouble.values()),
        "faults": [fault.message for fault in plan.violations if fault.truck is None],
        "too_late": [notice.message for notice in too_late(draft)],
        "at_risk": [
            {"trip": keys.get((fault.truck or "", fault.trip or 0)), "message": fault.message}
            for fault in plan.violations
            if fault.rule == "deadline"
        ],
        "trucks": [
            {
                "id": truck,
                "working": truck not in draft.out_of_service,
                "limit": limits[truck] if limits.get(truck, math.inf) < math.inf else None,
                "spans": [span._asdict() for span in spans.get(truck, ())],
            }
            for truck in board.trucks(draft)
        ],
        "waiting": [
            {
                **_load(board.problem, board.index, entry.load),
                "message": entry.message,
                "held": entry.reason == HELD_BACK,
                "new": entry.reason == NOT_PLACED[0],
            }
            for entry in draft.waiting
        ],
    }


def plan_view(day: OpenDay, draft: Draft) -> Json:
    study, board = day.study, day.board
    plan, named, trips = board.judge(draft), draft.numbered(), []
    for run in runs_of(study, plan):
        trip, own = run.trip, named[run.trip.truck, run.trip.number]
        stops = [
            {
                **_load(board.problem, board.index, load),
                "arrive": call.stop.arrive,
                "top_up": call.stop.top_up,
                "directions": call.farm.directions,
                "phone": call.farm.phone,
            }
            for load, call in zip(own.loads, run.calls, strict=True)
        ]
        actual = own.actual._asdict() | {"odometer_before": odometer_before(draft, own)} if own.loaded else None
        trips.append({
            "key": own.key, "truck": trip.truck, "number": trip.number, "pinned": own.pinned, "miles": trip.miles,
            "depart": trip.depart, "back": trip.back, "tons": trip.tons, "stops": stops, "faults": run.faults,
            "capacity": run.body.capacity if run.body.capacity < math.inf else None, "tanks": _tanks(run, "delivery"),
            "pickup_tanks": _tanks(run, "pickup") if run.has_pickups else [], "road": map_view.road(study, trip),
            "cleaning": trip.cleaning, "driver": trip.driver, "loaded": trip.loaded, "late": trip.late,
            "delay": trip.delay and trip.delay.minutes, "actual": actual,
        })  # fmt: skip
    return {"miles": plan.miles, "trips": trips}


def _load(problem: Problem, index: dict[str, int], load: Load) -> Json:
    order = problem.orders[index[load.order]]
    facts = {"farm": order.farm, "feed": order.feed_type, "pickup": order.kind == "pickup", "priority": order.priority}
    words = {"house": order.house, "bin": order.bin, "note": order.note}
    return {"key": load.key, "order": load.order, "tons": load.tons, "deadline": order.deadline, **facts, **words}


def _tanks(run: Run, kind: str) -> list[list[float]]:
    """Each tank's size, the stop that it is for (0 for none), and how full it is."""
    return [
        [round(tank.tons, 3), tank.call.number if tank.call else 0, round(tank.fill, 2)] for tank in run.tanks(kind)
    ]
