"""A Kalman filter for one house: the feed on hand, the flock's lasting appetite, and a passing swing in it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from feedroute.pipeline.forecast.readings.history import History

# How much a day's eating varies, as a share of the table: before this age, and after.
_YOUNG_DAYS, _DAILY_YOUNG, _DAILY_OLD = 20, 0.15, 0.10
# A day's drift in the lasting appetite, and the days in which a swing fades to about a third.
_DRIFT, _FADES = 0.004, 4.0
_APPETITES = 0.1, 3.0


class Spread(NamedTuple):
    """How unevenly a mill's flocks eat. `daily` scales the usual daily figures. `swing` is a standard deviation."""

    daily: float = 1.0
    swing: float = 0.04


@dataclass(slots=True)
class Estimate:
    """The state at `time`. The birds eat `lasting + swing` times the table, and `tons` is below 0 if they want more.

    The last six are the covariances of tons (t), lasting appetite (a) and swing (s).
    """

    house: History
    spread: Spread
    time: float
    tons: float = 0.0
    lasting: float = 1.0
    swing: float = 0.0
    tt: float = 0.0
    ta: float = 0.0
    ts: float = 0.0
    aa: float = 0.0
    a_s: float = 0.0
    ss: float = 0.0

    @property
    def appetite(self) -> float:
        return min(max(self.lasting + self.swing, _APPETITES[0]), _APPETITES[1])

    def advance(self, time: float) -> None:
        """Let the birds eat until then, a day at a time."""
        while self.time < time:
            self._step(time if time - self.time <= 1 else math.floor(self.time) + 1)

    def _step(self, time: float) -> None:
        house, days = self.house, time - self.time
        table = house.eaten(time) - house.eaten(self.time)
        daily = self.spread.daily * (_DAILY_YOUNG if self.time - house.placed < _YOUNG_DAYS else _DAILY_OLD)
        self.time = time
        if table <= 0:
            return
        fade = math.exp(-days / _FADES)
        swung, fresh = table * (1 + fade) / 2, self.spread.swing**2 * (1 - fade * fade)
        self.tons -= max(table * self.lasting + swung * self.swing, table * _APPETITES[0])
        self.swing *= fade
        ta = self.ta - table * self.aa - swung * self.a_s
        ts = self.ts - table * self.a_s - swung * self.ss
        # Part of a day is as unsteady as that part of a whole one.
        self.tt += table * table * (daily * daily / days + fresh / 3) - table * (self.ta + ta) - swung * (self.ts + ts)
        self.ta, self.ts = ta, fade * ts - table * fresh / 2
        self.aa += _DRIFT**2 * days
        self.a_s *= fade
        self.ss = fade * fade * self.ss + fresh

    def add(self, tons: float) -> None:
        # Birds cannot eat what is not there, though bins that only seem empty may not have been.
        self.tons = max(0.0, max(self.tons, -math.sqrt(self.tt)) + tons)

    def weigh(self, tons: float, variance: float) -> None:
        """Weigh a reading with this variance against the estimate."""
        total, tt, ta, ts = self.tt + variance, self.tt, self.ta, self.ts
        miss, kept = (tons - self.tons) / total, variance / total
        self.tons += miss * tt
        self.lasting = min(max(self.lasting + miss * ta, _APPETITES[0]), _APPETITES[1])
        self.swing += miss * ts
        self.aa -= ta * ta / total
        self.a_s -= ta * ts / total
        self.ss -= ts * ts / total
        self.tt, self.ta, self.ts = tt * kept, ta * kept, ts * kept

    def restart(self, tons: float, variance: float) -> None:
        """Take a reading as it stands, and learn nothing of the appetite from it."""
        self.tons, self.tt, self.ta, self.ts = tons, variance, 0.0, 0.0
