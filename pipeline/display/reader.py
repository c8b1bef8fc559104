"""Whom a message is worded for."""

from typing import Literal, NamedTuple

from feedroute.config import Settings
from feedroute.config.units import METRIC

Medium = Literal["terminal", "paper", "desk"]


class Reader(NamedTuple):
    """A mill's habits, and where the words are read.

    The terminal, and JSON with it, writes the next morning as `25:10`. Papers and the desk write times as people say
    them. Only the desk names a setting by its label, and leaves out advice that needs a command or a text editor.
    """

    medium: Medium = "terminal"
    metric: bool = False
    day_first: bool = False
    am_pm: bool = False

    @classmethod
    def of(cls, settings: Settings, medium: Medium = "terminal") -> "Reader":
        am_pm = medium != "terminal" and bool(settings.mill.am_pm)
        return cls(medium, settings.mill.metric, settings.ingest.date_order == "dmy", am_pm)

    def number(self, amount: float, unit: str) -> float:
        """Convert an amount of a US `unit` to the reader's own."""
        return amount * METRIC[unit].per_us_unit if self.metric else amount

    def unit(self, unit: str) -> str:
        """Return the reader's name for the unit that takes the place of a US one."""
        return METRIC[unit].name if self.metric else unit
