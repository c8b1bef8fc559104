"""vrp forecast"""

from typing import Annotated

from typer import Option

from feedroute.cli import options as o

Backtest = Annotated[
    bool, Option("--backtest", help="Replay the readings so far, and show how far off it would have been.")
]


def forecast(
    config: o.Config = None,
    example: o.Example = False,
    set_: o.Set = None,
    date: o.ForecastDate = None,
    backtest: Backtest = False,
    out: o.Out = None,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Tell when each house runs out of feed, and write the day's orders."""
    from feedroute.cli.run import CommandRun
    from feedroute.cli.terminal.bins import show_backtest, show_forecast

    with CommandRun(json) as run:
        run.finish(
            run.project(config, example, set_, out).forecast(date, backtest=backtest),
            show_backtest if backtest else show_forecast,
        )
