"""The feed programs: each one's budgets from the feed list, and its intake table."""

from typing import Any, TypeVar

import numpy as np

from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.display import say
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.errors import Notice, Where
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Budget, FeedProgram

# No bird eats this much in a day, or in its life. A grown turkey eats about 2 lb a day.
_MOST_POUNDS = {"per_bird": 4, "budget_per_bird": 400}
_OLDEST = 1000
Own = TypeVar("Own")


class Programs:
    """Rows without a program serve every program that has none of its own."""

    def __init__(self, feeds: Table | None, intake: Table | None, warnings: list[Notice]) -> None:
        self._budgets, self._intake = _budgets(feeds, warnings) if feeds else {}, _intake(intake) if intake else {}
        self.has_intake = bool(self._intake)
        self._warnings, self._known = warnings, {"", *self._budgets, *self._intake}

    def find(self, name: str, where: Where) -> FeedProgram | str:
        """Or why there is none."""
        budgets, intake = _of_program(self._budgets, name), _of_program(self._intake, name)
        if budgets and intake and id_key(name) not in self._known:
            self._known.add(id_key(name))
            message = f"no feed or intake row has the program '{name}', so those without a program count."
            self._warnings.append(Notice("unknown_program", message, where))
        if budgets and (intake or not self.has_intake):
            return FeedProgram(budgets, intake, name)
        table = "the intake table" if budgets else "the feed list"
        return f"{table} has no rows for its program '{name}'" if name else f"{table} has no rows without a program"


def _of_program(lists: dict[str, list[Own]], name: str) -> list[Own]:
    return (
        lists.get(id_key(name)) or lists.get("") or (next(iter(lists.values())) if len(lists) == 1 and not name else [])
    )


def _per_bird(table: Table, row: Any, column: str) -> float | None:
    tons = table.tons(row, column, "unit")
    if tons and tons * POUNDS_PER_TON > _MOST_POUNDS[column]:
        remedy = "Check the unit" + ", and give each day's own intake, not the sum so far" * (column == "per_bird")
        table.fault(
            row, column, say.that("{} is too much for one bird. {}.", say.amount(tons * POUNDS_PER_TON, "lb"), remedy)
        )
    return tons


def _budgets(table: Table, warnings: list[Notice]) -> dict[str, list[Budget]]:
    programs: dict[str, list[Budget]] = {}
    for row in (row for row in table.rows() if row.feed_type):
        own = programs.setdefault(id_key(row.program or ""), [])
        budget = Budget(row.feed_type, _per_bird(table, row, "budget_per_bird"))
        if known := next((other for other in own if id_key(other.feed) == id_key(budget.feed)), None):
            if known.per_bird != budget.per_bird:
                table.fault(row, "feed_type", f"the feed '{budget.feed}' has two budgets in one program. Keep one.")
            continue
        if own and own[-1].per_bird is None:
            message = (
                f"{own[-1].feed} has no budget, so it is fed until the catch, and no house goes on to {budget.feed}."
            )
            warnings.append(Notice("no_budget", message, table.where(row)))
        own.append(budget)
    return programs


def _intake(table: Table) -> dict[str, list[float]]:
    """An age that is not listed lies on the line between its neighbours."""
    programs: dict[str, dict[int, float]] = {}
    for row in (row for row in table.rows() if table.complete(row, "age", "per_bird")):
        own, tons = programs.setdefault(id_key(row.program or ""), {}), _per_bird(table, row, "per_bird") or 0.0
        if row.age % 1 or not 0 <= row.age <= _OLDEST:
            table.fault(row, "age", f"{row.age:g} is not an age in whole days from 0 to {_OLDEST:,}.")
        elif own.setdefault(int(row.age), tons) != tons:
            table.fault(row, "age", f"age {row.age:g} is listed twice, differently. Keep one, or add a program column.")
    return {
        name: np.interp(range(max(own) + 1), sorted(own), [own[age] for age in sorted(own)]).tolist()
        for name, own in programs.items()
        if any(own.values())
    }
