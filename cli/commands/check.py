"""vrp check"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from feedroute.cli import options as o


def check(
    plan: Annotated[Path, Argument(help="A plan in JSON, or a VRPLIB .sol.")],
    file: o.File = None,
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    date: o.Date = None,
    rounding: o.Round = None,
    out: o.NoOut = None,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Re-cost a plan, and list each rule that it breaks."""
    from feedroute.cli.run import BROKEN_RULE, CommandRun
    from feedroute.cli.terminal.plans import show_check

    with CommandRun(json) as run:
        result = run.project(config, example, set_, out, file).check(plan, file, date=date, rounding=rounding)
        run.finish(result, show_check, BROKEN_RULE * any(day.violations for day in result.plans), save=False)
