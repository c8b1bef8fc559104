"""Keeps finished days, so that an interrupted study resumes."""

import contextlib
import hashlib
import json
import sys
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

from feedroute.config.settings import SolveSettings
from feedroute.pipeline.display.message import from_stored, to_stored
from feedroute.pipeline.extension import registry
from feedroute.pipeline.files.formats.plan_json import parse_plan, plan_document
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.problem import Problem


@cache
def _code_version(solver: str) -> str:
    """A solver under development changes without a new version number, so its source counts too."""
    entry = registry.require("solver", solver)
    registry.load("solver", solver)
    source = getattr(sys.modules.get(entry.module), "__file__", None)
    code = hashlib.sha256(Path(source).read_bytes() if source and Path(source).is_file() else b"").hexdigest()
    return f"{version('feedroute')} {registry.package_of(entry)} {code}"


def key_of(problem: Problem, settings: SolveSettings) -> str:
    """A digest of all that the plan depends on."""
    state = problem.__getstate__()
    digest = hashlib.sha256(state.pop("legs").tobytes())
    if (minutes := state.pop("leg_minutes")) is not None:
        digest.update(minutes.tobytes())
    state["orders"] = [
        (o.id, o.farm, o.feed_type, o.tons, o.most, o.after, o.kind, o.priority, o.ready, o.earliest, o.deadline)
        for o in problem.orders
    ]
    state["farms"] = [
        (f.x_miles, f.y_miles, f.biosecurity, sorted(f.truck_types), f.max_gross_tons) for f in problem.farms.values()
    ]
    digest.update(ascii((state, settings.model_dump(), _code_version(settings.solver))).encode("ascii"))
    return digest.hexdigest()[:32]


def as_text(plan: DayPlan) -> str:
    messages = [to_stored(entry.message) for entry in plan.unserved]
    return json.dumps({**plan_document([plan]), "bound": plan.lower_bound, "messages": messages})


def recall(path: Path, problem: Problem) -> DayPlan | None:
    """The kept plan, if there is one and the checker still accepts it."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, InputError):
        text = path.read_text(encoding="utf-8")
        stored, plan = json.loads(text), check(problem, parse_plan(text, path.name, problem.timezone)[0][0])
        day = stored["days"][0]
        if not plan.violations and abs(plan.miles - day["miles"]) < 1e-3:
            bound = stored["bound"] if stored["bound"] is None else min(stored["bound"], plan.miles)
            plan = replace(plan, most_tons=day["most_tons"], would_help=day.get("would_help", {}))
            messages = zip(plan.unserved, map(from_stored, stored["messages"]), strict=True)
            unserved = tuple(replace(entry, message=message) for entry, message in messages)
            plan = replace(plan, stalled=day.get("stalled", False), unserved=unserved)
            return replace(plan, lower_bound=bound, optimal=day["optimal"], details=day.get("details", {}))
    return None
