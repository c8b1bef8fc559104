"""Cross-checks and screening."""

import pytest

from feedroute.pipeline import InputError

SUMMARY = "date,truck,odometer_start,odometer_end,load_delivered,unit,trips,farms_picked_up\n"
SUMMARY += "2026-11-18,102,500,590,20,tons,1,0\n"


def doubts(mill):
    return [(w["code"], w["file"], w["row"]) for w in mill.project().ingest().to_json()["warnings"]]


@pytest.mark.parametrize(
    ("old", "new", "code", "row"),
    [
        ("500,590", "500,490", "odometer_backwards", 4),
        ("1070,1160", "1050,1160", "odometer_backwards", 3),
        ("500,590", "500,570", "odometer_short", 4),
        (",102,", ",999,", "unknown_truck", 4),
        ("East", "Nowhere", "unknown_farm", 4),
        ("Far,f", "Far,n", "duplicate_ticket", 3),
        ("40000", "41000", "over_capacity", 4),
    ],
)
def test_a_doubt_on_form_1_names_its_row(mill, old, new, code, row):
    assert doubts(mill) == []
    mill["trips.csv"] = mill["trips.csv"].replace(old, new)
    assert doubts(mill) == [(code, "trips.csv", row)]


@pytest.mark.parametrize(
    ("row", "codes"),
    [("1000,1160,19,tons,2,0", []), ("1000,1190,21,tons,3,0", ["tons_mismatch", "trips_mismatch", "miles_mismatch"])],
)
def test_form_3_is_set_against_form_1(mill, row, codes):
    mill["daily_summary.csv"] = f"{SUMMARY}2026-11-18,101,{row}\n"
    assert doubts(mill) == [(code, "daily_summary.csv", 3) for code in codes]


def test_only_a_kept_trucks_pickup_drops_the_day(mill):
    mill["trucks.csv"] += "501,24,tons,8\n"
    mill["trips.csv"] += "2026-11-18,501,1,East,x,100,cwt,,\n"
    for picker, kept in (("501", True), ("101", False)):
        mill["daily_summary.csv"] = f"date,truck,farms_picked_up\n2026-11-18,{picker},1\n"
        document = mill.project().ingest().to_json()
        [day] = document["days"]
        assert (day["kept"], day["orders"], day["tons"], day["units"], day["trips"]) == (kept, 3, 39, 12, 3)
        assert [truck["kept"] for truck in document["trucks"]] == [True, True, False]


def test_a_tie_for_the_standard_truck_asks_for_the_setting(mill):
    mill["trucks.csv"] = mill["trucks.csv"].replace("102,20,tons,6", "102,24,tons,8")
    with pytest.raises(InputError, match=r"screen\.capacity_tons"):
        mill.project().ingest()
    assert mill.project("screen.tanks=8").ingest().to_json()["days"][0]["orders"] == 1
    assert mill.solve().miles == 160


def test_stops_are_costed_in_their_numbered_order_and_named_without_tickets(mill):
    mill["trips.csv"] = (
        "date,truck,trip,stop,farm,delivery_qty\n2026-11-18,101,1,3,Far,1 t\n,,,1,North,1 t\n,,,2,East,1 t\n"
    )
    result = mill.project("distance.miles_per_stop=2").compare()
    assert result.to_json()["days"][0]["dispatcher"]["miles"] == pytest.approx(30 + 50 + 40 * 2**0.5 + 40 + 3 * 2)
    assert [(order.id, order.farm) for order in result.study.days[0].orders][-1] == ("101-1-3", "Far")


def test_a_dispatchers_overload_is_counted_not_refused(mill):
    mill["trips.csv"] = mill["trips.csv"].replace("40000", "41000")
    assert mill.project().compare().to_json()["days"][0]["dispatcher"]["broken_trips"] == 1
