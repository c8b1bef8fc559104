"""What a person can do about a store that is damaged, missing or replaced. No choice deletes a file."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from feedroute.pipeline.dispatch.store import backups
from feedroute.pipeline.dispatch.store.backups import Copy
from feedroute.pipeline.dispatch.store.comparing import copies_ahead, only_in
from feedroute.pipeline.dispatch.store.database import InMemory, Store
from feedroute.pipeline.dispatch.store.day_rows import DayRows, insert_rows, read_day, write_day
from feedroute.pipeline.dispatch.store.errors import FILE_NAME, Damaged, Lost, Swapped
from feedroute.pipeline.dispatch.store.project_store import create_tables
from feedroute.pipeline.dispatch.store.schema import SCHEMA, TABLES_OF_FORMAT_1, tables_of
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.say import listed

RESTORE, SALVAGE, KEEP_FILE, START_EMPTY = "restore", "salvage", "keep", "empty"
_OURS = "Go on with this desk's days"


class Remedy(NamedTuple):
    """`lines` are the reports that this choice keeps and another does not. `copy` is the one that it restores."""

    key: str
    label: str
    detail: str
    lines: tuple[str, ...] = ()
    copy: Copy | None = None


def choices(folder: Path, lost: Lost) -> list[Remedy]:
    if isinstance(lost, Swapped):
        return _rival_files(folder / FILE_NAME)
    found, kept = [], f"The file that is there now is kept in {backups.FOLDER}." * (folder / FILE_NAME).exists()
    if copy := backups.first_good(backups.copies(folder)):
        detail = f"{_described(copy)} Whatever came after that must be entered again. {kept}"
        found.append(Remedy(RESTORE, "Restore the latest good copy", detail, copy=copy))
    elif (days := _readable_days(folder)) and any(days.values()):
        gone = [key for key, day in days.items() if not day]
        lost_days = f"These days are lost at the desk: {listed(gone)}." if gone else "Only undo history is lost."
        detail = f"There is no copy, but {count(len(days) - len(gone), 'day')} can be read. {lost_days} {kept}"
        found.append(Remedy(SALVAGE, "Keep what can be read", detail))
    detail = f"The mill's own files, and Form 1 of each closed day, stay as they are. {kept}"
    return [*found, Remedy(START_EMPTY, "Start with no days", detail)]


def settle(folder: Path, choice: Remedy) -> set[str]:
    """Carry out a choice. Return the days on which the files that were not chosen have other reports.

    Those files are set aside, so that the question does not come again.
    """
    path, declined = folder / FILE_NAME, list[Path]()
    if choice.key != KEEP_FILE:
        days = _readable_days(folder) if choice.key == SALVAGE else {}
        with backups.new_store(path) as new:
            if choice.copy:
                choice.copy.copy_to(new)
            else:
                _fill(new, {name: day for name, day in days.items() if day})
            declined += filter(None, [backups.set_aside(folder)])
    with contextlib.closing(Store(path)) as store:
        declined += (backups.renamed(copy, backups.SET_ASIDE).path for copy in copies_ahead(store))
        backups.back_up(store)
    differing = set[str]()
    for other in declined:
        with contextlib.suppress(Damaged):
            differing |= {key for key, _ in (*_only_in(path, other), *_only_in(other, path))}
    return differing


def _rival_files(path: Path) -> list[Remedy]:
    """Each copy that has reports which the file lacks, unless another has them too, and then the file itself."""
    with contextlib.closing(Store(path)) as store:
        ahead = [copy for copy in copies_ahead(store) if backups.first_good([copy])]
    copies = list[Copy]()
    for copy in ahead:
        if all(_only_in(copy.path, later.path) for later in copies):
            copies.append(copy)
    alone, found = "If you choose otherwise, enter these again:", list[Remedy]()
    for number, copy in enumerate(copies):
        key, label = (f"{RESTORE}-{number}", "Go on with an earlier copy") if number else (RESTORE, _OURS)
        found.append(Remedy(key, label, f"{_described(copy)} {alone}", _lines(_only_in(copy.path, path)), copy))
    theirs = _lines(report for copy in copies for report in _only_in(path, copy.path))
    detail = f"It has {_contents(path)}. {alone if theirs else 'It has no report or order of its own.'}"
    return [*found, Remedy(KEEP_FILE, "Go on with the other file", detail, theirs)]


def _only_in(path: Path, other: Path) -> list[tuple[str, str]]:
    with contextlib.closing(Store(path)) as first, contextlib.closing(Store(other)) as second:
        return list(only_in(first, second))


def _lines(reports: Iterable[tuple[str, str]]) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(text if text.startswith(key) else say.that("{}: {}", key, text) for key, text in reports)
    )


def _described(copy: Copy) -> str:
    return f"{copy.name} has {_contents(copy.path)}."


def _readable_days(folder: Path) -> dict[str, DayRows | None]:
    """Return each day of a damaged store, or None for one that cannot be read."""
    days = dict[str, DayRows | None]()
    if (path := folder / FILE_NAME).exists():
        with contextlib.suppress(Damaged), contextlib.closing(_with_new_indexes(path)) as store:
            days = {key: None for (key,) in store.rows("SELECT key FROM days ORDER BY key")}
            for key in days:
                with contextlib.suppress(Damaged):
                    days[key] = read_day(store, key)
    return days


def _with_new_indexes(path: Path) -> Store:
    """Return a copy in memory if every table can be read through, and otherwise the file as it is."""
    with contextlib.closing(Store(path)) as file, contextlib.suppress(Damaged):
        tables = {table: file.rows(f"SELECT * FROM {table} NOT INDEXED") for table in tables_of(file.format)}
        _create(rebuilt := InMemory(path), tables)
        insert_rows(rebuilt, tables)
        return rebuilt
    return Store(path)


def _fill(store: Store, days: dict[str, DayRows]) -> None:
    with store.transaction():
        _create(store, next(iter(days.values()), None))
        for key, day in days.items():
            write_day(store, key, day)


def _create(store: Store, sample: DayRows | None) -> None:
    """Make the tables that a day's rows need. A store in format 1 is converted when it is opened."""
    if sample is None or "reports" in sample:
        create_tables(store)
    else:
        for part in SCHEMA[:TABLES_OF_FORMAT_1]:
            store.rows(f"CREATE {part}")
        store.rows("PRAGMA user_version = 1")


def _contents(path: Path) -> str:
    with contextlib.closing(Store(path)) as store:
        days, last = store.one("SELECT count(*), max(key) FROM days WHERE key < 'A' AND orders")
        entries = store.rows("SELECT received FROM reports ORDER BY number DESC LIMIT 1") if store.format > 1 else []
    entered = "".join(f", with its last report or order at {when[:19].replace('T', ' ')}" for (when,) in entries)
    return f"{count(days, 'day')} up to {last}{entered}" if days else "no days"
