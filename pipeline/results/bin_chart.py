"""One house's bins over time, as SVG. It holds no text of the user's, and no style that a strict page would refuse."""

import math
from collections.abc import Iterator, Sequence

from feedroute.pipeline.display.figures import figure
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.forecast.outcome import Forecast, House, Point
from feedroute.pipeline.model.flock import minute_of

KEY = "● reading · × set aside · ▲ delivery · line: feed on hand · dashes: the forecast, if nothing more is sent"
_LEFT, _RIGHT, _TOP, _BOTTOM = 30, 372, 8, 84
_FIRST_DAY, _LAST_DAY = -14, 7
_INK, _SOFT, _FEED, _LOAD = "#1d2428", "#4d585f", "#0b6e8a", "#a67c00"
_BAD = "#b3261e"


def bin_chart(forecast: Forecast, house: House, reader: Reader) -> str:
    capacity = house.flock.capacity
    on_hand, holds = (reader.number(tons, "tons") for tons in (house.on_hand, capacity))

    def x(day: float) -> str:
        return f"{_LEFT + (_RIGHT - _LEFT) * (day - _FIRST_DAY) / (_LAST_DAY - _FIRST_DAY):.1f}"

    def y(tons: float) -> str:
        return f"{_BOTTOM - (_BOTTOM - _TOP) * min(max(tons / capacity, 0), 1.06):.1f}"

    def line(points: Sequence[Point], look: str) -> str:
        drawn = " ".join(f"{x(day)},{y(tons)}" for day, tons in _shown(points))
        return f'<polyline points="{drawn}" fill="none" stroke="{_FEED}" stroke-width="1.6"{look}/>'

    def text(left: str, top: object, words: str, anchor: str = "middle") -> str:
        return f'<text x="{left}" y="{top}" text-anchor="{anchor}">{words}</text>'

    def cross(day: float, tons: float) -> str:
        return f'<path d="M{x(day)} {y(tons)}m-2.5-2.5l5 5m0-5l-5 5" stroke="{_BAD}"/>' * (day >= _FIRST_DAY)

    catch = (house.flock.catch - forecast.date).days
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 396 108" role="img" font-size="11" fill="{_SOFT}">',
        f"<title>{on_hand:.1f} of {figure(holds)} {reader.unit('tons')} on hand</title>",
        f'<rect x="{x(0)}" y="{_TOP}" width="{(_RIGHT - _LEFT) / 3:.0f}" height="{_BOTTOM - _TOP}" fill="#eef4f6"/>',
        f'<path d="M{_LEFT} {_TOP}H{_RIGHT}M{_LEFT} {_BOTTOM}H{_RIGHT}" stroke="#c3cacd"/>',
        text("26", _TOP + 4, f"{holds:.3g} t", "end") + text("26", _BOTTOM + 3, "0", "end"),
        *(text(x(day), 105, f"{forecast.moment(day):%d %b}") for day in range(_FIRST_DAY, _LAST_DAY + 1, 7)),
        line(house.path, "") + line(house.ahead, ' stroke-dasharray="4 3"'),
        *(f'<circle cx="{x(d)}" cy="{y(t)}" r="2.3" fill="{_INK}"/>' for d, t in house.readings if d >= _FIRST_DAY),
        *(cross((own.minute - minute_of(forecast.date)) / 1440, own.tons) for own in house.set_aside if not own.bin),
        *(f'<path d="M{x(d)} 86l4 7h-8z" fill="{_LOAD}"/>' for d, _ in house.deliveries if d >= _FIRST_DAY),
    ]
    for name, day in (("chicks", -house.age), ("catch", catch)):
        if _FIRST_DAY <= day <= _LAST_DAY:
            parts += [f'<path d="M{x(day)} 22V{_BOTTOM}" stroke="{_SOFT}"/>', text(x(day), 19, name)]
    return "".join([*parts, "</svg>"])


def _shown(points: Sequence[Point]) -> Iterator[Point]:
    """Cut off at the chart's left edge."""
    before: Point = (-math.inf, 0.0)
    for day, tons in points:
        if -math.inf < before[0] < _FIRST_DAY < day:
            yield _FIRST_DAY, before[1] + (tons - before[1]) * (_FIRST_DAY - before[0]) / (day - before[0])
        if day >= _FIRST_DAY:
            yield day, tons
        before = day, tons
