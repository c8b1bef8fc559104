"""What has been proven, and of which problem."""

import math
from typing import NamedTuple

from feedroute.pipeline import Problem


class Bound(NamedTuple):
    """No plan of `problem` that serves every order is shorter than `miles`.

    With `left`, the fleet is short: no plan leaves out fewer tons by priority, and `miles` speaks of those that leave
    out just these. A search that did not cover every choice of any problem has None, and proves nothing.
    """

    problem: Problem | None
    miles: float
    left: tuple[float, ...] = ()


def meets(bound: float, miles: float) -> bool:
    """Whether a plan is as short as the bound, but for the tolerances of the linear programs."""
    return miles < math.inf and bound >= miles - 5e-6 - 5e-9 * miles
