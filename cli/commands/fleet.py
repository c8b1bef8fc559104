"""vrp fleet"""

import re
from pathlib import Path
from typing import Annotated

import typer

from feedroute.cli import options as o


def _sizes(text: str | None) -> list[int]:
    sizes: set[int] = set()
    for part in o.names(text):
        match = re.fullmatch(r"([1-9][0-9]{0,2})(?:-([1-9][0-9]{0,2}))?", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise typer.BadParameter(f"'{part}' is no fleet size. Write 4-8, or 4,6,8.", param_hint="--sizes")
        sizes.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(sizes)


def fleet(
    file: Annotated[Path | None, typer.Argument(help="An order list. Default: the records.")] = None,
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    solver: o.Solver = None,
    cases: o.Cases = None,
    sizes: Annotated[str | None, typer.Option("--sizes", metavar="4-8", help="The fleet sizes to try.")] = None,
    date: o.Date = None,
    out: o.Out = None,
    json: o.Json = False,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    fresh: o.Fresh = False,
    debug: o.Debug = False,
) -> None:
    """Cost by fleet size and truck body, leased against owned."""
    from feedroute.cli.run import CommandRun
    from feedroute.cli.terminal.studies import show_fleets

    wanted = _sizes(sizes)
    with CommandRun(json) as run:
        project = run.project(config, example, set_, out, jobs=jobs, scheduler=scheduler, fresh=fresh)
        run.finish(project.fleet(file, solver=solver, cases=o.names(cases), sizes=wanted, date=date), show_fleets)
