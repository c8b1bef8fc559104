"""HTML from templates. Everything that goes into one is escaped."""

import contextlib
import datetime
import pickle
from functools import cache
from pathlib import Path

import jinja2
import platformdirs
from jinja2.bccache import Bucket
from jinja2.runtime import Context

from feedroute.pipeline import Notice, Study
from feedroute.pipeline.toolkit.papers import SYNTHETIC, plan_words
from feedroute.pipeline.toolkit.words import Reader, count, figure, say, tank_list, worded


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
        finalize=_for_the_reader,
    )
    templates.globals.update(say=say)
    templates.filters.update(
        day_clock=lambda minutes, clock: clock.text(minutes), figure=figure, counted=count, tank_list=tank_list,
        proof=plan_words.proof, shortage=plan_words.shortage, topped_up=plan_words.topped_up,
        tons=say.tons, miles=say.miles, amount=say.amount, number=say.number,
    )  # fmt: skip
    return templates


@jinja2.pass_context
def _for_the_reader(page: Context, value: object) -> object:
    """Word each message and each date that a template puts out."""
    shown = say.that("{}", value) if isinstance(value, Notice) or type(value) is datetime.date else value
    return worded(shown, page["reader"]) if isinstance(shown, str) else shown


@cache
def _macros(reader: Reader) -> object:
    return _templates().get_template("figures.html").make_module({"reader": reader})


def render(template: str, study: Study, **values: object) -> str:
    mill = study.settings.mill
    values |= {"mill": mill.name, "synthetic": mill.synthetic and SYNTHETIC, "reader": study.reader}
    return _templates().get_template(template).render(values, draw=_macros(study.reader))
