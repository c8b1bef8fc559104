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
