"""Whatever a reader is given, the outcome is a result or a clear error."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feedroute.pipeline import InputError
from tests.conftest import TINY
from tests.pipeline.files.test_benchmark_files import DECK
from tests.pipeline.files.test_file_types import FILES, rewritten
from tests.pipeline.files.test_reported_cases import VRP
from tests.pipeline.files.test_tables import PAPER
from tests.tables import SEEDED, workbook

STOP = {"order": "n", "tons": 10, "tanks": [1, 2, 3], "arrive": "01:00"}
SAMPLES = {
    **{name: text.encode("utf-8") for name, text in TINY.items()},
    "orders.csv": b"order,date,farm,quantity,priority,deadline\nn,11/18/26,North,10 t,1,9:30 PM\n",
    "trucks.csv": b"truck,capacity,unit,tanks,tank_sizes\n101,20,tons,3,8|6|6\n102,20,tons,3,\n",
    "miles.csv": b",mill,North,Far,East\nmill,0,1,2,3\nNorth,1,0,2,3\nFar,1,2,0,3\nEast,1,2,3,0\n",
    "trips.xlsx": workbook({"A": PAPER}),
    "t.vrp": VRP.encode("ascii"),
    "t.deck": DECK.encode("ascii"),
    "t.sol": b"Route #1: 1 2\nCost 20\n",
    "plan.json": json.dumps(
        {"days": [{"trips": [{"truck": "101", "trip": 1, "depart": "00:00", "stops": [STOP]}]}]}
    ).encode("ascii"),
}
PIECES = [
    b"",
    b"\n",
    b",",
    b'"',
    b"-",
    b"0",
    b".",
    b"1e999",
    b"nan",
    b"9" * 30,
    b"\xff",
    b"\x00",
    b"[",
    b"null",
    b":",
    b"\xc2\xb2",
    b" ",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 10_000), st.integers(0, 6), st.sampled_from(PIECES) | st.binary(max_size=4)), max_size=4
)


def damaged(data, edits):
    for at, length, piece in edits:
        at %= len(data) + 1
        data = data[:at] + piece + data[at + length :]
    return data


TYPED = (
    'Date,Farm,Feed,Qty (t),Feed 2,Qty 2,Need By,Status\nRoute: one\n18.11.2026,North,mash,4,",2,8-12,open\n'
    ",,pellets,1,,,after 3,void\n,,,5,,2\nPage 1 of 1\n"
)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "web page", "web archive", "excel 2003", "as typed"])
@settings(SEEDED, max_examples=100)
@given(edits=EDITS)
def test_a_damaged_order_list_of_any_kind_gives_a_result_or_a_clear_error(mill, kind, edits):
    data = FILES.get(kind, TYPED)
    if isinstance(data, str) or kind == "xls":
        mill["list"] = damaged(data if kind == "xls" else data.encode("utf-8"), edits)
    else:  # inside the archive, as its checksums would catch any other damage
        parts = ("sheet1.xml", "styles.xml", "content.xml")
        mill["list"] = rewritten(data, lambda name, part: damaged(part, edits) if name.endswith(parts) else part)
    with contextlib.suppress(InputError):
        assert mill.project().solve(mill.folder / "list", solver="savings").plans


@pytest.mark.parametrize("name", SAMPLES)
@settings(SEEDED, max_examples=70)
@given(edits=EDITS, noise=st.none() | st.none() | st.binary(max_size=60))
def test_damaged_files_give_a_result_or_a_clear_error(mill, name, edits, noise):
    mill["t.vrp"], mill[name] = VRP, damaged(SAMPLES[name], edits) if noise is None else noise
    path = mill.folder / name
    with contextlib.suppress(InputError):
        if name in ("plan.json", "t.sol"):
            result = mill.project().check(path, mill.folder / ("t.vrp" if name == "t.sol" else "orders.csv"))
        elif name in ("orders.csv", "t.vrp", "t.deck"):
            result = mill.project().solve(path)
        else:
            extra = {
                "miles.csv": ["distance.model=matrix", "distance.file=miles.csv"],
                "trips.xlsx": ["ingest.trips=trips.xlsx"],
            }
            result = mill.project(*extra.get(name, [])).compare()
        assert "days" in json.loads(json.dumps(result.to_json(), allow_nan=False))
