"""The houses that must get feed, and how the others stand."""

from feedroute.cli.terminal.screen import Screen
from feedroute.pipeline import Result
from feedroute.pipeline.model.wording import clock, count
from feedroute.pipeline.results.bin_words import SIMULATED, headline, totals

_HOUSES_SHOWN = 60


def show_forecast(screen: Screen, result: Result) -> None:
    study, forecast = result.study, result.study.forecast
    if forecast is None:
        return
    if study.settings.mill.synthetic:
        screen.say(SIMULATED, "yellow")
    screen.heading(headline(forecast))
    screen.say(totals(forecast))
    pressing = [house for house in forecast.houses if house.must_be_fed]
    rows = [["Farm", "House", "On hand", "Hours left", "Feed", "At least", "At most", "By"]]
    for house in pressing[:_HOUSES_SHOWN]:
        hours = "" if house.hours_left is None else f"{house.hours_left:.0f}"
        lead = [study.farms[house.flock.farm].label, house.flock.house, f"{house.on_hand:.1f}", hours]
        for order in house.orders:
            by = "" if order.deadline is None else clock(order.deadline)
            rows.append([*lead, order.feed_type, f"{order.tons:.1f}", f"{order.most:.1f}", by])
            lead = [""] * 4
    if pressing:
        screen.say()
        screen.table(rows, left=(0, 1, 4), gap=0)
    if pressing[_HOUSES_SHOWN:]:
        screen.say(f"... and {len(pressing) - _HOUSES_SHOWN:,} more, in forecast.html.")
    if forecast.unknown:
        screen.heading(f"Not forecast: {count(len(forecast.unknown), 'house')}")
    for unknown in forecast.unknown[:_HOUSES_SHOWN]:
        screen.say(f"  Farm {unknown.farm}, house {unknown.house}: {unknown.why}.", indent="    ")
    if forecast.unknown[_HOUSES_SHOWN:]:
        screen.say(f"  ... and {len(forecast.unknown) - _HOUSES_SHOWN:,} more, in forecast.html.")
    if forecast.orders:
        screen.say()
        screen.say("To plan the day, give forecast-orders.csv to 'vrp solve'.")
