"""The forecast doubts a reading before it doubts the birds. Unless a test says otherwise, the house holds 8 t of 30."""

import random

import pytest

from tests.pipeline.forecast.conftest import HEADER, about, codes, sensor, state, told, truth

BY_BIN = "date,farm,house,bin,on_hand,unit\n"


def jittery(level, deviation=0.3, seed=1):
    rng = random.Random(seed)
    return lambda hour: max(0, level(hour) + rng.gauss(0, deviation))


def but(**odd):
    """The truth, but for these readings. `h6=0` is a zero six hours before midnight."""
    return lambda hour: odd.get(f"h{-hour}", truth(hour))


@pytest.mark.parametrize(
    ("level", "code", "time"),
    [
        (but(h2=0), "dropout", "2026-11-20 22:00"),
        (but(h6=0, h4=0, h2=0), "dropout", "2026-11-20 18:00"),
        (lambda hour: 0 if -40 <= hour < -10 else truth(hour), "dropout", "2026-11-19 08:00"),
        (but(h10=25), "spike", "2026-11-20 14:00"),
        (but(h10=2, h8=2.2), "spike", "2026-11-20 16:00"),
        (but(h2=300), "above_bin", "2026-11-20 22:00"),
        (lambda hour: truth(min(hour, -50)), "stuck_sensor", "2026-11-18 22:00"),
        (lambda hour: truth(-60 if -60 < hour < -20 else hour), "stuck_sensor", "2026-11-18 12:00"),
    ],
)
def test_a_fault_is_set_aside_and_named_with_its_file_house_and_time(sensed, level, code, time):
    document = sensed(sensor(level))
    on_hand, _, most = state(document)
    assert (on_hand, codes(document)) == (about(8), [code])
    assert 19 < most <= 22
    assert all(words in told(document, code) for words in ("readings.csv", "house 1 of farm North", time))


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_sensor_with_jitter_raises_no_doubt(sensed, seed):
    document = sensed(sensor(jittery(truth, seed=seed)))
    assert (state(document)[0], codes(document), document["needs_a_look"]) == (about(8, 0.6), [], [])


def test_a_sensor_that_rests_at_night_or_reports_in_whole_tons_is_not_stuck(sensed):
    def by_day(hour):
        days, rest = divmod(hour, 24)
        return 8 - 4 * days - 4 * min(rest, 16) / 16

    for level in (by_day, lambda hour: round(truth(hour))):
        document = sensed(sensor(level))
        assert (state(document)[0], codes(document)) == (about(8, 1.1), [])


def test_a_sensor_that_is_stuck_and_still_jitters_is_found(sensed):
    document = sensed(sensor(jittery(lambda hour: truth(min(hour, -56)), 0.1), range(-96, 0, 2)))
    assert (state(document)[0], codes(document)) == (about(8, 0.8), ["stuck_sensor"])


def test_a_zero_that_has_lasted_gets_feed_but_no_more_than_fits_if_it_is_wrong(sensed):
    document = sensed(sensor(but(h8=0, h6=0, h4=0, h2=0)))
    on_hand, least, most = state(document)
    assert (on_hand, least > 4, most <= 22, codes(document)) == (0, True, True, ["feed_fell"])
    assert [own["house"] for own in document["needs_a_look"]] == ["1"]


def test_a_person_confirms_a_zero_at_once(sensed, mill):
    mill["desk-readings.csv"] = f"{HEADER}2026-11-20 23:00,North,1,0,tons\n"
    on_hand, least, most = state(sensed(sensor(but(h2=0))))
    assert (on_hand, least > 4, most > 28) == (0, True, True)


def test_a_bin_that_the_birds_did_empty_is_no_dropout(sensed):
    document = sensed(sensor(lambda hour: max(0, truth(hour) - 8.5)))
    assert (state(document)[0], codes(document)) == (0, [])


@pytest.mark.parametrize(("last", "lower", "higher"), [(20.33, 8, 20), (2.33, 2, 8)])
def test_in_doubt_the_least_is_for_the_lower_level_and_the_most_for_the_higher(sensed, last, lower, higher):
    on_hand, least, most = state(sensed(sensor(but(h2=last))))
    assert (on_hand, most, least > 0) == (about(lower), about(30 - higher - 0.2, 0.25), lower < 5)


def test_in_doubt_the_least_wins(sensed):
    on_hand, least, most = state(sensed(sensor(lambda hour: 29.9 if hour == -2 else truth(hour) - 7)))
    assert (on_hand, least > 4, most) == (about(1), True, least)


def test_a_rise_that_lasts_is_a_load_that_nobody_recorded(sensed):
    document = sensed(sensor(lambda hour: truth(hour) + 10 * (hour > -20)))
    assert (state(document)[0], codes(document)) == (about(18), ["feed_rose"])


def test_a_person_who_contradicts_a_sensor_is_not_overruled(sensed, mill):
    mill["desk-readings.csv"] = f"{HEADER}2026-11-20 12:00,North,1,4,tons\n"
    document = sensed(sensor(truth))
    assert (state(document)[0], state(document)[2] <= 22, codes(document)) == (about(2), True, ["readers_differ"])


@pytest.mark.parametrize("booked", ["2026-11-20", "2026-11-20 03:00", "2026-11-20 12:00", "2026-11-20 20:00"])
def test_the_readings_show_when_a_load_came(sensed, mill, booked):
    mill["deliveries.csv"] += f"{booked},North,1,starter,12,tons\n"
    document = sensed(sensor(lambda hour: truth(hour) + 12 * (hour > -13)))
    assert (state(document)[0], codes(document)) == (about(20), [])


