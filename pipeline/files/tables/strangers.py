"""The columns of a file that a form does not know, for its user to explain."""

from typing import NamedTuple

from feedroute.pipeline.files.sheets.opening import sheets_in
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.headers import first_header
from feedroute.pipeline.files.tables.statuses import status_of

_MOST = 40


class Stranger(NamedTuple):
    """`means` is the column that it is taken for, if any."""

    header: str
    samples: list[str]
    means: str | None = None


def strangers_in(upload: Upload, form: Form) -> list[Stranger]:
    return [own for own in headers_in(upload, form) if own.means is None][:_MOST]


def headers_in(upload: Upload, form: Form) -> list[Stranger]:
    """Of the sheets that look most like the form. A second choice for a column that has its header means nothing."""
    headers = [(sheet, first_header(sheet, form)) for sheet in sheets_in(upload.data, upload.name) if not sheet.hidden]
    most, found = max((len(header.names) for _, header in headers), default=0), dict[str, Stranger]()
    for sheet, header in (pair for pair in headers if len(pair[1].names) == most):
        rows = sheet.rows[header.top + header.height :][:20]
        for meaning, (at, words) in header.found:
            rivals = (own for own, _ in header.found if own and meaning and own.name == meaning.name and not own.part)
            if meaning and not meaning.part and any(own.rank < meaning.rank for own in rivals):
                meaning = None
            if meaning or not (form.ignores(words) or status_of(words)):
                cells = (values.text(row[at])[:30] for row in rows if at < len(row) and not values.is_nothing(row[at]))
                found.setdefault(words, Stranger(words, list(dict.fromkeys(cells))[:3], meaning and meaning.name))
    return list(found.values())
