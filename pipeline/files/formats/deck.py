"""The card deck of the 1977 sweep program: `I5,3F10.2`, then a `3F10.5` card for each place, the mill first."""

import math
import re

import numpy as np

from feedroute.pipeline.files.formats.benchmark import Rounding, benchmark_problem, plane_miles, require_places
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.rules.problem import Problem


def parse_deck(text: str, label: str, rounding: Rounding) -> Problem:
    cards = text.removesuffix("\n").split("\n")

    def field(row: int, start: int, width: int, decimals: int) -> float:
        """As Fortran reads it: blank is zero, and without a point the last digits are decimals."""
        raw = cards[row][start : start + width]
        match = re.fullmatch(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[EeDd]([-+]?[0-9]))?", raw.strip() or "0")
        if not match or "\t" in raw or (not decimals and "." in raw):
            raise InputError(
                f"{label}, row {row + 1}, columns {start + 1} to {start + width}: '{raw.strip()}' is not a number. "
                "A deck has fixed columns: I5,3F10.2 on the first card, and 3F10.5 on the others."
            )
        return float(f"{match[1]}e{int(match[2] or 0) - (0 if '.' in match[1] else decimals)}")

    places = int(field(0, 0, 5, 0))
    capacity, limit, per_stop = (field(0, start, 10, 2) for start in (5, 15, 25))
    if places < 1 or capacity <= 0 or limit < 0 or per_stop < 0:
        raise InputError(f"{label}, row 1: N and the capacity must be above 0, and XD and XLD cannot be negative.")
    require_places(places, label)
    if len(cards) <= places or any(card.strip() for card in cards[places + 1 :]):
        found = len(text.rstrip().split("\n")) - 1
        raise InputError(f"{label}, row 1: N is {places}, and {found} cards follow. N counts the mill too.")
    table = np.array([[field(row, start, 10, 5) for start in (0, 10, 20)] for row in range(1, places + 1)])
    if (table[:, 2] < 0).any():
        raise InputError(f"{label}, row {int(table[:, 2].argmin()) + 2}, columns 21 to 30: a load cannot be negative.")
    return benchmark_problem(
        plane_miles(table[:, :2]),
        table[:, :2],
        table[:, 2].tolist(),
        rounding=rounding,
        capacity=capacity,
        limit=limit or math.inf,
        miles_per_stop=per_stop,
    )