@pytest.mark.parametrize("booked", ["2026-11-19", "2026-11-20 10:00"])
def test_a_load_that_never_shows_is_not_counted_on(sensed, mill, booked):
    mill["deliveries.csv"] += f"{booked},North,1,starter,12,tons\n"
    document = sensed(sensor(truth))
    assert (state(document)[0], len(document["warnings"])) == (about(8), 1)


@pytest.mark.parametrize(("hours", "within"), [(range(-72, 0, 2), 0.15), (range(-96, 1, 24), 0.01)])
@pytest.mark.parametrize(("booked", "came"), [("2026-11-19", -35), ("2026-11-20 14:30", -9)])
def test_a_load_that_went_into_the_next_house_counts_there(sensed, mill, hours, within, booked, came):
    for name in ("flocks.csv", "deliveries.csv"):
        row = mill[name].splitlines()[1]
        mill[name] += "".join(row.replace("North,1", f"North,{house}") + "\n" for house in (2, 3))
    mill["deliveries.csv"] += f"{booked},North,1,starter,12,tons\n"
    rows = sensor(truth, hours) + sensor(truth, hours, "North,2")
    document = sensed(rows + sensor(lambda hour: truth(hour) + 12 * (hour > came), hours, "North,3"))
    assert [state(document, house)[0] for house in range(3)] == [about(tons, within) for tons in (8, 8, 20)]
    assert (codes(document), state(document)[2] > 21) == (["wrong_house"], True)
    assert "into house 3" in told(document, "wrong_house")


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        (lambda hour: truth(hour) - 5, lambda _: 5, None),
        (lambda hour: truth(hour) - 5, lambda hour: 5 if hour < -30 else "", "bin_not_read"),
        (lambda _: 5, lambda hour: truth(hour) - 5 if hour < -30 else "", "bin_not_read"),
        (lambda hour: truth(hour) - 5, lambda hour: 5 * (hour < -2), "dropout"),
        (lambda hour: truth(min(hour, -40)) - 5, lambda _: 5, "stuck_sensor"),
        (lambda hour: truth(hour) / 2, lambda hour: truth(min(hour, -60)) / 2, "stuck_sensor"),
    ],
)
def test_one_bin_of_two_may_rest_fall_silent_drop_out_or_stick(sensed, first, second, code):
    document = sensed(sensor(first, place="North,1,A") + sensor(second, place="North,1,B"), header=BY_BIN)
    assert (state(document)[0], set(codes(document)) - {"no_reading"}) == (about(8, 0.3), {code} - {None})


def test_a_bin_that_was_never_read_is_not_taken_as_empty(sensed, mill):
    mill["bins.csv"] = "farm,house,bin,capacity\nNorth,1,A,15 t\nNorth,1,B,15 t\n"
    document = sensed(sensor(lambda hour: truth(hour) - 6, range(-24, 0, 2), "North,1,A"), header=BY_BIN)
    assert (state(document)[0], codes(document)) == (about(8), ["bin_not_read"])


def test_bins_whose_sensors_report_at_different_times_add_up(sensed):
    rows = sensor(lambda hour: truth(hour) - 5, range(-72, 0, 4), "North,1,A")
    document = sensed(rows + sensor(lambda _: 5, range(-70, 0, 4), "North,1,B"), header=BY_BIN)
    assert (state(document)[0], codes(document)) == (about(8, 0.3), [])


def test_a_sensor_that_falls_silent_needs_a_look(sensed, mill):
    for name in ("flocks.csv", "deliveries.csv"):
        mill[name] += mill[name].splitlines()[1].replace("North,1", "North,2")
    document = sensed(sensor(truth) + sensor(truth, range(-72, -40, 2), "North,2"))
    assert [(own["house"], "no reading since" in own["reason"]) for own in document["needs_a_look"]] == [("2", True)]


def test_a_person_who_finds_feed_overrules_a_sensor_that_stays_at_zero(sensed, mill):
    mill["desk-readings.csv"] = f"{HEADER}2026-11-20 18:30,North,1,8.9,tons\n"
    document = sensed(sensor(lambda hour: truth(hour) * (hour < -16)))
    assert (state(document)[0], "Check the sensor" in document["needs_a_look"][0]["reason"]) == (about(8), True)


def test_a_first_reading_far_below_the_deliveries_is_in_doubt(sensed, mill):
    # Five days old, the birds have eaten 20 t of 40.
    mill["flocks.csv"] = mill["flocks.csv"].replace("2026-11-01", "2026-11-16")
    mill["deliveries.csv"] = mill["deliveries.csv"].replace("2026-10-31", "2026-11-15").replace("88", "40")
    document = sensed("2026-11-21 00:00,North,1,2,tons\n")
    assert (state(document)[0], state(document)[2] <= 10, codes(document)) == (2, True, ["feed_fell"])


def test_bins_that_are_read_hours_apart_each_day_need_no_larger_reserve(sensed):
    eaten_from = sensor(lambda hour: truth(hour) - 6, range(-102, 0, 24), "North,1,A")
    resting = sensor(lambda _: 6, range(-108, 0, 24), "North,1,B")
    assert state(sensed(eaten_from + resting, header=BY_BIN))[:2] == (about(8), 0)


def test_a_delivery_that_cannot_be_read_leaves_room_for_itself(bins, mill):
    # Without the load the house has 8 t in bins of 20 t, and would be offered about 12 t more.
    mill["deliveries.csv"] += "2026-11-20,North,1,starter,1O,tons\n"
    document = bins()
    on_hand, least, most = state(document)
    assert (on_hand, most) == (about(8), least)
    assert least < 2
    assert "2026-11-20 whose row cannot be read" in told(document, "load_not_read")
    mill["readings.csv"] += "2026-11-21 00:00,North,1,8,tons\n"
    assert "load_not_read" not in codes(bins())
