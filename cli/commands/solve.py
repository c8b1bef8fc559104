"""vrp solve"""

from pathlib import Path
from typing import Annotated

from typer import Option

from feedroute.cli import options as o


def solve(
    file: o.File = None,
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    solver: o.Solver = None,
    date: o.Date = None,
    plan: Annotated[Path | None, Option("--plan", metavar="PLAN", help="Only write this plan's papers.")] = None,
    start_from: Annotated[
        Path | None, Option("--from", metavar="PLAN", help="Change this earlier plan as little as is worth it.")
    ] = None,
    now: Annotated[
        str | None, Option("--now", metavar="TIME", help="With --from: what began before this stays.")
    ] = None,
    export: Annotated[str | None, Option("--export", metavar="A,B", help="Which papers. See 'vrp plugins'.")] = None,
    rounding: o.Round = None,
    out: o.Out = None,
    json: o.Json = False,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    fresh: o.Fresh = False,
    debug: o.Debug = False,
) -> None:
    """Plan the kept days, or an order list, and write the papers."""
    from feedroute.cli.run import ORDERS_LEFT_OUT, CommandRun
    from feedroute.cli.terminal.plans import show_plans
    from feedroute.pipeline import InputError, Notice
    from feedroute.pipeline.extension import registry
    from feedroute.pipeline.results.result import reprinted

    with CommandRun(json) as run:
        papers = None if export is None else o.names(export)
        for name in papers or ():
            registry.require("exporter", name)
        project = run.project(config, example, set_, out, file, jobs=jobs, scheduler=scheduler, fresh=fresh)
        if plan is None:
            result = project.solve(file, solver=solver, date=date, rounding=rounding, start_from=start_from, now=now)
        elif solver or start_from or now:
            other = "--solver" if solver else "--from" if start_from else "--now"
            raise InputError(f"--plan writes a stored plan's papers without planning, so {other} has no use. Drop one.")
        else:
            result = reprinted(project.check(plan, file, date=date, rounding=rounding).study)
            result.study.warn(*(Notice(fault.rule, fault.message) for day in result.plans for fault in day.violations))
        run.finish(result, show_plans, ORDERS_LEFT_OUT * any(day.unserved for day in result.plans), papers=papers)
