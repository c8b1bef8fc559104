"""vrp compare"""

from pathlib import Path
from typing import Annotated

from typer import Option

from feedroute.cli import options as o


def compare(
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    solver: o.Solver = None,
    solvers: Annotated[str | None, Option("--solvers", metavar="A,B", help="Several solvers, side by side.")] = None,
    cases: o.Cases = None,
    plan: Annotated[Path | None, Option("--plan", metavar="PLAN", help="Compare this stored plan.")] = None,
    date: o.Date = None,
    out: o.Out = None,
    json: o.Json = False,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    fresh: o.Fresh = False,
    debug: o.Debug = False,
) -> None:
    """Set the dispatcher's days beside planned ones."""
    from feedroute.cli.run import ORDERS_LEFT_OUT, Run
    from feedroute.cli.terminal.studies import show_comparison

    with Run(json) as run:
        project = run.project(config, example, set_, out, jobs=jobs, scheduler=scheduler, fresh=fresh)
        result = project.compare(solvers=o.names(solver) + o.names(solvers), cases=o.names(cases), plan=plan, date=date)
        short = any(day.unserved for days in result.study.solved.plans.values() for day in days)
        run.finish(result, show_comparison, ORDERS_LEFT_OUT * short)
