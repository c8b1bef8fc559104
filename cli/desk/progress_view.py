"""A running search, as the page shows it."""

import time

from feedroute.pipeline.dispatch.desk.progress import RunningSearch, SoFar
from feedroute.pipeline.files.formats.plan_json import Json


def progress(search: RunningSearch | None) -> Json:
    if search is None:
        return {"search": None}
    seconds, best = time.perf_counter() - search.began, search.best
    plan = _plan(search, best) if best and best.routes else None
    return {"search": search.number, "seconds": seconds, "limit": search.seconds, "plan": plan}


def _plan(search: RunningSearch, best: SoFar) -> Json:
    """`paths` has each trip's farms, and `missed` those that are left out, in miles east and north of the mill."""
    problem, places = search.problem, search.problem.xy.round(2).tolist()
    place_of = {order.id: place for order, place in zip(problem.orders, places, strict=False)}
    # A bound is for plans that serve every order, and at their final tons.
    bound = None if best.left or problem.flexible or problem.waits_for or search.around.trips else search.bound
    return {
        "miles": best.miles + search.around.miles,
        "trips": len(best.routes) + search.around.trips,
        "orders_left": len(best.left),
        "tons_left": sum(best.left.values()),
        "gap": max(0.0, best.miles / bound - 1) if bound else None,
        "before": search.around.before,
        "may_change": bool(problem.waits_for or search.around.trips),
        "before_top_ups": problem.flexible,
        "paths": [[place_of[best.problem.orders[at].id] for at in route.orders] for route in best.routes],
        "missed": [place_of[name] for name in best.left],
    }
