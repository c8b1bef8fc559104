"""vrp serve"""

import contextlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from feedroute.cli import options as o


def serve(
    file: Annotated[Path | None, Argument(help="An order list to start on.")] = None,
    config: o.Config = None,
    set_: o.Set = None,
    date: o.Date = None,
    plan: Annotated[Path | None, Option("--plan", metavar="PLAN", help="Start from this stored plan.")] = None,
    host: Annotated[
        str, Option("--host", metavar="H", help="Listen here. Default: this computer alone.")
    ] = "127.0.0.1",
    port: Annotated[int, Option("--port", min=0, max=65535, metavar="N", help="0 is any free one.")] = 8470,
    url: Annotated[str, Option("--url", metavar="ADDRESS", help="The address that people use, as of a proxy.")] = "",
    allow_plain_http: Annotated[
        bool, Option("--allow-plain-http", help="Let passwords cross the network unencrypted.")
    ] = False,
    out: o.Out = None,
    debug: o.Debug = False,
) -> None:
    """Run the desk for several people, who sign in."""
    from feedroute.cli.desk.launch import serve_shared
    from feedroute.cli.desk.listener import listen
    from feedroute.cli.desk.session import Session
    from feedroute.cli.desk.sharing.site import IN_THE_CLEAR, SharedSite
    from feedroute.cli.run import CommandRun
    from feedroute.pipeline import InputError
    from feedroute.pipeline.dispatch.desk.launching import Start

    with CommandRun() as run:
        session = Session(run.config(config, False, out, None), run.out, set_ or [])
        if not session.users().all():
            raise InputError("Nobody could sign in. Add a user first: vrp users add NAME --role dispatcher")
        site = SharedSite.of(host, port, url or session.usual_address())
        if site.in_the_clear and not allow_plain_http:
            raise InputError(
                f"{IN_THE_CLEAR} Leave out --host, run an HTTPS proxy on this computer, and give its address with "
                "--url https://…. On a network that you trust, add --allow-plain-http instead."
            )

        def tell(address: str) -> None:
            screen = run.screen()
            screen.say(address, "bold")
            behind = f" The proxy is to pass requests to port {site.port}." if site.url else ""
            screen.say(f"The desk is open at that address to those who sign in.{behind} Press Ctrl-C here to close it.")
            for warning in filter(None, (site.in_the_clear and IN_THE_CLEAR, session.obstacle, session.problem)):
                screen.say(str(warning))

        with listen(site.port, site.host) as listener, contextlib.closing(session):
            site = site._replace(port=listener.getsockname()[1])
            session.share_at(site.address)
            session.open_unless_blank(Start(file, plan, date, recorded=False), run.running)
            serve_shared(session, listener, site, tell)
