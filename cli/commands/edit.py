"""vrp edit"""

from pathlib import Path
from typing import Annotated

from typer import Option

from feedroute.cli import options as o


def edit(
    file: o.File = None,
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    solver: o.Solver = None,
    date: o.Date = None,
    plan: Annotated[Path | None, Option("--plan", metavar="PLAN", help="Start from this stored plan.")] = None,
    port: Annotated[int, Option("--port", min=0, max=65535, metavar="N", help="Default: any free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    fresh: Annotated[bool, Option("--fresh", help="Start anew, rather than from the last edits.")] = False,
    out: o.Out = None,
    debug: o.Debug = False,
) -> None:
    """Open the dispatcher's desk in a browser."""
    from feedroute.cli.desk.launch import launch
    from feedroute.cli.run import Run

    with Run() as run:
        project = run.project(config, example, set_, out, file)
        launch(run, project, file, plan, solver, date, port, browser=not no_browser, fresh=fresh)
