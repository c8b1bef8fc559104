import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feedroute.pipeline import InputError
from feedroute.pipeline.files.tables import values
from tests.tables import SEEDED, workbook

CLEAN = [("101", "1", "North", 10.0), ("101", "1", "Far", 9.22), ("102", "1", "East", 18.44)]
DAY = datetime.date(2026, 11, 18)


def stops(mill, *overrides):
    study = mill.project(*overrides).ingest().study
    assert {trip.date for trip in study.records.driven} == {DAY}
    return [(trip.truck, trip.label, order.farm, order.tons) for trip in study.records.driven for order in trip.orders]


def orders(mill, *overrides, name="orders.csv"):
    return mill.project(*overrides).solve(mill.folder / name, solver="savings").study.days[0].orders


PAPER = [
    ["Trip record, week 47"],
    [],
    [None, "Date", "Truck No.", "Trip #", "Starting Odometer Reading", "Farm", "Delivery", None, None, "Pickup", None],
    [None, None, None, None, None, None, "Qty. (lbs)", "Type (no.)", "Unloading Time", "Qty. (lbs)", "Loading Time"],
    [None, "11/18/26", 101.0, 1, "1,000", " north ", "20,000", 3, "0:25", "n/a", "-"],
    [None, None, None, None, None, "FAR", "18 440", 3, 20],
    [],
    [None, "Date", "Truck No.", "Trip #", "Starting Odometer Reading", "Farm", "Delivery", None, None, "Pickup", None],
    [None, None, None, None, None, None, "Qty. (lbs)", "Type (no.)", "Unloading Time", "Qty. (lbs)", "Loading Time"],
    [None, datetime.datetime(2026, 11, 18), "102", 1, 500, "East", 36880],
    [None, "Total", None, None, None, None, 75320],
]


def test_the_paper_form_reads_from_excel_with_merged_cells(mill):
    (mill.folder / "trips.csv").unlink()
    mill["trips.xlsx"] = workbook({"Sheet1": PAPER}, ["G3:I3", "J3:K3", "B3:B4", "B5:B6", "C5:C6"])
    assert stops(mill) == CLEAN
    result = mill.project().ingest()
    assert (result.warnings, result.study.records.driven[0].visit_minutes) == ([], (25, 20))


def test_one_workbook_holds_every_form(mill):
    trucks = [["Truck Number", "Nominal Capacity (tons)", "No. of Tanks"], [101, 20, 6], [102, 20, 6]]
    farms = list(csv.reader(io.StringIO(mill["farms.csv"])))
    summary = [
        ["Date", "Truck Number", "Odometer Record", None, "Daily Totals", None, None],
        [None, None, "Start", "Ending", "Fuel (gals)", "Farm Visited", None],
        [None, None, None, None, None, "deliveries", "pickups"],
        ["18-Nov-2026", 101, 1000, 1090, 15, 2, 1],
    ]
    mill["mill.xlsx"] = workbook({"Week": PAPER, "Form 2": trucks, "Growers": farms, "Form 3": summary})
    assert stops(mill, "ingest.workbook=mill.xlsx") == CLEAN
    [row] = mill.project("ingest.workbook=mill.xlsx").ingest().study.records.summaries
    assert (row.odometer_miles, row.fuel_gallons, row.farms_picked_up) == (90, 15, 1)


def test_a_form_may_be_one_file_per_day_with_its_date_in_the_title(mill):
    mill["days/2026-11-18 a.csv"] = "Truck No.: 101\ntrip,farm,qty (tons)\n1,North,10\n,Far,9.22\n"
    mill["days/b.csv"] = "Date:,11/18/2026\ntruck,trip,farm,delivery_tons\n102,1,East,18.44\n"
    assert stops(mill, "ingest.trips=days") == stops(mill, "ingest.trips=days/*.csv") == CLEAN


@SEEDED
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["North", "Far", "East"]),
            st.integers(50, 2000),
            st.text("aé,;\"'x", min_size=1, max_size=5).map("{}x".format),
        ),
        min_size=1,
        max_size=6,
    ),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "xlsx"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    style=st.sampled_from(["{tons}", "{pounds:,} lbs", "{pounds} LB", "comma"]),
    dress=st.sets(st.sampled_from(["title", "blank", "again", "total", "margin", "sep", "upper"])),
)
def test_any_table_in_any_form_reads_back_the_same(mill, rows, delimiter, encoding, line_end, style, dress):
    def quantity(hundredths):
        if style == "comma":
            return f"{hundredths / 100:.2f}".replace(".", ",")
        return style.format(tons=hundredths / 100, pounds=hundredths * 20)

    header = ["FARM ", "QUANTITY (TONS)", "FEED TYPE"] if "upper" in dress else ["farm", "Qty (tons)", "feed_type"]
    grid = [["Orders for Tuesday"], []] * ("title" in dress) + [header]
    for farm, hundredths, feed in rows:
        grid += [[farm.upper() if "upper" in dress else farm, quantity(hundredths), feed]]
        grid += [[]] * ("blank" in dress) + [header] * ("again" in dress)
    grid += [["Total", quantity(sum(row[1] for row in rows))]] * ("total" in dress)
    grid = [["", *row] for row in grid] if "margin" in dress else grid
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(grid)
    sep = f"sep={delimiter}{line_end}" * ("sep" in dress)
    mill["list"] = workbook({"Orders": grid}) if encoding == "xlsx" else (sep + text.getvalue()).encode(encoding)
    read = [(order.farm, order.tons, order.feed_type) for order in orders(mill, name="list")]
    assert read == [(farm, pytest.approx(hundredths / 100), feed) for farm, hundredths, feed in rows]


