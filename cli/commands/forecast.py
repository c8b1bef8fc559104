"""vrp forecast"""

from feedroute.cli import options as o


def forecast(
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    date: o.ForecastDate = None,
    out: o.Out = None,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Tell when each house runs out of feed, and write the day's orders."""
    from feedroute.cli.run import Run
    from feedroute.cli.terminal.bins import show_forecast

    with Run(json) as run:
        run.finish(run.project(config, example, set_, out).forecast(date), show_forecast)
