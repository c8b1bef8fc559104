"""Takes over the journals that the first release kept under out/.desk, one file for each day."""

import contextlib
import json
from pathlib import Path
from typing import Any

from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.rules.capacity import admits
from feedroute.pipeline.rules.cutting import cut_for
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import within_miles


def old_journal(out: Path, problem: Problem) -> dict[str, Any] | None:
    """That of just these orders. Where they have tickets and have changed since, the date's latest will do."""
    folder, stem = out / ".desk", problem.date or "day"
    paths = [exact := folder / f"{stem}-{digest(day_key(problem))}.json"]
    if problem.date and not any(order.ticketless for order in problem.orders):
        paths += sorted(folder.glob(f"{stem}-*.json"), key=lambda path: -path.stat().st_mtime)
    for path in paths:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            data: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
            named = {load[1] for run in data["drafts"][data["at"]][0] for load in run[2]}
            if path == exact or 2 * len(named & {order.id for order in problem.orders}) > len(named):
                return data
    return None


def day_key(problem: Problem) -> str:
    """What names a day's journal: its orders, with those that no truck holds cut for the largest that has the range.

    Journals on users' disks are found by this text, so it must not change.
    """
    loads = []
    for at, (order, farm) in enumerate(zip(problem.orders, problem.farm_of, strict=True)):
        trucks, tons = [truck for truck in problem.models if admits(farm, truck)], [order.tons]
        if problem.full_sizes[at] and all(order.tons > truck.body.full_load + WEIGHT_TOLERANCE for truck in trucks):
            truck = max(trucks, key=lambda t: (within_miles(t, problem.miles((at,))), t.body.full_load))
            tons = [load.tons for load in cut_for(truck.body.full_load, at, order.tons)]
        loads += [(order.id, order.farm, weight) for weight in tons]
    return ascii(loads)