@pytest.mark.parametrize(
    ("cell", "tons"),
    [
        ("36,880 lbs", 18.44),
        ("36 880 lb", 18.44),
        ("200 cwt", 10),
        ("9071.8474 kg", 10),
        ("9.0718474 tonnes", 10),
        ("7", 0.35),
    ],
)
def test_the_cells_own_unit_comes_before_the_column_and_the_header(mill, cell, tons):
    mill["orders.csv"] = f'farm,quantity (tons),unit\nNorth,"{cell}",cwt\n'
    assert orders(mill, "ingest.default_unit=kg")[0].tons == pytest.approx(tons)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("2:30 PM", 870),
        ("12:05 am", 5),
        ("26:00", 1560),
        ("2026-11-19 02:00", 1560),
        ("11/18/26", 1440),
        (datetime.time(14, 30), 870),
        (datetime.timedelta(hours=26), 1560),
        (datetime.datetime(2026, 11, 18, 9), 540),
    ],
)
def test_deadlines_in_every_form(mill, cell, minutes):
    mill["o.xlsx"] = workbook({"A": [["date", "farm", "quantity", "deadline"], [DAY, "North", "5 t", cell]]})
    assert orders(mill, name="o.xlsx")[0].deadline == minutes


@pytest.mark.parametrize(
    ("cell", "degrees"), [("75.53 W", -75.53), ("W75,53", -75.53), ("75°31'48\"W", -75.53), ("-75.53°", -75.53)]
)
def test_degrees_with_a_hemisphere(cell, degrees):
    assert values.degrees(cell, "EW") == pytest.approx(degrees)


def test_ids_are_text_and_zip_codes_keep_their_zero():
    assert [values.identifier(cell) for cell in (101.0, "101.0", "007", "1.10")] == ["101", "101", "007", "1.10"]
    assert list(map(values.zip_code, (1501, 15011234, 199731234, "19973-1234"))) == ["01501"] * 2 + ["19973"] * 2


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("farm,quantity\nNorth,5\n", "row 2, column 'quantity': '5' has no unit"),
        ("farm,quantity,unit\nNorth,5,bushels\n", "'bushels' is not a known unit"),
        ('farm,quantity\nNorth,"36,880 tons"\n', "Is the unit lb"),
        ("farm,quantity\nNorth,18 lb\n", "Is the unit tons"),
        ("farm;quantity;unit\nNorth;18,440;tons\n", "decimals or thousands"),
        ("farm;quantity;unit\nNorth;18,44;tons\nFar;9.5;tons\n", "row 2.*decimal mark"),
        ("farm,unit,quantity\nNorth,lb,36,880\n", "row 2: it has more cells"),
        ("farm,unit,quantity,note\nNorth,tons,18,44,\nFar,tons,9,\n", "row 2: it has more cells"),
        ("farm,Qty,Quantity (lb)\nNorth,5,5\n", "both mean quantity"),
        ('farm,quantity\n"North,5 t\nFar,5 t\n', "row 2: a quotation mark"),
        ("farm,quantity\nNroth,5 t\n", "Did you mean 'North'"),
        ("farm,quantity,date\nNorth,5 t,05/11/26\nFar,5 t,18/11/26\n", 'row 3.*date_order = "dmy"'),
        ("farm,quantity,earliest,deadline\nNorth,5 t,9:00,8:00\n", "row 2, column 'deadline'.*before"),
        ("farm,quantity,deadline\nNorth,5 t,soon\n", "row 2, column 'deadline': 'soon'"),
        ("farm,quantity,deadline\nNorth,5 t,9:75\n", "row 2, column 'deadline'"),
    ],
)
def test_what_is_ambiguous_or_senseless_is_never_guessed(mill, table, cause):
    mill["orders.csv"] = table
    with pytest.raises(InputError, match=cause):
        orders(mill)


def test_errors_come_together_with_sheet_and_excel_row(mill):
    mill["o.xlsx"] = workbook(
        {
            "Tuesday": [
                ["Orders"],
                [],
                ["farm", "quantity"],
                ["North", "=A1*2"],
                *[["North", f"x{n}"] for n in range(40)],
            ]
        }
    )
    with pytest.raises(InputError) as raised:
        orders(mill, name="o.xlsx")
    lines = str(raised.value).splitlines()
    assert len(lines) == 21
    assert lines[0].startswith("o.xlsx, sheet 'Tuesday', row 4, column 'quantity'")
    assert "formula" in lines[0]


