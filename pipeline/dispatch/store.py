"""The one SQLite file that holds a mill's working days."""

import contextlib
import hashlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from feedroute.pipeline.model.errors import InputError

FILE_NAME = "desk.sqlite"
FORMAT = 1
_TABLES = (
    "days (key TEXT PRIMARY KEY, orders INTEGER NOT NULL, closed INTEGER NOT NULL, touched INTEGER NOT NULL,"
    " revision TEXT NOT NULL, step INTEGER NOT NULL, facts TEXT NOT NULL)",
    "steps (key TEXT, step INTEGER, orders TEXT NOT NULL, draft TEXT NOT NULL, PRIMARY KEY (key, step))",
    "orders (digest TEXT PRIMARY KEY, orders TEXT NOT NULL)",
)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


class Store:
    """Callers on several threads must take turns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._plain_errors():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path, timeout=10, isolation_level=None, check_same_thread=False)
        [(found,)] = self.rows("PRAGMA user_version")
        if found > FORMAT:
            raise InputError(f"{path} has desk format {found}, from a newer feedroute. Upgrade to open it.")
        if not found:
            with self.transaction():
                for table in _TABLES:
                    self.rows(f"CREATE TABLE IF NOT EXISTS {table}")
                self.rows(f"PRAGMA user_version = {FORMAT}")

    def rows(self, sql: str, *values: object) -> list[Any]:
        with self._plain_errors():
            return self._db.execute(sql, values).fetchall()

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. Within another, it is part of that one."""
        if self._db.in_transaction:
            yield
            return
        self.rows("BEGIN IMMEDIATE")
        try:
            yield
            self.rows("COMMIT")
        except BaseException:
            self._db.rollback()
            raise

    def close(self) -> None:
        self._db.close()

    @contextlib.contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            remedy = "Check that the disk has room, and that the folder is not read-only."
            raise InputError(f"{self.path} cannot be used: {error}. {remedy} Nothing was changed.") from error
        except sqlite3.DatabaseError as error:
            remedy = "Put back a copy of it, or move it away to start with no days."
            raise InputError(f"{self.path} is damaged: {error}. {remedy}") from error
