"""Which reports one file has and another lacks."""

import contextlib
from collections.abc import Iterator
from typing import Any

from feedroute.pipeline.dispatch.record.history import history
from feedroute.pipeline.dispatch.store import backups
from feedroute.pipeline.dispatch.store.backups import RESCUED, Copy
from feedroute.pipeline.dispatch.store.database import Store, parsed
from feedroute.pipeline.dispatch.store.errors import FILE_NAME, Damaged
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.errors import Unavailable


def last_report(store: Store) -> Any:
    """Return the row of the latest report, or None. Reports are only added, so whoever has it has them all."""
    latest = "SELECT number, reports FROM reports ORDER BY number DESC LIMIT 1"
    return next(iter(store.rows(latest)), None) if store.format > 1 else None


def holds(store: Store, report: Any) -> bool:
    if report is None or store.format < 2:
        return report is None
    return store.rows("SELECT number, reports FROM reports WHERE number = ?", report[0]) == [report]


def copies_ahead(store: Store) -> list[Copy]:
    """Return the copies with reports that the store lacks, of the latest one and those that were rescued."""
    ahead = []
    for at, copy in enumerate(backups.copies(store.path.parent)):
        if at and copy.kind != RESCUED:
            continue
        report = None
        with contextlib.suppress(Damaged, Unavailable), contextlib.closing(Store(copy.path)) as other:
            report = last_report(other)
        if not holds(store, report):
            ahead.append(copy)
    return ahead


def ahead_warning(copy: Copy) -> str:
    return f"{copy.name} has reports or orders that {FILE_NAME} lacks. Open the desk to say which counts."


def only_in(store: Store, other: Store) -> Iterator[tuple[str, str]]:
    """Yield each report of one store that the other lacks: its day's key, and its words."""
    newest, own = last_report(store), list[Any]()
    for number in range(newest[0] if newest else 0, 0, -1):
        key, data = store.one("SELECT key, reports FROM reports WHERE number = ?", number)
        if holds(other, (number, data)):
            break
        own += ((key, report["id"]) for report in parsed(data))
    for key in sorted({key for key, _ in own}):
        ids = {name for day, name in own if day == key}
        yield from ((key, line.text) for line in history(Journal(store, key).filed, DayClock(None), ids))
