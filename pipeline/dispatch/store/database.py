"""One SQLite file: its connection, its transactions, and its errors in plain words."""

import contextlib
import hashlib
import json
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from feedroute.pipeline.dispatch.store.errors import Damaged
from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import InputError, Unavailable

# How long to wait for a program that holds the file, such as a backup or another user of the Python API.
PATIENCE_SECONDS = 5.0
# On Windows, a file that another program holds cannot be opened, or opens read-only without a word.
_HELD_OR_READ_ONLY = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM)
_LOCKED = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def pack(text: str) -> bytes:
    return zlib.compress(text.encode("utf-8", "surrogatepass"), 3)


def unpack(data: bytes) -> str:
    """zlib keeps a checksum, so that what unpacks is what was packed."""
    try:
        return zlib.decompress(data).decode("utf-8", "surrogatepass")
    except (zlib.error, TypeError) as error:
        raise Damaged("a part of it does not unpack") from error


def parsed(stored: bytes | str) -> Any:
    """Return the JSON in a column, plain or packed."""
    try:
        return json.loads(stored if isinstance(stored, str) else unpack(stored))
    except ValueError as error:
        raise Damaged("a part of it cannot be read") from error


class Store:
    """Connects when it is first used, and again after `close`. Callers on several threads must take turns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._db: sqlite3.Connection | None = None

    @property
    def format(self) -> int:
        return int(self.one("PRAGMA user_version")[0])

    @property
    def in_transaction(self) -> bool:
        return self._db is not None and self._db.in_transaction

    def rows(self, sql: str, *values: object) -> list[Any]:
        until = time.monotonic() + PATIENCE_SECONDS
        with self._plain_errors():
            while True:
                inside = self.in_transaction
                try:
                    return self._connection().execute(sql, values).fetchall()
                except sqlite3.OperationalError as error:
                    if inside or _code(error) not in _HELD_OR_READ_ONLY or time.monotonic() > until:
                        raise
                self.close()
                time.sleep(0.1)

    def one(self, sql: str, *values: object) -> Any:
        """Return a row that must be there."""
        if not (rows := self.rows(sql, *values)):
            raise Damaged("a part of it is missing")
        return rows[0]

    def transaction(self) -> contextlib.AbstractContextManager[None]:
        """Write all or nothing. Within another, it is part of that one."""
        return self._within(writing=True)

    def snapshot(self) -> contextlib.AbstractContextManager[None]:
        """Read several things with no other program's write between them."""
        return self._within(writing=False)

    def held_up(self, writing: bool) -> Unavailable | None:
        """Tell, without waiting, if another program is in the way. Any other fault is left to the real attempt."""
        if self.in_transaction or not os.path.exists(self.path):  # noqa: PTH110 - Path.exists raises for a share that is offline
            return None
        try:
            with contextlib.closing(sqlite3.connect(self.path, 0, isolation_level=None)) as db:
                db.execute("BEGIN EXCLUSIVE" if writing else "PRAGMA user_version")
        except sqlite3.DatabaseError as error:
            told = _in_plain_words(self.path, error)
            return told if isinstance(told, Unavailable) and _code(error) in (*_LOCKED, *_HELD_OR_READ_ONLY) else None
        return None

    def copy_to(self, other: "Store") -> None:
        """Copy the whole of it as it stands at one moment, with SQLite's backup API."""
        with self.snapshot():
            # With the read lock already held, the copy cannot wait for ever behind a writer.
            self.rows("SELECT count(*) FROM sqlite_master")
            with other._plain_errors():
                self._connection().backup(other._connection())

    def close(self) -> None:
        if self._db:
            self._db.close()
            self._db = None

    def _connect(self) -> None:
        self._db = sqlite3.connect(self.path, PATIENCE_SECONDS, isolation_level=None, check_same_thread=False)
        try:
            # A commit ends by deleting its journal. Only at this level does that outlast a power cut.
            self._db.execute("PRAGMA synchronous = EXTRA")
        except sqlite3.Error:
            self.close()
            raise

    def _committed(self) -> None:
        """Called after each transaction that wrote."""

    def _connection(self) -> sqlite3.Connection:
        if self._db is None:
            self._connect()
        assert self._db
        return self._db

    @contextlib.contextmanager
    def _within(self, writing: bool) -> Iterator[None]:
        if self.in_transaction:
            yield
            return
        try:
            self._begin() if writing else self.rows("BEGIN")
            yield
            self.rows("COMMIT")
        except BaseException:
            if self._db:
                with contextlib.suppress(sqlite3.Error):
                    self._db.rollback()
            raise
        if writing:
            self._committed()

    def _begin(self) -> None:
        # BEGIN IMMEDIATE passes on a connection that is read-only. A write of nothing does not, and so reconnects.
        if self.format:
            self.rows("UPDATE days SET touched = touched WHERE 0")
        self.rows("BEGIN IMMEDIATE")

    @contextlib.contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise _in_plain_words(self.path, error) from error


class InMemory(Store):
    """A store that lasts until it is closed. `path` is that of the file that it stands in for."""

    def _connect(self) -> None:
        self._db = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)


def _code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", None) or sqlite3.SQLITE_CORRUPT) & 0xFF


def _in_plain_words(path: Path, error: sqlite3.DatabaseError) -> InputError:
    code = _code(error)
    if code in _LOCKED:
        why = "is locked by another program, such as a backup. Try again in a moment."
    elif code in _HELD_OR_READ_ONLY:
        why = "is held by another program, such as a backup, or is read-only. Try again in a moment."
    elif code == sqlite3.SQLITE_FULL:
        why = "cannot be written, because the disk is full. Free some space."
    elif code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_NOMEM, sqlite3.SQLITE_PROTOCOL):
        why = say.that("cannot be used: {}. Check that its disk is connected and has room.", error)
    else:
        return Damaged(error if hasattr(error, "sqlite_errorcode") else "a part of it cannot be read")
    return Unavailable(say.that("{} {}", path, why))
