"""The tables of the store."""

# Format 3 has the tables of format 2, with other reports and steps in them.
FORMAT = 3
_ONLY_ADDED = "BEGIN SELECT RAISE(ABORT, 'reports are only ever added'); END"
SCHEMA = (
    "TABLE IF NOT EXISTS days (key TEXT PRIMARY KEY, orders INTEGER NOT NULL, closed INTEGER NOT NULL,"
    " touched INTEGER NOT NULL, revision TEXT NOT NULL, step INTEGER NOT NULL, facts TEXT NOT NULL)",
    "TABLE IF NOT EXISTS steps (key TEXT, step INTEGER, orders TEXT NOT NULL, draft TEXT NOT NULL,"
    " PRIMARY KEY (key, step))",
    "TABLE IF NOT EXISTS orders (digest TEXT PRIMARY KEY, orders TEXT NOT NULL)",
    "INDEX days_by_use ON days (touched)",
    "TABLE reports (number INTEGER PRIMARY KEY, key TEXT NOT NULL, who TEXT NOT NULL, received TEXT NOT NULL,"
    " reports BLOB NOT NULL)",
    "INDEX reports_by_day ON reports (key)",
    f"TRIGGER reports_stay BEFORE DELETE ON reports {_ONLY_ADDED}",
    f"TRIGGER reports_stay_the_same BEFORE UPDATE OF who, received, reports ON reports {_ONLY_ADDED}",
    "TABLE handovers (truck TEXT, kind TEXT, key TEXT, handover TEXT NOT NULL, PRIMARY KEY (truck, kind, key))"
    " WITHOUT ROWID",
    "INDEX handovers_by_day ON handovers (key)",
    "TABLE closed_days (key TEXT PRIMARY KEY, figures BLOB NOT NULL, mill BLOB NOT NULL)",
    "TABLE printed (key TEXT PRIMARY KEY, plan BLOB NOT NULL)",
)
# A day's handover of a trip ends with the truck's last one that was driven, or with null if all were only planned.
WAS_DRIVEN = "kind = 'trip' AND handover NOT LIKE '%, null]'"
DRIVEN_TRIPS = f"INDEX IF NOT EXISTS driven_trips ON handovers (truck, kind, key, handover) WHERE {WAS_DRIVEN}"
# Each table, with the places of its columns that hold JSON, plain or packed.
JSON_COLUMNS = {
    "days": (6,),
    "steps": (3,),
    "orders": (1,),
    "reports": (4,),
    "handovers": (3,),
    "closed_days": (1, 2),
    "printed": (1,),
}
# Format 1 had only so many of these, which come first in both lists.
TABLES_OF_FORMAT_1 = 3


def tables_of(format_number: int) -> list[str]:
    return list(JSON_COLUMNS)[: TABLES_OF_FORMAT_1 if format_number == 1 else None]
