import csv
import io
import random
import socket

import pytest

from feedroute.config.settings import CostsSettings
from feedroute.fixtures.generate import ODOMETER_CIRCUITY, ODOMETER_MILES_PER_STOP, write_config, write_records
from feedroute.pipeline import InputError
from feedroute.pipeline.studies.costs import Rates
from tests.conftest import needs_dask

OWN_OR_LEASE = {"truck_price": 100_000, "life_years": 2, "resale_value": 12_100, "interest_percent": 10}
OWN_OR_LEASE |= {"lease_per_month": 4000, "lease_per_mile": 0.1, "days_per_year": 300, "fuel_per_mile": 0.5}


def priced(costs):
    return [f"costs.{key}={value}" for key, value in costs.items()]


def test_each_case_has_its_own_truck_and_distances(mill):
    plans = mill.project().compare(cases=["A", "B", "C", "D"]).to_json()["days"][0]["plans"]
    assert [plan["name"] for plan in plans] == ["A", "B", "C", "D"]
    assert [plan["miles"] for plan in plans] == pytest.approx([160 * 1.16, 160 + 3 * 5, 160 * 1.16, 160 * 1.16])
    assert [plan["saving_miles"] for plan in plans[:2]] == pytest.approx([60 * 1.16, 60])
    assert plans[3]["loading_efficiency"] == 39 / 50


def test_cases_and_solvers_combine_and_no_case_changes_the_days(mill):
    mill["vrp.toml"] += "[cases.big]\nfleet = {capacity_tons = 40, tanks = 40}\n"
    plans = mill.project().compare(cases=["big"], solvers=["exact", "savings"]).to_json()["days"][0]["plans"]
    assert [(plan["name"], plan["trips"]) for plan in plans] == [("big/exact", 1), ("big/savings", 1)]
    assert plans[1]["lower_bound"] == pytest.approx(80 + 40 * 2**0.5)
    with pytest.raises(InputError, match="never changes which days"):
        mill.project("cases.big.screen.drop_pickup_days=false")


def test_the_forty_cents_a_mile_of_1977_follow_from_their_parts(mill):
    # Depreciation, taxes, insurance and interest came to 10 cents a mile. Each truck here drives 80 miles a day.
    fixed = (0.06 + 0.02 + 0.01 + 0.01) * 80 * 300
    parts = {"driver_per_mile": 0.16, "fuel_per_mile": 0.07, "upkeep_per_mile": 0.07, "fixed_per_truck_year": fixed}
    [plan] = mill.project(*priced(parts), "costs.days_per_year=300").compare().to_json()["days"][0]["plans"]
    assert plan["dollars_per_mile"] == pytest.approx(0.40)
    assert plan["saving_dollars"] == pytest.approx(60 * 0.30)


def test_miles_per_gallon_come_from_form_3(mill):
    mill["daily_summary.csv"] = (
        "date,truck,odometer_start,odometer_end,fuel_gal\n2026-11-18,101,1000,1160,30\n2026-11-18,102,500,590,20\n"
    )
    [plan] = mill.project("costs.fuel_per_gallon=4", "costs.driver_per_hour=22").compare().to_json()["days"][0]["plans"]
    assert (plan["gallons"], plan["dollars"], plan["co2_pounds"]) == pytest.approx((32, 32 * 4 + 160, 32 * 22.45))


def test_leasing_against_owning_as_worked_out_by_hand(mill):
    # The resale is worth 12,100 / 1.21 = 10,000 now. Two equal payments for the other 90,000: x 1.21 / 2.1.
    capital = 90_000 * 1.21 / 2.1
    settings = [part for setting in (*priced(OWN_OR_LEASE), "fleet.max_daily_miles=100") for part in ("--set", setting)]
    document = mill.vrp("fleet", "--json", *settings).json
    own = document["bodies"][0]
    assert (document["days"], own["smallest_fleet"], own["proven"]) == (1, 2, True)
    short, enough = own["sizes"][:2]
    assert (short["tons"], enough["tons"], enough["yearly_miles"]) == (20, 39, 48_000)
    assert enough["yearly_owned"] == pytest.approx(2 * capital + 24_000, abs=0.01)
    assert enough["yearly_leased"] == pytest.approx(2 * 48_000 + 4_800 + 24_000)
    assert own["break_even_miles_per_truck"] == pytest.approx((capital - 48_000) / 0.1, abs=0.1)
    dearer_fuel = next(choice for choice in document["sensitivity"] if choice["fuel_change_percent"] == 50)
    assert (dearer_fuel["held"], dearer_fuel["dollars"]) == ("leased", pytest.approx(124_800 + 12_000))
    assert "<svg" in mill["out/fleet.html"]
    assert len(list(csv.DictReader(io.StringIO(mill["out/fleet.csv"])))) == sum(
        len(b["sizes"]) for b in document["bodies"]
    )


