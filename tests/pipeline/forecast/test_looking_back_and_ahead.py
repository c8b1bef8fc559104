"""The backtest, the fitted intake table, and the week ahead."""

import csv
import datetime
import io

import pytest

from feedroute.fixtures.flocks import Flocks, pounds_a_day
from feedroute.pipeline import InputError
from tests.pipeline.forecast.conftest import DATE, HEADER, about, codes, sensor, truth

DAILY = range(-120, 1, 24)


def backtest(mill, rows):
    mill["readings.csv"] = HEADER + rows
    return mill.project().forecast(backtest=True).to_json()


def test_each_reading_is_predicted_from_those_a_day_before_it(sensed, mill):
    # The last reading is 3 t lower than all before it foretell, and that is the only miss.
    document = backtest(mill, sensor(lambda hour: truth(hour) - 3 * (hour == 0), DAILY))
    assert (document["readings"], document["too_early"], document["median_error_tons"]) == (5, 1, 0)
    assert document["within_reserve_percent"] == 80
    assert [(own["farm"], own["house"], own["readings"]) for own in document["houses"]] == [("North", "1", 5)]


def test_the_backtest_does_not_look_at_the_last_day(sensed, mill):
    # From 30 hours before the end on, the level is 2 t lower. The midnight before the last knew nothing of it.
    mill["readings.csv"] = HEADER + sensor(lambda hour: truth(hour) - 2 * (hour >= -30), range(-120, 0, 2))
    trials = mill.project().forecast(backtest=True).study.backtest.trials
    assert [own.error for own in trials[-16:]] == pytest.approx([0] + [2] * 15, abs=0.05)


def test_faults_and_loads_are_no_errors_of_the_forecast(sensed, mill):
    mill["deliveries.csv"] += "2026-11-19,North,1,starter,12,tons\n"
    document = backtest(
        mill, sensor(lambda hour: 0 if hour == -10 else truth(hour) + 12 * (hour > -41), range(-96, 0, 2))
    )
    assert (document["set_aside"], document["median_error_tons"], document["within_reserve_percent"]) == (
        1,
        about(0),
        100,
    )


def test_the_command_draws_the_backtest_and_says_what_is_simulated(mill):
    assert "Simulated data" in mill.vrp("forecast", "--example", "--backtest").out
    assert (mill["out/backtest.html"].count("<svg"), "Simulated data" in mill["out/backtest.html"]) == (2, True)
    assert not (mill.folder / "out/forecast-orders.csv").exists()


def test_with_nothing_to_replay_the_backtest_says_so(bins, mill):
    assert mill.vrp("forecast", "--backtest", "--json").json["median_error_tons"] is None
    assert "nothing to replay" in mill.vrp("forecast", "--backtest").out


@pytest.mark.parametrize(("days_read", "within"), [(200, 0.06), (0, 0.25)])
def test_an_intake_table_is_fitted_to_the_finished_flocks(mill, days_read, within):
    flocks, later = Flocks(["North", "Far", "East"], DATE, seed=2), DATE + datetime.timedelta(days=70)
    flocks.grow_until(later, every=3, days_read=days_read)
    flocks.write(mill.folder)
    mill["flocks.csv"] += f"North,9,24,tons,20000,{later},{later + datetime.timedelta(days=50)}\n"
    for name in ("intake.csv", "trips.csv", *["readings.csv"] * (not days_read)):
        (mill.folder / name).unlink()
    document = mill.vrp("forecast", "--date", later, "--json").json
    assert ("intake_fitted" in codes(document), len(document["orders"]) > 0) == (True, True)
    fitted = [float(row["per_bird"]) for row in csv.DictReader(io.StringIO(mill["out/intake-fitted.csv"]))]
    for week in range(2, 7):
        days = range(7 * week, 7 * week + 7)
        assert sum(fitted[age] for age in days) == pytest.approx(sum(map(pounds_a_day, days)), rel=within)


def test_without_a_table_or_a_finished_flock_the_message_names_both(bins, mill):
    (mill.folder / "intake.csv").unlink()
    with pytest.raises(InputError, match=r"intake\.csv.*finished flock"):
        bins()


def week(document):
    return {(own["date"][-2:], own["feed_type"]): own["tons"] for own in document["week"]}


def test_the_week_ahead_has_what_the_flock_still_needs_by_feed_and_no_closed_day(bins):
    # Until its catch on the 28th the house eats 28 t, and it has 8. Its starter budget has 12 t left.
    tons = week(bins('fleet.closed=["Sun"]', flocks=("2026-12-21", "2026-11-28")))
    totals = {feed: sum(own for (_, name), own in tons.items() if name == feed) for feed in ("starter", "grower")}
    assert totals == {"starter": about(12), "grower": about(8)}
    assert {day for day, _ in tons} <= {"21", "23", "24", "25", "26"}


def test_the_week_ahead_has_the_starter_of_chicks_that_are_yet_to_come(bins, mill):
    mill["flocks.csv"] = mill["flocks.csv"].replace("2026-11-01", "2026-11-26")
    (mill.folder / "readings.csv").unlink()
    assert list(week(bins())) == [("25", "starter")]


def test_the_backtest_names_a_house_that_it_cannot_test(sensed, mill):
    mill["flocks.csv"] += "North,2,30,tons,20000,2026-11-01,2026-12-21\n"
    document = backtest(mill, sensor(truth, DAILY) + sensor(truth, [0], "North,2"))
    [warning] = [own["message"] for own in document["warnings"] if own["code"] == "not_tested"]
    assert warning.startswith("No reading is predicted for North house 2.")
