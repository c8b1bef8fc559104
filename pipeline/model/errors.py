"""What can go wrong, and doubts that do not stop a run."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

from feedroute.config.loading import ConfigError, Fault
from feedroute.pipeline.display import say
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader

MAX_FAULTS_SHOWN = 20
# The codes of the warnings that a metric mill gets once, however many of its files use a US unit.
US_TONS, US_ODOMETERS = "us_tons", "us_odometers"


@dataclass(frozen=True, slots=True)
class Where:
    """A place in a user's file. `row` is the number that Excel shows."""

    file: str | None = None
    row: int | None = None
    sheet: str | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = (
            self.file,
            self.sheet and f"sheet '{self.sheet}'",
            self.row and f"row {self.row}",
            self.column and f"column '{self.column}'",
        )
        return ", ".join(part for part in parts if part)


NOWHERE = Where()


@dataclass(frozen=True, slots=True)
class Notice:
    """A doubt or a fault, with the place that it comes from. A row that is passed over has its fault as its `cause`."""

    code: str
    message: str
    where: Where = NOWHERE
    cause: "Notice | None" = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return say.that("{}: {}", self.where, self.message) if self.where.file else self.message


Warn = Callable[[Notice], None]


class InputError(Exception):
    """A file or a setting cannot be used. The command exits with 2.

    `faults` has what it is about, for code that acts on the kind of fault or on its place. Plain text has none.
    """

    faults: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, *faults: Notice) -> Self:
        lines = list(dict.fromkeys(map(str, faults)))
        if len(lines) > MAX_FAULTS_SHOWN:
            lines[MAX_FAULTS_SHOWN:] = ["There are more. Mend these, and run again."]
        error = cls(say.joined("\n", lines))
        error.faults = faults
        return error

    def is_about(self, code: str) -> bool:
        return any(fault.code == code for fault in self.faults)


class PluginError(Exception):
    """A plugin or an outside service failed. The command exits with 4."""


class Unavailable(InputError):
    """A file is sound, and cannot be used just now: another program holds it, or its disk is full or offline."""


def may_pass(error: BaseException | None) -> bool:
    """Return whether trying again may work with no change to the file, as when the system refused to open it."""
    return error is not None and (isinstance(error, Unavailable | OSError) or may_pass(error.__context__))


def raise_together(faults: Iterable[Notice]) -> None:
    """Raise one InputError that lists the faults, if there are any."""
    if found := tuple(faults):
        raise InputError.of(*found)


@contextmanager
def settings_errors() -> Iterator[None]:
    """Raise the settings' own errors as InputError, with each setting named as its reader knows it."""
    try:
        yield
    except ConfigError as error:
        raise InputError(say.joined("\n", map(_about_setting, error.faults)) or str(error)) from None


def _about_setting(fault: Fault) -> str:
    wrong = f" cannot be {fault.value}" * (fault.value[:1] not in ("", "["))
    return say.advice(fault.line, say.that("{}{}: {}.", say.setting(fault.key), wrong, fault.advice))


@contextmanager
def errors_worded_for(reader: Reader) -> Iterator[None]:
    """Word the errors that leave the Python API."""
    try:
        yield
    except (InputError, PluginError) as error:
        error.args = worded(error.args, reader)
        raise
