"""vrp compare"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from feedroute.cli import options as o


def compare(
    # A shell turns a pattern into several names, and so does the command itself on Windows.
    more_tickets: Annotated[list[str] | None, Argument(hidden=True, metavar="FILE")] = None,
    tickets: Annotated[
        list[str] | None,
        Option("--tickets", metavar="FILE", help="Scale tickets in place of Form 1: a file, a folder or a pattern."),
    ] = None,
    within_hours: Annotated[
        float | None,
        Option("--within-hours", metavar="N", help="With --tickets: each order leaves within N hours of when it did."),
    ] = None,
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
    from feedroute.cli.run import ORDERS_LEFT_OUT, CommandRun
    from feedroute.cli.terminal.studies import show_comparison
    from feedroute.pipeline import InputError

    with CommandRun(json) as run:
        if more_tickets and not tickets:
            raise InputError(f"If {more_tickets[0]} has scale tickets, put --tickets before it. Otherwise take it out.")
        project = run.project(config, example, set_, out, jobs=jobs, scheduler=scheduler, fresh=fresh)
        result = project.compare(
            solvers=o.names(solver) + o.names(solvers),
            cases=o.names(cases),
            plan=plan,
            date=date,
            tickets=[*(tickets or ()), *(more_tickets or ())],
            within_hours=within_hours,
        )
        short = any(day.unserved for days in result.study.solved.plans.values() for day in days)
        run.finish(result, show_comparison, ORDERS_LEFT_OUT * short)
