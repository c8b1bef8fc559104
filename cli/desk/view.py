"""What the page draws, as JSON."""

import math
from collections.abc import Sequence

from feedroute.pipeline import DayPlan, Study
from feedroute.pipeline.dispatch.desk import DRIVEN, Desk, OpenDay
from feedroute.pipeline.dispatch.draft import HELD_BACK, Draft, Load
from feedroute.pipeline.extension import registry
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.farm import Point
from feedroute.pipeline.model.plan import Trip
from feedroute.pipeline.model.wording import SYNTHETIC
from feedroute.pipeline.results.paths import path_in_degrees, path_in_miles, places_of
from feedroute.pipeline.results.timeline import spans_of
from feedroute.plugins.exporters.report.maps import farm_positions
from feedroute.plugins.exporters.stops import Run, runs_of

_EQUATOR_RADIUS_MILES = 3963.19


def setting(desk: Desk, current: OpenDay) -> Json:
    """What no edit changes."""
    study, settings = desk.study, desk.study.settings
    places, sketched = farm_positions(study, DayPlan(current.day.date), settings)
    tiles = None
    if _on_tiles(study):
        degrees = [(study.farms[farm].latitude or 0, study.farms[farm].longitude or 0) for farm in places]
        places = dict(zip(places, _mercator(study, degrees), strict=True))
        [(west, equator)] = _mercator(study, [(0, -180)])
        world = math.tau * _EQUATOR_RADIUS_MILES * math.cos(math.radians(study.mill.latitude or 0))
        tiles = {
            "url": settings.desk.tiles,
            "credit": settings.desk.tiles_credit,
            "west": west,
            "north": equator + world / 2,
            "world": world,
        }
    return {
        "mill": settings.mill.name,
        "synthetic": SYNTHETIC if settings.mill.synthetic else None,
        "days": [str(day.date or "The day") for day in desk.days],
        "solver": desk.solver,
        "solvers": list(registry.installed("solver")),
        "others": [DRIVEN] * bool(current.day.driven) + list(registry.installed("solver")),
        "farms": [{"id": farm, "label": study.farms[farm].label, "x": x, "y": y} for farm, (x, y) in places.items()],
        "sketched": sketched,
        "tiles": tiles,
        "resumed": current.resumed,
    }


def state(desk: Desk, current: OpenDay) -> Json:
    journal, board = current.journal, current.board
    draft = journal.draft
    plan, limits = board.judge(draft), {truck.id: truck for truck in board.problem.trucks}
    spans = spans_of(board.problem, plan)
    return {
        **plan_view(desk.study, current, draft),
        "revision": journal.revision,
        "saved": journal.revision == journal.saved_revision,
        "can_undo": journal.can_step(-1),
        "can_redo": journal.can_step(1),
        "best": journal.best[0],
        "bound": journal.best[1],
        "now": draft.now,
        "faults": [fault.message for fault in plan.violations if fault.truck is None],
        "trucks": [
            {
                "id": truck,
                "working": truck not in draft.out_of_service,
                "limit": limits[truck].max_miles if truck in limits else None,
                "spans": [span._asdict() for span in spans.get(truck, ())],
            }
            for truck in board.trucks(draft)
        ],
        "waiting": [
            {**_load(current, entry.load), "message": entry.message, "held": entry.reason == HELD_BACK}
            for entry in draft.waiting
        ],
    }


def plan_view(study: Study, current: OpenDay, draft: Draft) -> Json:
    plan, named = current.board.judge(draft), draft.numbered()
    trips = []
    for run in runs_of(study, plan):
        trip, own = run.trip, named[run.trip.truck, run.trip.number]
        stops = [
            {**_load(current, load), "arrive": call.stop.arrive, "directions": call.farm.directions}
            for load, call in zip(own.loads, run.calls, strict=True)
        ]
        trips.append({
            "key": own.key, "truck": trip.truck, "number": trip.number, "pinned": own.pinned, "miles": trip.miles,
            "depart": trip.depart, "back": trip.back, "tons": trip.tons, "stops": stops, "faults": run.faults,
            "capacity": run.body.capacity if run.body.capacity < math.inf else None, "tanks": _tanks(run, "delivery"),
            "pickup_tanks": _tanks(run, "pickup") if run.has_pickups else [], "road": _road(study, trip),
            "cleaning": trip.cleaning, "driver": trip.driver,
        })  # fmt: skip
    return {"miles": plan.miles, "trips": trips}


def _load(current: OpenDay, load: Load) -> Json:
    order = current.board.problem.orders[current.board.index[load.order]]
    facts = {"farm": order.farm, "feed": order.feed_type, "pickup": order.kind == "pickup", "priority": order.priority}
    return {"key": load.key, "order": load.order, "tons": load.tons, "deadline": order.deadline, **facts}


def _tanks(run: Run, kind: str) -> list[list[float]]:
    """Each tank's size, the stop that it is for (0 for none), and how full it is."""
    return [
        [round(tank.tons, 3), tank.call.number if tank.call else 0, round(tank.fill, 2)] for tank in run.tanks(kind)
    ]


def _road(study: Study, trip: Trip) -> list[Point] | None:
    if not _on_tiles(study):
        return path_in_miles(study, trip)
    path = path_in_degrees(study, trip)
    return _mercator(study, path) if path and len(path) > len(places_of(study, trip)) else None


def _on_tiles(study: Study) -> bool:
    return bool(study.settings.desk.tiles) and study.mill.latitude is not None


def _mercator(study: Study, degrees: Sequence[Point]) -> list[Point]:
    """The projection of street tiles, scaled to miles at the mill."""
    latitude, longitude = map(math.radians, (study.mill.latitude or 0, study.mill.longitude or 0))
    scale, north = _EQUATOR_RADIUS_MILES * math.cos(latitude), math.asinh(math.tan(latitude))
    return [
        (scale * (math.radians(lon) - longitude), scale * (math.asinh(math.tan(math.radians(lat))) - north))
        for lat, lon in degrees
    ]
