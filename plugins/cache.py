"""Answers from services, kept on disk so that a second run asks nothing."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import platformdirs

from feedroute.pipeline import Context, Notice
from feedroute.pipeline.toolkit.places import fixture_folder
from feedroute.pipeline.toolkit.words import say


def cache_folder(context: Context) -> Path:
    """Beside the settings, or in the user's own cache where that folder is not theirs to write in."""
    if os.access(context.folder, os.W_OK) and context.folder != fixture_folder("example").absolute():
        return context.folder / ".feedroute-cache"
    return platformdirs.user_cache_path("feedroute", appauthor=False)


class Cache:
    """JSON values by key, for one service. A cache that cannot be used costs time, never the run."""

    def __init__(self, context: Context, service: str) -> None:
        self.context, self.service = context, service
        self.path = cache_folder(context) / "answers.sqlite"
        self._known: dict[str, Any] = {}

    def get(self, keys: Iterable[str]) -> dict[str, Any]:
        wanted = list(keys)
        if (unread := [key for key in wanted if key not in self._known]) and self.path.exists():
            with (
                contextlib.suppress(sqlite3.Error, ValueError),
                contextlib.closing(sqlite3.connect(self.path)) as store,
            ):
                for key in unread:
                    for (value,) in store.execute(
                        "SELECT value FROM answers WHERE service = ? AND key = ?", (self.service, key)
                    ):
                        self._known[key] = json.loads(value)
        return {key: self._known[key] for key in wanted if key in self._known}

    def put(self, values: Mapping[str, Any]) -> None:
        self._known.update(values)
        rows = ((self.service, key, json.dumps(value)) for key, value in values.items())
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.closing(sqlite3.connect(self.path)) as store, store:
                store.execute("CREATE TABLE IF NOT EXISTS answers (service, key, value, PRIMARY KEY (service, key))")
                store.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?, ?)", rows)
        except (OSError, sqlite3.Error) as error:
            self.context.warn(
                Notice("no_cache", say.that("Answers cannot be kept in {}: {}. Try deleting it.", self.path, error))
            )
