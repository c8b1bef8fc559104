"""What the Records tab shows, in JSON."""

from feedroute.cli.desk import record_view
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.trace import RecordQuery, search_record
from feedroute.pipeline.dispatch.desk.trace_names import parts
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.plan_words import SYNTHETIC
from feedroute.pipeline.results.deliveries import followed_words

_ROWS_SHOWN = 500
# To list a day's tickets it must be opened, so the older days are only named.
_DAYS_WITH_TICKETS_SHOWN = 5
_DAYS_WITH_TICKETS = (
    "SELECT key, json_extract(facts, '$.tickets') FROM days WHERE json_extract(facts, '$.tickets') ORDER BY key"
)


def records(desk: Desk, search: RecordQuery) -> Json:
    """Return the latest rows of a search, names for its fields to offer, and the tickets that wait to be settled."""
    document = search_record(desk, search)
    rows = document["deliveries"]
    if followed := document.get("followed"):
        shown = [row | {"words": followed_words(row)} for row in followed[-_ROWS_SHOWN:]]
        document |= {"followed": shown, "followed_rows": len(followed)}
    names = {column: {row[column] for row in rows} for column in ("farm", "truck", "feed_type", "medicated")}
    names["lot"] = {lot for row in rows[-_ROWS_SHOWN:] for lot in parts(row["lot"])}
    return document | {
        "deliveries": rows[-_ROWS_SHOWN:],
        "rows": len(rows),
        "tons": sum(row["tons"] for row in rows if row["kind"] == "delivery"),
        "names": {column: sorted(filter(None, texts)) for column, texts in names.items()},
        **_tickets_to_settle(desk),
        "synthetic": SYNTHETIC if desk.mill.settings.mill.synthetic else None,
    }


def _tickets_to_settle(desk: Desk) -> Json:
    """`tickets` has those of the latest days that have any, and `ticket_days` counts those of each earlier day."""
    days = desk.store.rows(_DAYS_WITH_TICKETS)
    earlier, latest = days[:-_DAYS_WITH_TICKETS_SHOWN], days[-_DAYS_WITH_TICKETS_SHOWN:]
    return {
        "tickets": [
            {"date": key, **ticket} for key, _ in latest for ticket in record_view.tickets(desk.open(key, plan=False))
        ],
        "ticket_days": [{"date": key, "tickets": number} for key, number in earlier],
    }
