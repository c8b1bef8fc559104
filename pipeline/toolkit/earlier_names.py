"""What `toolkit.papers` has offered as `wording` and `time_words`, for the exporters that use those. See `words.py`."""

from types import SimpleNamespace

from feedroute.pipeline.display import figures, say
from feedroute.pipeline.display.message import finished
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.model import plan_words


def _on_paper(message: str, am_pm: bool | None = None) -> str:
    return finished(message, Reader("paper", am_pm=bool(am_pm)))


wording = SimpleNamespace(
    listed=say.listed,
    **{name: getattr(figures, name) for name in ("figure", "count", "clock", "tank_list")},
    **{name: getattr(plan_words, name) for name in ("SYNTHETIC", "STALLED", "proof", "shortage", "topped_up")},
)
time_words = SimpleNamespace(
    in_plain_words=_on_paper,
    wall_words=lambda wall, am_pm, zone="": _on_paper(say.time(wall, None, zone), am_pm),
    time_words=lambda minutes, day, am_pm: _on_paper(day.text(minutes), am_pm),
    duration_words=lambda minutes: _on_paper(say.minutes(minutes)),
)