def test_inflation_raises_the_later_years():
    # A dollar and then 1.21, discounted by 10% a year, are worth as much as 1.10 twice.
    assert Rates.of(CostsSettings(**OWN_OR_LEASE, inflation_percent=21), []).rising() == pytest.approx(1.1)


def test_a_smallest_fleet_is_not_called_proven_without_a_bound(mill):
    own = mill.project("fleet.max_daily_miles=100").fleet(solver="savings").to_json()["bodies"][0]
    assert (own["smallest_fleet"], own["proven"], own["sizes"][0]["yearly_owned"]) == (2, False, None)


@pytest.mark.parametrize("mistyped", [0, 0.05])
def test_calibration_finds_the_generators_roads_despite_typos(mill, mistyped):
    write_records(mill.folder)
    write_config(mill.folder)
    lines, spoiled = mill["trips.csv"].splitlines(), set()
    for at, line in enumerate(lines[1:], 1):
        cells = line.split(",")
        trip_rng = random.Random(",".join(cells[:3]))
        if trip_rng.random() < 2 * mistyped:
            cells[trip_rng.choice((4, 5))] = str(int(cells[4]) + trip_rng.choice((-900, 300, 9000)))
            spoiled.add(tuple(cells[:3]))
        lines[at] = ",".join(cells)
    mill["trips.csv"] = "\n".join(lines)
    fit = mill.vrp("calibrate", "--json").json
    assert fit["circuity"] == pytest.approx(ODOMETER_CIRCUITY, abs=0.01)
    assert fit["miles_per_stop"] == pytest.approx(ODOMETER_MILES_PER_STOP, abs=0.25)
    assert fit["circuity_interval"][0] < fit["circuity"] < fit["circuity_interval"][1]
    assert spoiled <= {(odd["date"], odd["truck"], odd["trip"]) for odd in fit["unexplained"]}
    assert min(fit["median_error_miles"], key=fit["median_error_miles"].get) == "fitted"
    assert (fit["trips"], fit["load_minutes"]) == (len({tuple(line.split(",")[:3]) for line in lines[1:]}), 16)


@needs_dask
def test_one_job_two_jobs_and_a_dask_cluster_give_the_same_plans(mill):
    from distributed import LocalCluster

    def trips(*how):
        return [day["trips"] for day in mill.vrp("solve", "--example", "--json", "--fresh", *how).json["days"]]

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert trips() == trips("--jobs", "2") == trips("--scheduler", cluster.scheduler_address)


@needs_dask
def test_an_unreachable_scheduler_is_named(mill):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert address in mill.vrp("solve", "--scheduler", address, code=4).err


def test_finished_days_are_kept_until_their_inputs_or_settings_change(mill):
    def recalled(*overrides, **running):
        return mill.project(*overrides, keep_in=mill.folder / "kept", **running).solve().study.solved.recalled

    mill["trips.csv"] += "2026-11-19,101,1,North,x,20000,lb,,\n"
    assert [recalled(), recalled(), recalled(fresh=True), recalled("solve.seed=1")] == [0, 2, 0, 0]
    mill["trips.csv"] = mill["trips.csv"].replace("x,20000", "x,20020")
    assert recalled() == 1
    for path in (mill.folder / "kept").iterdir():
        path.write_text("damaged", encoding="utf-8")
    assert recalled() == 0


def test_a_fleet_study_keeps_a_trucks_own_limit_and_passes_over_a_body_that_falls_short(mill):
    mill["trucks.csv"] = "truck,capacity,tanks,max_daily_miles\n101,20 t,6,100\n102,20 t,6,100\n"
    assert mill.project().fleet(cases=["D"]).to_json()["bodies"][0]["smallest_fleet"] == 2
    mill["trucks.csv"] = "truck,capacity,tanks\n101,20 t,6\n102,20 t,6\n"
    document = (
        mill.project("cases.near.fleet.max_daily_miles=70", *priced(OWN_OR_LEASE)).fleet(cases=["near"]).to_json()
    )
    assert [body["smallest_fleet"] for body in document["bodies"]] == [1, None]
    assert {choice["body"] for choice in document["sensitivity"]} == {"own"}
