"""What this user keeps on this computer, apart from any project. It holds secrets, so it is the user's alone."""

import contextlib
from pathlib import Path

import platformdirs

from feedroute.pipeline import InputError
from feedroute.pipeline.files.output import write_files


def _folder() -> Path:
    return platformdirs.user_state_path("feedroute", appauthor=False)


def read(name: str) -> str:
    """Return a file's text, or nothing."""
    with contextlib.suppress(OSError, ValueError):
        return (_folder() / name).read_text(encoding="utf-8")
    return ""


def keep(name: str, text: str) -> None:
    """Write a file if that can be done. All that is kept here only spares the user a step."""
    with contextlib.suppress(OSError, InputError):
        _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_files(_folder(), {name: text}, durable=False)
        (_folder() / name).chmod(0o600)
