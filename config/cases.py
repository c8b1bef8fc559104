"""The four truck-and-distance cases of the 1977 study."""

from typing import Any

# A case may change how a day is planned and priced, never which days and orders there are.
CASE_SECTIONS = ("unitize", "distance", "fleet", "solve", "costs", "plugins")


def _case(tons: int, tanks: int, circuity: float, miles_per_stop: float) -> dict[str, Any]:
    return {
        "unitize": {"equal_tanks": True},
        "fleet": {"capacity_tons": tons, "tanks": tanks},
        "distance": {"model": "straight", "circuity": circuity, "miles_per_stop": miles_per_stop},
    }


BUILT_IN_CASES = {
    "A": _case(20, 6, 1.16, 0),
    "B": _case(20, 6, 1.0, 5),
    "C": _case(20, 8, 1.16, 0),
    "D": _case(25, 10, 1.16, 0),
}
