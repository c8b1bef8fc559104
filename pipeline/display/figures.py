"""Figures that read the same in any units."""

from collections.abc import Sequence
from itertools import groupby


def figure(value: float, decimals: int = 2) -> str:
    """`1,234.5`: no trailing zeros, and never a small amount shown as none."""
    if 0 < abs(value) < 0.5 * 10**-decimals:
        return f"{value:.1g}"
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def count(number: int, noun: str) -> str:
    """`1 trip`, `2 trips`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clock(minutes: float) -> str:
    """Write minutes after the day's midnight as files have them: `06:30`, or `25:10` for the next morning."""
    hours, rest = divmod(abs(round(minutes)), 60)
    return f"{'-' if round(minutes) < 0 else ''}{hours:02d}:{rest:02d}"


def tank_list(tanks: Sequence[int]) -> str:
    """`1-3, 5`."""
    runs = [[tank for _, tank in run] for _, run in groupby(enumerate(tanks), key=lambda pair: pair[1] - pair[0])]
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
