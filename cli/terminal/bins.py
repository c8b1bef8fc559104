"""The houses that must get feed, and how the others stand."""

from feedroute.cli.terminal.screen import Screen
from feedroute.pipeline import Result
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import clock, count
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.results.backtest_words import backtest_page
from feedroute.pipeline.results.bin_words import SIMULATED, headline, house_name, totals, week_table

_HOUSES_SHOWN, _LOOKS_SHOWN = 60, 10


def show_forecast(screen: Screen, result: Result) -> None:
    study, forecast = result.study, result.study.forecast
    if forecast is None:
        return
    if study.settings.mill.synthetic:
        screen.say(SIMULATED, "yellow")
    screen.heading(headline(forecast))
    screen.say(totals(forecast))
    pressing = [house for house in forecast.houses if any(order.tons for order in house.orders)]
    rows = [["Farm", "House", "On hand", "Hours left", "Feed", "At least", "At most", "By"]]
    for house in pressing[:_HOUSES_SHOWN]:
        hours = "" if house.hours_left is None else f"{house.hours_left:.0f}"
        lead = [study.farms[house.flock.farm].label, house.flock.house, say.number(house.on_hand, "t", ".1f"), hours]
        for order in house.orders:
            by = "" if order.deadline is None else clock(order.deadline)
            feed = "fetch " * (order.kind == "pickup") + order.feed_type + f", bin {order.bin}" * bool(order.bin)
            rows.append([*lead, feed, *(say.number(tons, "t", ".1f") for tons in (order.tons, order.most)), by])
            lead = [""] * 4
    if pressing:
        screen.say()
        screen.table(rows, left=(0, 1, 4), gap=0)
    if pressing[_HOUSES_SHOWN:]:
        screen.say(f"... and {len(pressing) - _HOUSES_SHOWN:,} more, in forecast.html.")
    if forecast.looks:
        screen.heading(f"Need a look today: {count(len(forecast.looks), 'house')}")
    for look in forecast.looks[:_LOOKS_SHOWN]:
        screen.say(say.that("  {}: {}", house_name(study, look.flock), look.reason), indent="    ")
    if forecast.looks[_LOOKS_SHOWN:]:
        screen.say(f"  ... and {len(forecast.looks) - _LOOKS_SHOWN:,} more, in forecast.html.")
    if week := week_table(forecast):
        screen.heading("The week ahead")
        screen.table(week, strong=["All feeds"], gap=0)
    lost = [own for own in forecast.unknown if own.in_use]
    if lost:
        screen.heading(f"Not forecast: {count(len(lost), 'house')}")
    for unknown in lost[:_HOUSES_SHOWN]:
        screen.say(say.that("  Farm {}, house {}: {}.", unknown.farm, unknown.house, unknown.why), indent="    ")
    if lost[_HOUSES_SHOWN:]:
        screen.say(f"  ... and {len(lost) - _HOUSES_SHOWN:,} more, in forecast.html.")
    if idle := [f"{own.farm} house {own.house}" for own in forecast.unknown if not own.in_use]:
        screen.heading(f"Caught, with no next flock listed: {count(len(idle), 'house')}")
        screen.say(f"  {listed(idle, _LOOKS_SHOWN)}.", indent="  ")
    if forecast.orders:
        screen.say()
        screen.say("To plan the day, give forecast-orders.csv to 'vrp solve'.")


def show_backtest(screen: Screen, result: Result) -> None:
    page = backtest_page(result.study)
    if page["simulated"]:
        screen.say(page["simulated"], "yellow")
    screen.heading(page["headline"])
    for line in page["lines"]:
        screen.say(line)
    if page["houses"]:
        screen.say(page["method"], "dim")
        screen.heading("The houses with the largest errors")
        screen.table(page["houses"][: 1 + _LOOKS_SHOWN], left=(0, 1))
