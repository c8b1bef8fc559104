"""One order list in every kind of file. Those in saved/ were written by LibreOffice."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from feedroute.pipeline import InputError
from tests.tables import read, workbook

SAVED = {path.suffix[1:]: path.read_bytes() for path in (Path(__file__).parent / "saved").iterdir()}
PAGE = """<html><head><title>x</title><style><!-- tr.gone td, .other {text-decoration: line-through} --></style></head>
<h1>Feed orders</h1><table><tr><th>Order<th>Date<th>Farm<th>Feed<th>Quantity<th>Deadline
<tr><td>007<td>11/18/26<td rowspan=2><b>North</b><td>grower<td>20,000&nbsp;lbs<td>14:30
<tr><td>B<td>11/18/26<td><s>mash</s> starter<td>6,000 lbs<td>26:00
<tr class=gone><td>C<td>11/18/26<td>East<td>grower<td>8,000 lbs<td>
<tr style="display: none"><td>D<td>11/18/26<td>Far<td>grower<td>10,000 lbs<td>11/18/26<br>9:15</table><p>Page 1</p>"""


def excel_2003():
    def row(cells, more=""):
        typed = (("DateTime", c) if ":" in c else ("Number", c) if c.isdigit() else ("String", c) for c in cells)
        return f"<Row {more}>" + "".join(f'<Cell><Data ss:Type="{t}">{c}</Data></Cell>' for t, c in typed) + "</Row>"

    day = "2026-11-18T00:00:00.000"
    rows = [
        row(["Order", "Date", "Farm", "Feed", "Quantity (lb)", "Deadline"], 'ss:Index="2"'),
        row(["7", day, "North", "grower", "20000", "1899-12-31T14:30:00.000"]).replace(
            "<Cell", '<Cell ss:StyleID="z"', 1
        ),
        row(["B", day, "North", "starter", "6000", "1900-01-01T02:00:00.000"]),
        row(["C", day, "East", "grower", "8000"], 'ss:StyleID="s"'),
        row(["D", day, "Far", "grower", "10000", "2026-11-18T09:15:00.000"], 'ss:Hidden="1"'),
    ]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    styles = (
        '<Style ss:ID="s"><Font ss:StrikeThrough="1"/></Style><Style ss:ID="z"><NumberFormat ss:Format="000"/></Style>'
    )
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}"><Styles>{styles}</Styles>'
        f'<Worksheet ss:Name="Orders"><Table>{"".join(rows)}</Table></Worksheet></Workbook>'
    )


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return stream.getvalue()


def strict(_, part):
    part = part.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    )
    return part.replace(b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/")


def prefixed(name, part):
    return re.sub(rb"<(/?)(\w+[ />])", rb"<\1x:\2", part).replace(b"xmlns=", b"xmlns:x=") if "sheet1" in name else part


FILES = SAVED | {
    "strict": rewritten(SAVED["xlsx"], strict),
    "prefixed": rewritten(SAVED["xlsx"], prefixed),
    "empty fill": rewritten(SAVED["xlsx"], lambda _, part: part.replace(b"</fills>", b"<fill/></fills>")),
    "web page": PAGE,
    "web archive": "MIME-Version: 1.0\nContent-Type: multipart/related; boundary=b\n\n"
    f"--b\nContent-Type: text/html\n\n{PAGE}\n--b--",
    "excel 2003": excel_2003(),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_of_file_reads_alike_whatever_its_name(mill, kind):
    orders, warnings = read(mill, FILES[kind], name="orders.xls")
    assert [(o.id, o.farm, o.feed_type, o.tons, o.deadline, o.where.row) for o in orders] == [
        ("007", "North", "grower", 10, 870, 3),
        ("B", "North", "starter", 3, 1560, 4),
        ("D", "Far", "grower", 5, 555, 6),
    ]
    assert [(warning.code, warning.where.row) for warning in warnings] == [("row_left_out", 5), ("hidden_rows", 6)]
    assert [order.id for order in read(mill, FILES[kind], "ingest.hidden_rows=skip")[0]] == ["007", "B"]


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_workbook_on_the_1904_calendar_gives_the_same_dates(mill):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["date", "farm", "quantity", "deadline"])
    book.active.append([datetime.date(2026, 11, 18), "North", "5 t", 26 / 24])
    book.active.append([(datetime.date(2026, 11, 18) - datetime.date(1904, 1, 1)).days, "Far", "5 t"])
    book.active["D2"].number_format = "h:mm"
    orders, _ = read(mill, saved(book), date=datetime.date(2026, 11, 18))
    assert [order.deadline for order in orders] == [1560, None]


def test_a_struck_word_is_not_read_and_a_struck_cell_is_named(mill):
    book = openpyxl.Workbook()
    book.active.append(["order", "farm", "feed", "quantity"])
    book.active.append(["A", "North", "a_x000D_\nb", CellRichText(TextBlock(InlineFont(strike=True), "10"), " 12 t")])
    book.active.append(["B", "Far", "mash", "5 t"])
    book.active["D3"].font = Font(strike=True)
    orders, [warning] = read(mill, saved(book))
    assert [(order.tons, order.feed_type) for order in orders] == [(12, "a b"), (5, "mash")]
    assert (warning.code, warning.where.row) == ("partly_struck", 3)


def test_an_error_in_a_cell_is_never_read_as_a_blank(mill):
    with pytest.raises(InputError, match=r"row 2, column 'deadline': '#REF!'"):
        read(mill, workbook({"A": [["farm", "quantity", "deadline"], ["North", "5 t", "#REF!"]]}))


def test_one_stray_cell_far_away_is_refused_before_the_grid_is_laid_out(mill):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "farm", "x"
    with pytest.raises(InputError, match="past the limit"):
        read(mill, saved(book))


def test_plain_xml_records_are_rows(mill):
    order = '<Order id="{}"><Farm>North</Farm><Tons>5</Tons></Order>'
    orders, _ = read(mill, f"<Export><Orders>{order.format(1)}{order.format(2)}</Orders></Export>")
    assert [(order.farm, order.tons) for order in orders] == [("North", 5)] * 2
