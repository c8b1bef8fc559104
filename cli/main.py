"""The vrp command."""

import gc
import os
import sys
from typing import Annotated

import typer

from feedroute.cli import options
from feedroute.cli.commands import (
    calibrate,
    check,
    compare,
    deliveries,
    edit,
    fleet,
    forecast,
    ingest,
    init,
    plugins,
    serve,
    solve,
    users,
)
from feedroute.cli.terminal.streams import prepare_streams

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    init.init,
    ingest.ingest,
    solve.solve,
    compare.compare,
    check.check,
    edit.edit,
    serve.serve,
    deliveries.deliveries,
    forecast.forecast,
    calibrate.calibrate,
    fleet.fleet,
    plugins.plugins,
):
    app.command()(command)
app.add_typer(users.users, name="users")


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"feedroute {version('feedroute')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: options.Debug = False,
) -> None:
    """Plan a feed mill's deliveries, and see what that saves. Start with: vrp compare --example"""


def main() -> None:
    # The arrays here are too small to gain from threads, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_streams()
    # A run makes millions of small objects and few cycles, so collecting garbage often, or at the end, only costs time.
    # An ordinary day is planned before the first collection is due.
    gc.set_threshold(200_000, 10, 100)
    try:
        app(prog_name="vrp")
    finally:
        # Valhalla's bindings list on standard error whatever of theirs was not collected by the end.
        if "valhalla" not in sys.modules:
            gc.freeze()
