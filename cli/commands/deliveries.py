"""vrp deliveries"""

import datetime
from typing import Annotated

from typer import Option

from feedroute.cli import options as o


def deliveries(
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    since: Annotated[
        datetime.date | None, Option("--since", parser=o.iso_date, metavar="YYYY-MM-DD", help="From this day on.")
    ] = None,
    until: Annotated[
        datetime.date | None, Option("--until", parser=o.iso_date, metavar="YYYY-MM-DD", help="Up to this day.")
    ] = None,
    farm: Annotated[str, Option("--farm", metavar="F", help="Only this farm, by its id or any name it has had.")] = "",
    truck: Annotated[str, Option("--truck", metavar="T", help="Only this truck.")] = "",
    feed: Annotated[str, Option("--feed", metavar="X", help="Only this feed, or this drug, or 'medicated'.")] = "",
    lot: Annotated[str, Option("--lot", metavar="L", help="Only this lot, or any of several: 'L1|L2'.")] = "",
    drug: Annotated[str, Option("--drug", metavar="D", help="Only feed that is medicated with this drug.")] = "",
    medicated: Annotated[bool, Option("--medicated", help="Only medicated feed, whatever its drug.")] = False,
    out: o.Out = None,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """List what was delivered on the desk's days, and each day's balance.

    A search by feed, lot or drug also lists what the same trucks unloaded next.
    """
    from feedroute.cli.run import CommandRun
    from feedroute.cli.terminal.deliveries import show_deliveries

    with CommandRun(json) as run:
        project = run.project(config, example, set_, out)
        found = project.deliveries(
            since=since,
            until=until,
            farm=farm,
            truck=truck,
            feed=feed,
            lot=lot,
            drug=drug,
            medicated=medicated,
            out=run.out,
        )
        run.finish(found, show_deliveries)
