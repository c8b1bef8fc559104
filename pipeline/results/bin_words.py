"""A forecast as a dispatcher reads it: the same words on paper, at the desk and in the terminal."""

from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.forecast.outcome import Forecast, House
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.wording import clock, count, figure
from feedroute.pipeline.results.bin_chart import KEY, bin_chart
from feedroute.pipeline.stages.study import Study

SIMULATED = "Simulated data: the flocks, their readings and the intake curve are made up."


def headline(forecast: Forecast) -> str:
    pressing = sum(house.must_be_fed for house in forecast.houses)
    return f"{forecast.date}: {pressing:,} of {count(len(forecast.houses), 'house')} must get feed"


def totals(forecast: Forecast) -> str:
    orders = forecast.orders
    least, most = sum(order.tons for order in orders), sum(order.most for order in orders)
    return f"{figure(least, 0)} t must go, and the bins take {figure(most, 0)} t, in {count(len(orders), 'order')}."


def bins_page(study: Study, forecast: Forecast) -> Json:
    """Each `chart` is markup. All else is text."""
    houses = [
        {
            "farm": house.flock.farm,
            "house": house.flock.house,
            "name": f"{study.farms[house.flock.farm].label}, house {house.flock.house}",
            "state": "hungry" if any(o.priority == 1 for o in house.orders) else "due" * house.must_be_fed,
            "left": _left(house),
            "facts": _facts(forecast, house),
            "orders": [{"what": _what(order), "why": forecast.reasons[order.id]} for order in house.orders],
            "doubts": list(house.doubts),
            "chart": bin_chart(forecast, house),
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
        "unknown": [
            {
                "farm": own.farm,
                "house": own.house,
                "in_use": own.in_use,
                "why": f"Farm {own.farm}, house {own.house}: {own.why}.",
            }
            for own in forecast.unknown
        ],
    }


def _left(house: House) -> str:
    if house.hours_left is None:
        return "to the catch"
    return f"{house.hours_left:.0f} h" if house.hours_left < 96 else f"{house.hours_left / 24:.0f} days"


def _facts(forecast: Forecast, house: House) -> str:
    birds = f"day {house.age}, appetite {house.appetite:.0%}" if house.age >= 0 else f"chicks on {house.flock.placed}"
    read = f"read {forecast.moment(house.readings[-1][0]):%d %b}" if house.readings else "not read"
    coming = f", and {house.coming:.1f} t on the way" * bool(house.coming)
    catch = f", catch on {house.flock.catch:%d %b}" * ((house.flock.catch - forecast.date).days <= 7)
    return f"{house.on_hand:.1f} of {figure(house.flock.capacity, 1)} t{coming} · {birds}{catch} · {read}"


def _what(order: Order) -> str:
    least, most = figure(order.tons), figure(order.most)
    tons = f"Up to {most}" if not order.tons else least if least == most else f"{least} to {most}"
    return f"{tons} t of {order.feed_type}" + ("" if order.deadline is None else f" by {clock(order.deadline)}")
