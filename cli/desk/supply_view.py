"""The mill's feed as the page draws it, in JSON."""

import math

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.plan.feed_edits import known_feeds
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
    runs = plan.production or ()
    lines = problem.production.lines if problem.production and not problem.production.own else 0
    return {
        "limited": plan.production is not None,
        "lines": sorted({*range(1, lines + 1), *(run.line for run in runs)}),
        "runs": [run._asdict() for run in runs],
        "feeds": feeds,
    }
