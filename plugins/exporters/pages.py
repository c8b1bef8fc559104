"""HTML from templates. Everything that goes into one is escaped."""

import contextlib
import pickle
from functools import cache
from pathlib import Path

import jinja2
import platformdirs
from jinja2.bccache import Bucket
from jinja2.runtime import Context

from feedroute.pipeline import Study
from feedroute.pipeline.toolkit.papers import SYNTHETIC, DayClock, time_words, wording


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
        day_clock=_day_clock, plainly=_plainly, figure=wording.figure, counted=wording.count, proof=wording.proof,
        tank_list=wording.tank_list, shortage=wording.shortage, topped_up=wording.topped_up,
        clock=wording.clock,
    )  # fmt: skip
    return templates


@jinja2.pass_context
def _day_clock(page: Context, minutes: float, clock: DayClock) -> str:
    return time_words.time_words(minutes, clock, page.get("am_pm"))


@jinja2.pass_context
def _plainly(page: Context, message: str) -> str:
    return time_words.in_plain_words(message, page.get("am_pm"))


def render(template: str, study: Study, **values: object) -> str:
    mill = study.settings.mill
    values |= {"mill": mill.name, "synthetic": mill.synthetic and SYNTHETIC, "am_pm": mill.am_pm}
    return _templates().get_template(template).render(values)
