import pytest

from feedroute.pipeline import InputError, Project
from tests.pipeline.files.test_reported_cases import VRP

# Capacity 10.00, XD 30.00 and XLD 1.50 by implied decimals. The farms are at (3, 4) and (6, 8), with 5 units each.
DECK = "    3      1000      3000       150\n\n    300000    400000    500000\n       6.0       8.0       5.0\n"


def solved(mill, name, text, **options):
    mill[name] = text
    return Project(None).solve(mill.folder / name, **options).plans[0]


def test_a_decks_xld_counts_in_the_miles_and_xd_limits_each_trip(mill):
    assert solved(mill, "t.deck", DECK).miles == 23
    assert solved(mill, "t.deck", DECK.replace("      3000", "      2200")).miles == 11.5 + 21.5


def test_a_deck_names_the_columns_that_it_cannot_read(mill):
    with pytest.raises(InputError, match="row 4, columns 11 to 20"):
        solved(mill, "t.deck", DECK.replace("8.0", "8,0"))


def test_service_time_uses_up_the_limit_and_costs_nothing(mill):
    limited = VRP.replace("CAPACITY", "DISTANCE : {}\nSERVICE_TIME : 2\nCAPACITY")
    assert [solved(mill, "t.vrp", limited.format(limit)).miles for limit in (24, 23)] == [20, 30]


def test_rounding_is_nearest_unless_turned_off(mill):
    text = VRP.replace("2 3 4", "2 1 1").replace("3 6 8", "3 2 2")
    assert solved(mill, "t.vrp", text).miles == 5
    assert solved(mill, "t.vrp", text, rounding="none").miles == pytest.approx(4 * 2**0.5)


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("LOWER_ROW", "1 9\n2 4 8 3"),
        ("UPPER_ROW", "1 9 4 2 8 3"),
        ("LOWER_DIAG_ROW", "0 1 0 9 2 0 4 8 3 0"),
        ("UPPER_COL", "1 9 2 4 8 3"),
    ],
)
def test_every_matrix_layout_gives_the_same_tour(mill, layout, weights):
    text = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    text += f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\n"
    assert solved(mill, "t.tsp", text).miles == 1 + 2 + 3 + 4


def test_a_rule_that_is_not_modelled_is_refused_rather_than_ignored(mill):
    with pytest.raises(InputError, match="row 14: PRIZE_SECTION is not supported"):
        solved(mill, "t.vrp", VRP.replace("DEPOT_SECTION", "PRIZE_SECTION\n1 0 9\nDEPOT_SECTION"))


def test_a_sol_is_written_checked_and_caught_when_tampered_with(mill):
    (mill.folder / "vrp.toml").unlink()
    mill["t.vrp"] = VRP.replace("3 5\n", "3 6\n")
    mill.vrp("solve", "t.vrp")
    assert mill["out/t.sol"].endswith("Cost 30\n")
    assert mill.vrp("check", "out/t.sol", "t.vrp", "--json").json["days"][0]["miles"] == 30
    mill["bad.sol"] = "Route #1: 1 2\n"
    assert "capacity" in mill.vrp("check", "bad.sol", "t.vrp", code=1).out
