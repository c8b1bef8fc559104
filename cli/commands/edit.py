"""vrp edit"""

import contextlib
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
    recorded: Annotated[bool, Option("--recorded", help="Open the recorded days, not the working ones.")] = False,
    out: o.Out = None,
    debug: o.Debug = False,
) -> None:
    """Open the dispatcher's desk in a browser."""
    from feedroute.cli.desk.launch import serve
    from feedroute.cli.desk.listener import listen
    from feedroute.cli.desk.session import Session
    from feedroute.cli.run import CommandRun
    from feedroute.pipeline import InputError
    from feedroute.pipeline.dispatch.desk.launching import Start
    from feedroute.pipeline.extension import registry

    with CommandRun() as run, listen(port) as listener:
        if solver:
            registry.require("solver", solver)
        if recorded and file:
            raise InputError("--recorded opens the days on Form 1, so an order list has no use. Drop one.")
        session = Session(run.config(config, example, out, file), run.out, set_ or [], solver)

        def tell(address: str) -> None:
            screen, desk = run.screen(), session.desk
            screen.say(address, "bold")
            if cause := session.obstacle or session.problem:
                screen.say(f"{cause} The page at that address says more. Press Ctrl-C here to close it.")
                return
            screen.say("The desk is open at that address. Every edit is kept. Press Ctrl-C here to close it.")
            with session.turn():
                if desk and desk.open(desk.first[0]).resumed:
                    screen.say("It goes on from your last edits. --fresh starts anew.")

        with contextlib.closing(session):
            session.open_unless_blank(Start(file, plan, date, fresh or bool(solver), recorded or None), run.running)
            serve(session, listener, not no_browser, tell, remember=not example)