def test_odd_headers_are_mapped_in_a_config_as_notepad_saves_it(mill):
    mill["vrp.toml"] = (
        (mill["vrp.toml"] + '[ingest.columns.orders]\nfarm = "Grower"\n"Net wt (lb)" = "quantity"\n')
        .replace("\n", "\r\n")
        .encode("utf-16")
    )
    mill["orders.csv"] = "Grower,Net wt (lb)\nNorth,9000\n"
    assert [(order.farm, order.tons) for order in orders(mill)] == [("North", 4.5)]


def test_limits_are_refused_before_the_work(mill):
    with (
        zipfile.ZipFile(mill.folder / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("x", "w") as member,
    ):
        for _ in range(61):
            member.write(bytes(10_000_000))
    mill["long.csv"] = "farm,quantity\n" + "\n" * 5_000_001
    for name, cause in (("big.xlsx", "limit of 600 MB"), ("long.csv", "limit of 5,000,000 rows")):
        with pytest.raises(InputError, match=cause):
            orders(mill, name=name)
    mill["trucks.csv"] = "truck,capacity,tanks\n1,20 t,41\n"
    with pytest.raises(InputError, match="limit is 1 to 40"):
        orders(mill)


def test_one_paper_form_after_another_keeps_each_trips_own_labels(mill):
    def form(truck, start, rows):
        head = f"Trip record\nDate,11/18/26,Truck No.: {truck}\nTrip No.,1,Starting Odometer Reading,{start}\n"
        return f"{head}farm,qty (tons),notes\n{rows}Ending Odometer Reading:,{start + 90}\n\n"

    mill["trips.csv"] = form(101, 1000, "North,10,\nFar,9.22,Truck: flat tire\n") + form(102, 500, "East,18.44,\n")
    assert stops(mill) == CLEAN
    assert [trip.odometer_miles for trip in mill.project().ingest().study.records.driven] == [90, 90]


def dates(mill, name):
    days = mill.project().solve(mill.folder / name, solver="savings").study.days
    return {order.farm: day.date.day for day in days for order in day.orders}


def test_an_orders_date_may_stand_above_it_in_any_way(mill):
    mill["a.csv"] = "Date: 11/18/26\nfarm,qty\nNorth,5 t\nDate: 11/19/26\nFar,5 t\nDate: 11/18/26\nEast,5 t\n"
    mill["b.csv"] = "date,farm,qty\n11/19/26,Far,5 t\n11/18/26,North,5 t\n,East,5 t\n"
    mill["c/11-18-2026.csv"], mill["c/2026-11-19.csv"] = 'farm,qty\nNorth,5 t\nEast,""""\n', "farm,qty\nFar,5 t\n"
    assert [dates(mill, name) for name in ("a.csv", "b.csv", "c")] == [{"North": 18, "Far": 19, "East": 18}] * 3


def test_a_sheet_with_one_strange_header_is_not_lost(mill):
    mill["o.xlsx"] = workbook({"A": [["farm", "qty (t)"], ["North", 5]], "B": [["farm", "Load (t)"], ["Far", 5]]})
    with pytest.raises(InputError, match=r"sheet 'B'.*no column for quantity"):
        orders(mill, name="o.xlsx")


def test_a_cells_format_counts_as_the_eye_sees_it(mill):
    book = openpyxl.Workbook()
    book.active.append(["date", "farm", "quantity", "deadline"])
    book.active.append([DAY, "North", 900, datetime.datetime(2026, 11, 19)])
    book.active["C2"].number_format = '#,##0" lbs"'
    book.active["D2"].number_format = "m/d/yy h:mm"
    book.save(mill.folder / "o.xlsx")
    [order] = orders(mill, "ingest.default_unit=tons", name="o.xlsx")
    assert (order.tons, order.deadline) == (0.45, 1440)


@pytest.mark.parametrize("header", ["Qty (1000 lb)", "Qty (long tons)", "Qty (bushels)"])
def test_the_default_unit_never_stands_in_for_a_strange_one(mill, header):
    mill["orders.csv"] = f"farm,{header}\nNorth,9\n"
    with pytest.raises(InputError, match="Convert the column"):
        orders(mill, "ingest.default_unit=tons")


def test_kilometres_and_hours_in_a_header_are_converted(mill):
    mill["trips.csv"] = "date,truck,trip,farm,qty,Loading Time (hrs),Start Odometer (km),End Odometer (km),Pick-up?\n"
    mill["trips.csv"] += "2026-11-18,101,1,North,5 t,0.5,1000,1160.9344,\n"
    result = mill.project().ingest()
    assert (
        result.study.records.driven[0].load_minutes,
        result.study.records.driven[0].odometer_miles,
    ) == pytest.approx((30, 100))
    assert [notice.code for notice in result.warnings] == ["column_not_read"]
