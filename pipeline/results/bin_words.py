"""A forecast as a dispatcher reads it: the same words on paper, at the desk and in the terminal."""

import datetime

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.forecast.outcome import WEEK_DAYS, Forecast, House
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.flock import Flock
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.results.bin_chart import KEY, bin_chart
from feedroute.pipeline.stages.study import Study

SIMULATED = "Simulated data: the flocks, their readings and the intake curve are made up."


def headline(forecast: Forecast) -> str:
    pressing = sum(house.must_be_fed for house in forecast.houses)
    return say.that("{}: {:,} of {} must get feed", forecast.date, pressing, count(len(forecast.houses), "house"))


def totals(forecast: Forecast) -> str:
    orders, pickups = ([order for order in forecast.orders if order.kind == kind] for kind in ("delivery", "pickup"))
    least, most = sum(order.tons for order in orders), sum(order.most for order in orders)
    words = say.that("{} must go, and the bins take {}", say.tons(least, int(least < 10)), say.tons(most, 0))
    words += f", in {count(len(orders), 'order')}."
    fetched = say.that(
        " {} are to be fetched, in {}.",
        say.tons(sum(order.tons for order in pickups), 0),
        count(len(pickups), "pickup"),
    )
    return words + fetched * bool(pickups)


def week_table(forecast: Forecast) -> list[list[str]]:
    """Return a header, a row for each feed and one for all, with a column for each day and one for the week."""
    days = [forecast.date + datetime.timedelta(days=day) for day in range(WEEK_DAYS)]
    feeds = {own.feed: dict.fromkeys(days, 0.0) for own in sorted(forecast.week, key=lambda own: own.turn)}
    for own in forecast.week:
        feeds[own.feed][own.date] += own.tons
    rows = [(feed, list(tons.values())) for feed, tons in feeds.items()]
    rows += [("All feeds", [sum(tons[day] for tons in feeds.values()) for day in days])] * (len(rows) > 1)
    header = [say.TONS, *(f"{day:%a %d}" for day in days), "Week"]
    return (
        [header, *([feed, *(say.number(own, "tons", ",.0f") for own in (*tons, sum(tons)))] for feed, tons in rows)]
        if rows
        else []
    )


def house_name(study: Study, flock: Flock) -> str:
    return f"{study.farms[flock.farm].label}, house {flock.house}"


def bins_page(study: Study, forecast: Forecast) -> Json:
    """Each `chart` is markup. All else is text."""
    told = set(forecast.house_warnings)
    houses = [
        {
            "farm": house.flock.farm,
            "house": house.flock.house,
            "name": house_name(study, house.flock),
            "state": "hungry" if any(o.priority == 1 for o in house.orders) else "due" * house.must_be_fed,
            "left": _left(house),
            "facts": _facts(forecast, house),
            "orders": [{"what": _what(forecast, order), "why": forecast.reasons[order.id]} for order in house.orders],
            "doubts": list(house.doubts),
            "chart": bin_chart(forecast, house, study.reader),
        }
        for house in forecast.houses
    ]
    return {
        "date": str(forecast.date),
        "now": forecast.moment(forecast.now).isoformat(timespec="minutes") if forecast.now else None,
        "headline": headline(forecast),
        "totals": totals(forecast),
        "orders": len(forecast.orders),
        "simulated": SIMULATED * study.settings.mill.synthetic,
        "key": KEY,
        "houses": houses,
        "week": week_table(forecast),
        "looks": [
            {"farm": own.flock.farm, "house": own.flock.house, "name": house_name(study, own.flock), "why": own.reason}
            for own in forecast.looks
        ],
        # A house's own doubts stand beside it.
        "warnings": [str(notice) for notice in study.warnings if notice not in told],
        "unknown": [
            {
                "farm": own.farm,
                "house": own.house,
                "in_use": own.in_use,
                "why": say.that("Farm {}, house {}: {}.", own.farm, own.house, own.why),
            }
            for own in forecast.unknown
        ],
    }


def _left(house: House) -> str:
    if house.is_caught:
        return "caught"
    if house.hours_left is None:
        return "to the catch"
    return f"{house.hours_left:.0f} h" if house.hours_left < 96 else f"{house.hours_left / 24:.0f} days"


def _facts(forecast: Forecast, house: House) -> str:
    birds = (
        f"day {house.age}, appetite {house.appetite:.0%}"
        if house.age >= 0
        else say.that("chicks on {}", house.flock.placed)
    )
    birds = "no birds" if house.is_caught else birds
    bins = say.joined(
        "",
        (
            say.that(
                " · bin {}: {}{}", own.name, say.tons(own.tons, ".1f"), f" of {own.feed}" * bool(own.feed and own.tons)
            )
            for own in house.bins
        ),
    )
    read = f"read {forecast.moment(house.readings[-1][0]):%d %b}" if house.readings else "not read"
    coming = say.that(", and {} on the way", say.tons(house.coming, ".1f")) * bool(house.coming)
    catch = f", catch on {house.flock.catch:%d %b}" * ((house.flock.catch - forecast.date).days <= 7)
    return say.that(
        "{} of {}{} · {}{} · {}{}",
        say.number(house.on_hand, "t", ".1f"),
        say.tons(house.flock.capacity, 1),
        coming,
        birds,
        catch,
        read,
        bins,
    )


def _what(forecast: Forecast, order: Order) -> str:
    least, most, day = say.number(order.tons, "t"), say.tons(order.most), DayClock(forecast.date)
    what = (
        "Up to " + most
        if not order.tons
        else most
        if figure(order.tons) == figure(order.most)
        else say.that("{} to {}", least, most)
    )
    what += f" of {order.feed_type}" + f" into bin {order.bin}" * bool(order.bin)
    if order.earliest is not None:
        what += " from " + day.text(order.earliest)
    if order.deadline is not None:
        what += " by " + day.deadline_text(order.deadline)
    return "Fetch " + what if order.kind == "pickup" else what
