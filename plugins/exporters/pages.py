"""HTML from templates. Everything that goes into one is escaped."""

import contextlib
import pickle
from functools import cache
from pathlib import Path

import jinja2
import platformdirs
from jinja2.bccache import Bucket

from feedroute.pipeline import Study
from feedroute.pipeline.toolkit.papers import SYNTHETIC, DayClock, wording


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiling the templates takes longer than planning a day, so they are kept. A failure only costs time."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with contextlib.suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with contextlib.suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("feedroute.plugins.exporters"),
        bytecode_cache=_Compiled(str(platformdirs.user_cache_path("feedroute", appauthor=False) / "templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        day_clock=day_clock, figure=wording.figure, counted=wording.count, proof=wording.proof,
        tank_list=wording.tank_list, shortage=wording.shortage, topped_up=wording.topped_up, clock=wording.clock,
    )  # fmt: skip
    return templates


def day_clock(minutes: float, clock: DayClock) -> str:
    """For a driver: `01:10 next day` rather than `25:10`."""
    days, rest = divmod(round(clock.wall(minutes)), 1440)
    day = {0: "", 1: " next day", -1: " the day before"}.get(days, f" {days:+} days")
    return wording.clock(rest) + clock.offset_text(minutes) + day


def render(template: str, study: Study, **values: object) -> str:
    mill = study.settings.mill
    return _templates().get_template(template).render(mill=mill.name, synthetic=mill.synthetic and SYNTHETIC, **values)
