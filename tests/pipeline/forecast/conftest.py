import datetime

import pytest

DATE = datetime.date(2026, 11, 21)
# 20,000 birds that eat 0.4 lb a day at every age take 4 t a day. Starter is 100 t, and grower 60 t.
# On DATE they are 20 days old, have eaten 80 t, and have 8 t left.
BINS = {
    "flocks.csv": "farm,house,bin_capacity,unit,birds,placed,catch\nNorth,1,20,tons,20000,2026-11-01,2026-12-21\n",
    "feeds.csv": "feed_type,budget_per_bird,unit\nstarter,10,lb\ngrower,6,lb\nfinisher,,\n",
    "intake.csv": "age,per_bird,unit\n0,0.4,lb\n60,0.4,lb\n",
    "deliveries.csv": "date,farm,house,feed_type,quantity,unit\n2026-10-31,North,1,starter,88,tons\n",
    "readings.csv": "date,farm,house,on_hand,unit\n2026-11-19 00:00,North,1,16,tons\n",
}


@pytest.fixture
def bins(mill):
    """Forecasts DATE, with `changes` made to the files first, as `file=(old, new)`."""
    for name, content in BINS.items():
        mill[name] = content
    (mill.folder / "trips.csv").unlink()

    def forecast(*settings, date=DATE, **changes):
        for name, (old, new) in changes.items():
            assert old in mill[f"{name}.csv"]
            mill[f"{name}.csv"] = mill[f"{name}.csv"].replace(old, new)
        return mill.project(*settings).forecast(date).to_json()

    return forecast


def codes(document):
    return [warning["code"] for warning in document["warnings"]]


def told(document, code):
    [message] = [f"{own['file']}: {own['message']}" for own in document["warnings"] if own["code"] == code]
    return message


def sensor(level, hours=range(-72, 0, 2), place="North,1", unit="tons"):
    """Rows of readings at these hours after DATE's midnight. `level` gives the tons at each."""
    midnight = datetime.datetime.combine(DATE, datetime.time())
    shown = ((midnight + datetime.timedelta(hours=hour), level(hour)) for hour in hours)
    return "".join(
        f"{at:%Y-%m-%d %H:%M},{place},{tons if isinstance(tons, str) else round(tons, 2)},{unit}\n"
        for at, tons in shown
    )


def truth(hour):
    """What the house of the `sensed` fixture really holds."""
    return 8 - hour / 6


HEADER = "date,farm,house,on_hand,unit\n"


@pytest.fixture
def sensed(mill, bins):
    """Forecasts the same house with bins of 30 t, from these rows of readings."""
    mill["flocks.csv"] = mill["flocks.csv"].replace(",20,tons", ",30,tons")
    mill["feeds.csv"] = "feed_type\nstarter\n"

    def forecast(rows, *settings, header=HEADER, **more):
        mill["readings.csv"] = header + rows
        return bins(*settings, **more)

    return forecast


def state(document, house=0):
    """A house's tons on hand, and the least and the most of its orders."""
    own = sorted(document["houses"], key=lambda own: (own["farm"], own["house"]))[house]
    orders = [order for order in document["orders"] if (order["farm"], order["house"]) == (own["farm"], own["house"])]
    return own["on_hand"], sum(order["quantity"] for order in orders), sum(order["max_quantity"] for order in orders)


def about(tons, within=0.15):
    return pytest.approx(tons, abs=within)
