"""Readings as sensor services and people write them. The house really holds 8 t."""

import datetime

import openpyxl
import pytest

from feedroute.pipeline import InputError
from tests.pipeline.forecast.conftest import HEADER, about, codes, sensor, state, told, truth

TWO_BINS = "farm,house,bin,capacity,unit,sensor\nNorth,1,A,20,tons,S-1\nNorth,1,B,10,tons,S-2\n"
# At this moment the house holds 9 t.
AT = "2026-11-20 18:00"


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,farm,house,on_hand", f"{AT},North,1,30%"),
        ("date,farm,house,on_hand,unit", f"{AT},North,1,30,percent"),
        ("Timestamp,Farm,House,Level (%)", f"{AT},North,1,30"),
        ("date;farm;house;% full", f"{AT};North;1;30,0 %"),
        ("date,farm,house,bin,on_hand", f"{AT},North,1,a,20%\n{AT},North,1,b,50%"),
        ("date,sensor,on_hand,unit", f"{AT},s-1,18000,lb\n{AT},S-2,-14,lb"),
        ("entity_id,state,unit,last_changed", "S-1,4,t,2026-11-21T00:00:00.120Z\nS-2,5,t,2026-11-21T00:00:07Z"),
        ("time,device,weight (kg)", "1795219200,S-1,8164.66\n1795219200000,S-2,0"),
    ],
)
def test_a_reading_may_be_a_percentage_a_sensors_or_in_utc(sensed, mill, header, rows):
    mill["bins.csv"] = TWO_BINS
    document = sensed(rows, "mill.timezone=America/Chicago", header=f"{header}\n")
    assert (state(document)[0], codes(document)) == (about(8, 0.001), [])


def test_a_cell_that_excel_shows_as_a_percentage_is_one(sensed, mill, bins):
    (mill.folder / "readings.csv").unlink()
    book = openpyxl.Workbook()
    book.active.append(["date", "farm", "house", "on_hand"])
    book.active.append([datetime.datetime(2026, 11, 20, 18), "North", 1, 0.3])
    book.active["D2"].number_format = "0%"
    book.save(mill.folder / "readings.xlsx")
    assert state(bins("ingest.default_unit=tons"))[0] == 8


def test_rows_that_are_no_numbers_share_one_warning(sensed):
    odd = {-10: "unavailable", -8: "#N/A", -6: "", -2: "NaN"}
    document = sensed(sensor(lambda hour: odd.get(hour, truth(hour))))
    assert state(document)[0] == about(8)
    assert "(4 rows in all)" in told(document, "no_reading")


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("yesterday,North,1,3,tons", "bad_row"),
        ("2026-11-20 23:00,North,1,3,bushels", "bad_row"),
        ("2026-11-20 23:00,North,1,3,", "bad_row"),
        ("2026-11-20 23:00,North,,3,tons", "bad_row"),
        ("2026-11-20 23:00,North,1,3,500,lb", "bad_row"),
        ("31/12/2026 23:00,North,1,3,tons", "bad_row"),
        ("2026-11-20 23:00,North,1,-9999,lb", "below_zero"),
    ],
)
def test_one_bad_row_is_named_and_stops_nothing(sensed, row, code):
    document = sensed(f"{sensor(truth)}{row}\n")
    assert (state(document)[0], codes(document)[-1], document["warnings"][-1]["row"]) == (about(8), code, 38)


def test_dates_that_have_their_day_first_still_stop_the_forecast(sensed):
    with pytest.raises(InputError, match="date_order"):
        sensed("10/11/2026,North,1,9,tons\n19/11/2026,North,1,9,tons\n20/11/2026,North,1,9,tons\n")


def test_a_bad_row_of_flocks_or_deliveries_costs_only_itself(sensed, mill):
    mill["flocks.csv"] += "North,2,30,tons,lots,2026-11-01,2026-12-21\n"
    mill["deliveries.csv"] += "2026-11-20,North,1,starter,a truck,tons\n"
    document = sensed(sensor(truth))
    assert (state(document)[0], sorted(codes(document))) == (about(8), ["bad_row", "load_not_read", "not_forecast"])
    assert "flocks.csv, row 3, column 'birds'" in document["not_forecast"][0]["reason"]


