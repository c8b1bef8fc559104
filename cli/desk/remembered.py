"""Many pages ask the same of a day every few seconds, and it has seldom changed in between."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan

Found = TypeVar("Found")


def until_the_plan_changes(work_out: Callable[[DeskDay], Found]) -> Callable[[DeskDay], Found]:
    """Remember what follows from a day's working plan. A change of the mill's files gives it a new one too."""
    known: WeakKeyDictionary[DeskDay, tuple[WorkingPlan, Found]] = WeakKeyDictionary()

    @wraps(work_out)
    def remembered(day: DeskDay) -> Found:
        if day not in known or known[day][0] is not day.working:
            known[day] = day.working, work_out(day)
        return known[day][1]

    return remembered
