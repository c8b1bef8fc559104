"""vrp ingest"""

from feedroute.cli import options as o


def ingest(
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    date: o.Date = None,
    out: o.Out = None,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Read the forms: what is kept, dropped and doubtful."""
    from feedroute.cli.run import CommandRun
    from feedroute.cli.terminal.records import show_ingest

    with CommandRun(json) as run:
        run.finish(run.project(config, example, set_, out).ingest(date), show_ingest)