def test_a_sensor_that_is_in_no_bin_is_named(sensed, mill):
    mill["bins.csv"] = TWO_BINS
    document = sensed(f"{AT},S-1,9 t\n{AT},S-2,0\n{AT},S-9,4 t\n", header="date,sensor,on_hand\n")
    assert (state(document)[0], "S-9" in told(document, "unknown_sensor")) == (8, True)


def test_two_sensors_of_one_house_add_up_unless_one_took_the_others_place(sensed):
    header = "date,farm,house,sensor,on_hand,unit\n"
    both = sensor(lambda hour: truth(hour) - 5, place="North,1,x") + sensor(lambda _: 5, place="North,1,y")
    in_turn = sensor(truth, range(-72, -30, 2), "North,1,x") + sensor(truth, range(-30, 0, 2), "North,1,y")
    assert [state(sensed(rows, header=header))[0] for rows in (both, in_turn)] == [about(8), about(8)]


def test_a_folder_is_read_as_it_grows_whatever_else_lies_in_it(sensed, mill, bins):
    sensed(sensor(truth, [-72]))
    mill["readings/a.csv"] = HEADER + sensor(truth, range(-70, -20, 2))
    mill["readings/b.csv"] = HEADER + sensor(truth, range(-40, -10, 2)) + "2026-11-20 16:0"
    mill["readings/c.csv"], mill["readings/d.xlsx"] = "", b"PK\x03\x04half"
    assert (state(document := bins())[0], sorted(codes(document))) == (about(8), ["bad_row", *["file_not_read"] * 2])
    mill["deliveries.csv"] += "2026-11-20 17:00,North,1,starter,10,tons\n"
    mill["readings/c.csv"] = HEADER + sensor(lambda hour: truth(hour) + 9.5, range(-6, 0, 2))
    assert state(bins())[0] == about(17.5, 0.25)


def test_readings_that_a_mill_keeps_in_a_file_called_bins_are_still_readings(bins, mill):
    (mill.folder / "readings.csv").rename(mill.folder / "bins.csv")
    document = bins("ingest.readings=bins.csv")
    assert (state(document)[0], codes(document)) == (8, [])


def test_a_blank_date_is_that_of_the_row_above_even_if_that_row_is_bad(sensed, mill):
    mill["deliveries.csv"] += "2026-11-20,North,1,starter,1,tons\n2026-11-02,North,1,starter,1O,tons\n"
    mill["deliveries.csv"] += ",North,1,starter,12,tons\n"
    assert state(sensed("2026-11-19 00:00,North,1,16,tons\n"))[0] == 8 + 1


def test_a_sensor_does_not_erase_a_persons_reading_of_the_same_minute(sensed):
    rows = "2026-11-20 22:00,North,1,2,tons,eye\n" + sensor(truth, unit="tons,sensor")
    assert state(sensed(rows, header=HEADER.replace("unit", "unit,source")))[0] == about(1.67)


@pytest.mark.parametrize("names", ["12", "AB3"])
def test_a_bin_that_the_list_lacks_is_named_and_invents_no_feed(sensed, mill, names):
    mill["bins.csv"] = TWO_BINS
    document = sensed("".join(f"{AT},North,1,{name},2 t\n" for name in names), header="date,farm,house,bin,on_hand\n")
    assert (state(document)[0], codes(document)) == (3, ["unknown_bin"])


def test_other_flocks_of_the_house_change_nothing_of_this_one(sensed, mill):
    mill["flocks.csv"] += "North,1,60,tons,20000,2027-01-05,2027-02-20\nNorth,1,30,tons,many,2026-08-01,2026-09-20\n"
    document = sensed(f"{AT},North,1,30,%\n")
    assert (state(document)[0], codes(document), document["not_forecast"]) == (8, ["bad_row"], [])
