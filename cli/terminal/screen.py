"""Printing. Users' text is never read as markup, and cannot carry control codes."""

import re
import textwrap
import time
from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.status import Status
from rich.table import Table
from rich.text import Text

from feedroute.pipeline import Notice, Study
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.model.plan_words import SYNTHETIC

_WARNINGS_SHOWN = 25
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", text), style=style)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError

    def say(self, text: str, style: str = "", indent: str = "") -> None:
        """Wraps between words only, so that a path or an address can be copied whole."""
        width = min(self.width, 100)
        for line in text.split("\n"):
            parts = textwrap.wrap(line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
            self.print(plain("\n".join(parts), style), soft_wrap=True)


class Screen:
    """Standard output."""

    def __init__(self, reader: Reader) -> None:
        self.console, self.reader = _Console(highlight=False), reader

    def say(self, text: str = "", style: str = "", indent: str = "") -> None:
        self.console.say(worded(text, self.reader), style, indent)

    def heading(self, text: str) -> None:
        self.say()
        self.say(text, "bold")

    def table(
        self, rows: Sequence[Sequence[str]], left: Sequence[int] = (0,), strong: Sequence[str] = (), gap: int = 1
    ) -> None:
        """The header first. Columns are set to the right, but for those in `left`."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap, 0, 0))
        header, *body = worded(rows, self.reader)
        for at, title in enumerate(header):
            table.add_column(plain(title), justify="left" if at in left else "right", overflow="fold")
        for row, shown in zip(rows[1:], body, strict=True):
            table.add_row(*map(plain, shown), style="bold" if row[0] in strong else None)
        self.console.print(table)

    def label(self, study: Study) -> None:
        if study.settings.mill.synthetic:
            self.say(SYNTHETIC, "yellow")

    def footer(self, study: Study, written: Sequence[Path], out: Path) -> None:
        if written or study.solved.recalled:
            self.say()
        if study.solved.recalled:
            self.say(f"{count(study.solved.recalled, 'plan')} taken from an earlier run. --fresh plans anew.", "dim")
        if written:
            parts = (path.relative_to(out).parts for path in written)
            names = list(dict.fromkeys("/".join((*own[:2], "") if own[0] == "days" else own) for own in parts))
            more = f" and {len(names) - 10} more" if len(names) > 10 else ""
            self.say(f"Written to {out}: {', '.join(names[:10])}{more}", "dim", "  ")


class Messages:
    """Standard error: progress, warnings and errors."""

    def __init__(self) -> None:
        self.console = _Console(stderr=True, highlight=False)
        self.reader = Reader()
        self._status: Status | None = None
        self._next_line = time.monotonic() + 3
        self._warnings = 0
        self._done = False

    def progress(self, message: str) -> None:
        """A spinner in a terminal. In a log, a line every few seconds."""
        if self._done:
            return
        message = worded(message, self.reader)
        if self.console.is_terminal:
            if self._status is None:
                self._status = self.console.status(plain(message), spinner="line")
                self._status.start()
            self._status.update(plain(message))
        elif time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + 3
            self.console.say(message)

    def warn(self, notice: Notice) -> None:
        self._warnings += bool(notice.where.file)
        if self._warnings <= _WARNINGS_SHOWN or not notice.where.file:
            self._line(say.that("warning: {}", notice), "yellow")

    def error(self, message: str, prefix: str = "error: ") -> None:
        self._line(prefix + message, "red")

    def finish(self) -> None:
        self._done = True
        if self._status:
            self._status.stop()
        if self._warnings > _WARNINGS_SHOWN:
            self._line(f"{self._warnings - _WARNINGS_SHOWN:,} more warnings. With --json, all are listed.", "yellow")

    def _line(self, text: str, style: str) -> None:
        text = worded(text, self.reader)
        # A log keeps each message on one line, where it can be searched for.
        if self.console.is_terminal:
            self.console.say(text, style, "  ")
        else:
            self.console.print(plain(text), soft_wrap=True)
