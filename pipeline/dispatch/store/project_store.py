"""A project's store, which is made or converted when it is opened, and checked each time that it is connected to."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from feedroute.pipeline.dispatch.store import backups
from feedroute.pipeline.dispatch.store.backups import RESCUED, Copy
from feedroute.pipeline.dispatch.store.comparing import ahead_warning, copies_ahead, holds, last_report
from feedroute.pipeline.dispatch.store.database import InMemory, Store
from feedroute.pipeline.dispatch.store.errors import FILE_NAME, Damaged, Lost, Missing, Swapped
from feedroute.pipeline.dispatch.store.journal import last_touched
from feedroute.pipeline.dispatch.store.owner import require_not_elsewhere
from feedroute.pipeline.dispatch.store.pruning import shrink
from feedroute.pipeline.dispatch.store.recent_days import RecentDays
from feedroute.pipeline.dispatch.store.schema import DRIVEN_TRIPS, FORMAT, SCHEMA
from feedroute.pipeline.dispatch.store.soundness import require_known_format, require_sound
from feedroute.pipeline.display import say
from feedroute.pipeline.files.output import plainly, write_files
from feedroute.pipeline.model.errors import InputError, Unavailable

# Converts the days of an older format, within the transaction that adds the new tables.
Convert = Callable[[Store], None]
# A larger store would slow the start. Its recent days are read whole, and the rest when it is backed up,
# or when it has been lost since.
_CHECKED_AT_START_BYTES = 5_000_000
# A larger store is backed up while the desk goes on.
_BACKED_UP_AT_ONCE_BYTES = 8_000_000
# Until the first backup, only this file shows that the folder has had days.
_HAD_DAYS = ".desk/first-day.txt"


def create_tables(store: Store, convert: Convert | None = None) -> None:
    """Bring an empty or an older store to this format, all or nothing."""
    with store.transaction():
        if (found := store.format) < FORMAT:
            store.rows(f"PRAGMA user_version = {FORMAT}")
        if found < 2:
            for part in SCHEMA:
                store.rows(f"CREATE {part}")
        if found < 3:
            store.rows(f"CREATE {DRIVEN_TRIPS}")
        if found < 2 and convert:
            convert(store)


def opened_to_read(folder: Path, convert: Convert) -> Store:
    """Return the store without changing any file. Where there never was one, it has no days."""
    file, memory = Store(folder / FILE_NAME), InMemory(folder / FILE_NAME)
    if not _is_new(folder):
        with contextlib.closing(file):
            if require_known_format(file) > 1:
                return file
            file.copy_to(memory)
    create_tables(memory, convert)
    return memory


class ProjectStore(Store):
    """`ahead` is a copy in `backups/` that has reports which the store lacks, until a person says which counts."""

    def __init__(self, folder: Path, convert: Convert) -> None:
        super().__init__(folder / FILE_NAME)
        self.ahead: Copy | None = None
        self._recent: RecentDays | None = None
        self._last_copied: object = None
        self._rescued = False
        self._damage: Damaged | None = None
        self._copying: Future[None] | None = None
        self._not_copied, self._marked = "", False
        require_not_elsewhere(folder)
        if _is_new(folder):
            with backups.new_store(self.path) as new:
                create_tables(new)
        with contextlib.closing(self):
            if (found := require_known_format(self)) < FORMAT:
                backups.back_up(self, f"format-{found}")
                create_tables(self, convert)
            self.ahead = next(iter([backups.renamed(copy, RESCUED) for copy in copies_ahead(self)]), None)
            self._follow_from_backup()
            self._rescued = any(copy.kind == RESCUED for copy in backups.copies(folder)[:1])
            if self._size() <= _CHECKED_AT_START_BYTES or self._rescued:
                with self._rescuing():
                    require_sound(self)

    def warnings(self) -> list[str]:
        """Name the files that may have reports which the store lacks."""
        found = [
            f"{path.name} looks like a copy of {FILE_NAME} from a sync conflict, and may have reports that this desk "
            "lacks. It is not read. Once you know which one is right, move the other out of the folder."
            for path in sorted(self.path.parent.glob("desk?*.sqlite"))
        ]
        if self.ahead:
            found.append(ahead_warning(self.ahead))
        self._finish_copy(wait=False)
        return found + [self._not_copied] * bool(self._not_copied)

    def back_up(self, wait: bool = True) -> None:
        """Make a copy, unless the latest has every report. With no `wait`, a large one's failure is in `warnings`."""
        self._finish_copy(wait=True)
        if self._last_copied == last_report(self):
            return
        with contextlib.suppress(Unavailable):
            shrink(self)
        if not wait and self._size() > _BACKED_UP_AT_ONCE_BYTES:
            thread = ThreadPoolExecutor(1)
            self._copying = thread.submit(_back_up_apart, self.path)
            thread.shutdown(wait=False)
            return
        with self._rescuing():
            backups.back_up(self)
        self._follow_from_backup()

    def _finish_copy(self, wait: bool) -> None:
        if (copying := self._copying) is None or not (wait or copying.done()):
            return
        self._copying = None
        try:
            with self._rescuing():
                copying.result()
            self._follow_from_backup()
        except Unavailable as error:
            self._not_copied = say.that("No backup was made at the last closing. {}", error)

    def _size(self) -> int:
        return int(self.one("PRAGMA page_count")[0] * self.one("PRAGMA page_size")[0])

    def rescue(self) -> None:
        """Put the days into `backups/` as they stood before the loss: the last backup, and what came since."""
        if self._rescued or (recent := self._recent) is None:
            return
        base = backups.first_good(backups.copies(self.path.parent)) if recent.backed_up else None

        def fill(copy: Store) -> None:
            if base:
                base.copy_to(copy)
            create_tables(copy)
            recent.write_over(copy)

        backups.add_copy(self.path.parent, RESCUED, fill)
        self._rescued = True

    @contextlib.contextmanager
    def _rescuing(self) -> Iterator[None]:
        """For a check of the whole store. If it finds damage, the store is not used again."""
        try:
            yield
        except Damaged as error:
            self._damage = error
            self.close()
            self.rescue()
            raise

    def _connect(self) -> None:
        try:
            if self._damage:
                raise self._damage
            _require_there(self.path)
            require_not_elsewhere(self.path.parent)
            super()._connect()
            if self._recent:
                with self.snapshot():
                    if require_known_format(self) != FORMAT or not holds(self, self._recent.last_report):
                        raise Swapped
                    self._recent.follow(self)
                self._rescued = False
        except BaseException as error:
            self.close()
            if isinstance(error, Lost):
                self.rescue()
            raise

    def _committed(self) -> None:
        # The write has happened, so nothing may make it seem to have failed. The next connection catches up.
        with contextlib.suppress(InputError):
            if self._recent:
                self._recent.follow(self)
            if not self._marked and not (self.path.parent / _HAD_DAYS).exists():
                write_files(self.path.parent, {_HAD_DAYS: f"This folder's days are kept in {FILE_NAME}.\n"})
            self._marked = True

    def _follow_from_backup(self) -> None:
        recent, self._not_copied = RecentDays(), ""
        for copy in backups.copies(self.path.parent)[:1]:
            with contextlib.suppress(Damaged, Unavailable), contextlib.closing(Store(copy.path)) as backup:
                report, touched = last_report(backup), last_touched(backup)
                if backup.format > 1 and holds(self, report) and touched <= last_touched(self):
                    recent, self._last_copied = RecentDays(touched), report
        recent.follow(self)
        self._recent = recent


def _back_up_apart(path: Path) -> None:
    with contextlib.closing(Store(path)) as store:
        backups.back_up(store)


def _is_new(folder: Path) -> bool:
    """Return whether the folder never had a store. One that has backups and no store has lost it."""
    with plainly(folder):
        if (folder / FILE_NAME).exists():
            return False
    if backups.copies(folder) or (folder / _HAD_DAYS).exists():
        raise Missing
    return True


def _require_there(path: Path) -> None:
    """SQLite would make an empty file in the place of a missing one."""
    with contextlib.suppress(OSError):
        if path.exists():
            return
        if any(path.parent.iterdir()):
            raise Missing
    raise Unavailable(f"{path.parent} cannot be reached. Check its drive or the network. The desk goes on once it can.")
