"""The mill's feed as the page draws it, in JSON."""

import math

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.plan.feed_edits import known_feeds, known_lines
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.results.production import stock_at
from feedroute.pipeline.rules.stocks import storage_of


def supply(day: DeskDay) -> Json:
    """A feed's `curve` has its stock as minutes and tons, and begins at minute 0."""
    problem, plan, now = day.checker.problem, day.plan, day.working.now
    curves, feeds = {id_key(name): curve for name, curve in plan.stock.items()}, []
    for key, name in known_feeds(problem).items():
        curve, storage, until = curves.get(key, ()), storage_of(problem, key), problem.unavailable.get(key)
        feeds.append(
            {
                "name": name,
                "until": until if until and until > (now or 0) else None,
                "stock": stock_at(curve, now or 0),
                "storage": storage if storage < math.inf else None,
                "curve": [(max(0.0, time), tons) for time, tons in curve],
            }
        )
    stops = problem.production.stops if problem.production else ()
    return {
        "limited": plan.production is not None,
        "lines": known_lines(day.checker, day.working),
        "runs": [run._asdict() for run in plan.production or ()],
        "stops": [stop._asdict() | {"until": stop.until if stop.until < math.inf else None} for stop in stops],
        "feeds": feeds,
    }
