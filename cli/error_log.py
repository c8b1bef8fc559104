"""A log of feedroute's own failures. It has no request's headers, query or body, and no variable's value."""

import contextlib
import datetime
import logging
import re
import traceback
from importlib.metadata import version
from logging.handlers import RotatingFileHandler
from pathlib import Path

import platformdirs

_MOST_BYTES, _OLDER_FILES = 500_000, 2
# Keys, tokens and hashes are long runs of such characters, with digits among them.
_LIKE_A_SECRET = re.compile(r"(?=[\w.$:-]*\d)[\w.$:-]{24,}")


def log_path() -> Path:
    return platformdirs.user_log_path("feedroute", appauthor=False) / "errors.log"


def log_failure(error: BaseException, during: str) -> None:
    """The file is open only for the moment, as Windows cannot rename one that another feedroute holds."""
    now = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    words = _LIKE_A_SECRET.sub("…", f"{type(error).__name__}: {error}"[:1000])
    calls = "".join(traceback.format_tb(error.__traceback__))
    text = f"{now} feedroute {version('feedroute')}, {during}\n{calls}{words}\n"
    with contextlib.suppress(OSError):
        log_path().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = RotatingFileHandler(log_path(), "a", _MOST_BYTES, _OLDER_FILES, "utf-8", errors="replace")
        with contextlib.closing(file):
            file.emit(logging.makeLogRecord({"msg": text}))
