"""Cases that have tripped other routers. Trucks hold 20 t in six equal tanks, and circuity is 1."""

import pytest

from feedroute.pipeline import InputError, Project
from tests.days import SOLVERS

pytestmark = pytest.mark.parametrize("solver", SOLVERS)
VRP = "NAME : t\nTYPE : CVRP\nDIMENSION : 3\nCAPACITY : 10\nEDGE_WEIGHT_TYPE : EUC_2D\n"
VRP += "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\nDEMAND_SECTION\n1 0\n2 5\n3 5\nDEPOT_SECTION\n1\n-1\nEOF\n"


def order(mill, *rows):
    mill["orders.csv"] = "farm,quantity\n" + "".join(f'{farm},"{quantity}"\n' for farm, quantity in rows)


def test_four_orders_need_four_tanks(mill, solver):
    mill["trucks.csv"] = "truck,capacity,unit,tanks,tank_sizes\n1,16,tons,3,6|6|4\n"
    order(mill, *[("North", "1 t")] * 4)
    assert len(mill.solve(solver=solver).trips) == 2


def test_the_daily_limit_may_be_met_exactly(mill, solver):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n1,20,tons,6\n"
    order(mill, *[("North", "20 t")] * 2)
    exact, short = (mill.solve(f"fleet.max_daily_miles={limit}", solver=solver) for limit in (120, 119))
    assert (exact.miles, exact.unserved) == (120, ())
    assert [entry.reason for entry in short.unserved] == ["fleet_full"]
    assert "60 miles" in short.unserved[0].message
    assert "59 left" in short.unserved[0].message


def test_an_order_above_a_full_load_keeps_its_id(mill, solver):
    order(mill, ("North", "30 t"))
    assert sorted((s.order, s.tons) for trip in mill.solve(solver=solver).trips for s in trip.stops) == [
        ("1", 10),
        ("1", 20),
    ]


@pytest.mark.parametrize(
    ("quantities", "trips"),
    [(["10.01 t", "10 t"], 2), (["10 t", "10 t"], 1), (["6.67 t"] * 3, 2), (["13,333 lb"] * 3, 1)],
)
def test_tanks_are_counted_exactly(mill, solver, quantities, trips):
    order(mill, *(("North", quantity) for quantity in quantities))
    assert len(mill.solve(solver=solver).trips) == trips


def test_nothing_is_rounded_to_whole_miles(mill, solver):
    mill["farms.csv"] = "farm,x_miles,y_miles\nA,0.4,0\nB,-0.7,0\n"
    order(mill, ("A", "20 t"), ("B", "20 t"))
    assert mill.solve(solver=solver).miles == pytest.approx(2.2)


def test_a_farm_out_of_range_does_not_stop_the_near_one(mill, solver):
    mill["farms.csv"] = "farm,x_miles,y_miles\nA,300,0\nB,10,0\n"
    order(mill, ("A", "5 t"), ("B", "5 t"))
    day = mill.vrp("solve", "orders.csv", "--json", "--solver", solver, code=3).json["days"][0]
    [entry] = day["unserved"]
    assert (day["miles"], entry["reason"]) == (20, "out_of_range")
    assert "600 miles" in entry["message"]
    assert "484" in entry["message"]


def test_an_order_rides_whole_on_the_one_truck_that_holds_it(mill, solver):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\nsmall,20,tons,6\ntrailer,24,tons,8\n"
    order(mill, ("North", "22 t"))
    assert [(trip.truck, trip.tons) for trip in mill.solve(solver=solver).trips] == [("trailer", 22)]


def test_an_order_of_nothing_warns_and_an_empty_day_is_an_empty_plan(mill, solver):
    order(mill, ("North", "0 t"))
    result = mill.project().solve(mill.folder / "orders.csv", solver=solver)
    assert [(notice.code, notice.where.row) for notice in result.warnings] == [("zero_quantity", 2)]
    assert result.plans[0].trips == ()
    order(mill)
    assert mill.vrp("solve", "orders.csv", "--json", "--solver", solver).json["days"][0]["trips"] == []


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("trucks.csv", "truck,capacity,unit,tanks\n", "lists no truck"),
        ("trucks.csv", "truck,capacity,unit,tanks\n1,0,tons,6\n", "row 2, column 'capacity'"),
        ("orders.csv", "farm,quantity\nNorth,-4 t\n", "negative"),
        ("orders.csv", "farm,quantity\nNorth,inf\n", "not a number"),
        ("orders.csv", "order,farm,quantity\n7,North,4 t\n7,Far,4 t\n", "row 3.*on row 2 too"),
    ],
)
def test_a_form_that_cannot_be_meant_is_refused(mill, solver, name, content, cause):
    mill[name] = content
    with pytest.raises(InputError, match=cause):
        mill.solve(solver=solver)


@pytest.mark.parametrize(
    ("position", "cause"), [("-75.53,38.39", "look swapped"), ("38.4,75.5", "minus sign"), ("0,0", "miles from")]
)
def test_a_position_across_an_ocean_points_at_the_slip(mill, solver, position, cause):
    mill["vrp.toml"] = "[mill]\nlatitude = 38.39\nlongitude = -75.53\n"
    mill["farms.csv"] = f"farm,latitude,longitude\nA,{position}\n"
    order(mill, ("A", "5 t"))
    with pytest.raises(InputError, match=f"farms.csv, row 2.*{cause}"):
        mill.solve(solver=solver)


@pytest.mark.parametrize(
    "text",
    [
        VRP,
        VRP.replace("CAPACITY", "NODE_COORD_TYPE : TWOD_COORDS\nCAPACITY"),
        VRP.replace("_SECTION", "_SECTION :"),
        VRP.replace(" ", "\t").replace("\n", "\t\r\n"),
        VRP.replace("EOF\n", ""),
    ],
)
def test_vrplib_dialects_read_alike(mill, solver, text):
    mill["t.vrp"] = text
    assert Project(None).solve(mill.folder / "t.vrp", solver=solver).plans[0].miles == 20


def test_a_full_matrix_is_costed_in_the_direction_driven(mill, solver):
    matrix = "EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 9 1\n1 0 9\n9 1 0\n"
    mill["t.vrp"] = VRP[: VRP.index("EUC_2D")] + matrix + VRP[VRP.index("DEMAND_SECTION") :]
    day = Project(None).solve(mill.folder / "t.vrp", solver=solver).plans[0]
    assert (day.miles, [stop.order for stop in day.trips[0].stops]) == (3, ["2", "1"])
