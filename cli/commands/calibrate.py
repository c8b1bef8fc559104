"""vrp calibrate"""

from feedroute.cli import options as o


def calibrate(
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    date: o.Date = None,
    out: o.NoOut = None,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Fit circuity and miles per stop to the odometers, and the road time factor to reported times."""
    from feedroute.cli.run import CommandRun
    from feedroute.cli.terminal.studies import show_calibration

    with CommandRun(json) as run:
        run.finish(run.project(config, example, set_, out).calibrate(date), show_calibration, save=False)
