"""A backtest as its reader sees it: the same words on the page and in the terminal, and its two charts."""

import datetime
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.forecast.backtest import Backtest, Trial, by_house, median_error, within_reserve
from feedroute.pipeline.results.bin_words import SIMULATED
from feedroute.pipeline.stages.study import Study

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 470, 12, 250
_SOFT, _FEED, _BAD = "#4d585f", "#0b6e8a", "#b3261e"
_MOST_POINTS = 2500
_METHOD = (
    "Each reading is predicted from the readings that were at least a day old, and from the deliveries since. "
    "A reading has an error of its own, and that is part of these figures."
)


def backtest_page(study: Study) -> Json:
    """`by_day` and `against` are markup, with no text of the user's. All else is text."""
    found = study.backtest or Backtest((), 0, 0)
    trials = found.trials
    page: Json = {"simulated": SIMULATED * study.settings.mill.synthetic, "method": _METHOD}
    if not trials:
        why = "No reading has another of the same flock at least a day before it."
        return page | {
            "headline": "There is nothing to replay yet",
            "lines": [why],
            "houses": [],
            "by_day": "",
            "against": "",
        }
    errors, first, last = [own.error for own in trials], min(own.at for own in trials), max(own.at for own in trials)
    lean = float(np.median(errors))
    lines = [
        say.that(
            "{} from {} to {} were predicted. Nine in ten were off by at most {}.",
            count(len(trials), "reading"),
            say.date(first.date()),
            say.date(last.date()),
            say.tons(np.percentile(np.abs(errors), 90), ".1f"),
        ),
        f"The reserve would have covered the shortfall for {_percent(within_reserve(trials))} of them.",
        say.that("The forecast leans {} by {}.", "high" if lean > 0 else "low", say.tons(abs(lean), ".1f"))
        * (abs(lean) >= 0.1),
        f"Not predicted: {found.too_early:,} with no reading a day before, and {found.set_aside:,} that are faults."
        * bool(found.too_early or found.set_aside),
    ]
    houses = [
        [farm, house, f"{len(own):,}", say.number(median_error(own) or 0, "t", ".2f"), _percent(within_reserve(own))]
        for (farm, house), own in by_house(trials)
    ]
    return page | {
        "headline": say.that(
            "A day ahead, the forecast is typically off by {}", say.tons(median_error(trials) or 0, ".2f")
        ),
        "lines": list(filter(None, lines)),
        "houses": [["Farm", "House", "Readings", "Median error, t", "Within the reserve"], *houses],
        "by_day": _by_day(trials, study.reader),
        "against": _against(trials, study.reader),
    }


def _percent(value: float | None) -> str:
    """Rounded down, so that 100% means all."""
    return f"{figure(math.floor(10 * (value or 0) + 1e-9) / 10, 1)}%"


def _svg(title: str, parts: Sequence[str]) -> str:
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 490 290" role="img" font-size="11" fill="{_SOFT}">'
    return "".join([head, f"<title>{title}</title>", *parts, "</svg>"])


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{words}</text>'


def _rule(y: float, label: str, colour: str = "#d5dadd") -> str:
    return f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="{colour}"/>' + _text(_LEFT - 5, y + 4, label, "end")


def _by_day(trials: Sequence[Trial], reader: Reader) -> str:
    """For each day, a bar over nine tenths of the errors and a dot at their middle."""
    days = defaultdict[datetime.date, list[float]](list)
    for own in trials:
        days[own.at.date()].append(reader.number(own.error, "t"))
    spans = {day: np.percentile(errors, (5, 50, 95)) for day, errors in days.items()}
    reach = max(1, math.ceil(max(float(np.abs(own).max()) for own in spans.values())))
    first, number = min(days), (max(days) - min(days)).days + 1
    width = (_RIGHT - _LEFT) / number

    def y(tons: float) -> float:
        return (_TOP + _BOTTOM) / 2 - tons / reach * (_BOTTOM - _TOP) / 2

    parts = [_rule(y(tons), f"{tons:+g} t" if tons else "0") for tons in (-reach, -reach / 2, 0, reach / 2, reach)]
    for day, (low, middle, high) in spans.items():
        x, thick = _LEFT + width * ((day - first).days + 0.5), min(0.7 * width, 14)
        parts.append(f'<path d="M{x:.1f} {y(low):.1f}V{y(high):.1f}" stroke="#9cc5d1" stroke-width="{thick:.1f}"/>')
        parts.append(f'<circle cx="{x:.1f}" cy="{y(middle):.1f}" r="2.5" fill="{_FEED}"/>')
    for at in range(0, number, math.ceil(number / 6)):
        parts.append(_text(_LEFT + width * (at + 0.5), _BOTTOM + 18, f"{first + datetime.timedelta(days=at):%d %b}"))
    return _svg("The forecast less the reading, by day", parts)


def _against(trials: Sequence[Trial], reader: Reader) -> str:
    """Each reading against its prediction. Of very many, a sample is drawn."""
    scale = reader.number(1, "t")
    most = 10 * max(1, math.ceil(scale * max(max(own.read, own.predicted) for own in trials) / 10))

    def place(predicted: float, read: float) -> tuple[float, float]:
        return _LEFT + (_RIGHT - _LEFT) * predicted / most, _BOTTOM - (_BOTTOM - _TOP) * read / most

    parts = [_text((_LEFT + _RIGHT) / 2, _BOTTOM + 36, "forecast")]
    for tons in (0, most / 2, most):
        x, y = place(tons, tons)
        parts += [_rule(y, f"{tons:g} t"), _text(x, _BOTTOM + 18, f"{tons:g} t")]
    for covered, look in ((True, f'fill="{_FEED}" fill-opacity=".3"'), (False, f'fill="{_BAD}"')):
        sample = trials[:: 1 + len(trials) // _MOST_POINTS]
        points = (place(scale * own.predicted, scale * own.read) for own in sample if own.is_covered == covered)
        parts += [f"<g {look}>", *(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2"/>' for x, y in points), "</g>"]
    parts.append(f'<path d="M{_LEFT} {_BOTTOM}L{_RIGHT} {_TOP}" stroke="{_SOFT}"/>')
    return _svg("Each reading against its forecast", parts)
