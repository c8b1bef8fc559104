"""The project's files, which stay the truth while the desk is open."""

import contextlib
import copy
import datetime
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Self

from feedroute.config import Settings, load_settings, override
from feedroute.fixtures import fixture_folder
from feedroute.pipeline.dispatch.setup.am_pm import file_has_am_pm
from feedroute.pipeline.dispatch.setup.last_good import LastGood
from feedroute.pipeline.dispatch.setup.settings_file import Changes, changed_toml
from feedroute.pipeline.extension.choices import check_settings
from feedroute.pipeline.files.formats.spreadsheet import csv_bytes
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.records.book import Source
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.forms import FARMS, FEEDS, PRODUCTION, TRUCKS
from feedroute.pipeline.model.errors import InputError, may_pass, settings_errors
from feedroute.pipeline.model.farm import GONE, SKETCHED, Farm, Places, id_key
from feedroute.pipeline.stages.sources import read_days
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Running

FIXED = "The example's files cannot be changed. 'vrp init DIR --example' makes a copy that can."
_OWN_FORMS = (TRUCKS, FARMS, FEEDS, PRODUCTION)


def stamp(path: Path) -> object:
    """Differs whenever the file does. `book.xlsx#Sheet` is its workbook."""
    for own in (path, Path(str(path).rpartition("#")[0] or path)):
        with contextlib.suppress(OSError):
            status = own.stat()
            return status.st_mtime_ns, status.st_size
    return None


class MillFiles:
    """The example is `fixed`, as is a run with no vrp.toml: nothing is written to its folder.

    Its settings have the `address` at which the desk is shared, and AM and PM once the mill is seen to write them.
    """

    def __init__(self, config: Path | None, overrides: Collection[str] = (), address: str | None = None) -> None:
        self.config, self.overrides, self._address, self._writes_am_pm = config, overrides, address, False
        self.folder = config.absolute().parent if config else Path.cwd()
        self.fixed = config is None or self.folder.is_relative_to(fixture_folder("example"))
        self.settings, self._base = self._load(), dict[frozenset[str], Study]()
        self._stamps, self._uploads = self._stamped(), dict[str, Upload]()

    def refresh(self) -> bool:
        """Return whether the files have changed. If they cannot be read, all stays as it was.

        That is raised once, or each time for as long as it may pass by itself.
        """
        if (stamps := self._stamped()) == self._stamps:
            return False
        self._stamps, before = stamps, (self.settings, self._base)
        try:
            self.settings, self._base = self._load(), {}
            self._stamps = self._stamped()
            self.require_whole()
        except InputError as error:
            self.settings, self._base = before
            if may_pass(error):
                self._stamps = []
            raise
        return True

    def require_whole(self) -> None:
        """Read the files. A list of farms that has gone or is empty is a fault, and not a mill with no farms."""
        if not self.study().farms and self.settings.distance.model != "matrix" and self._former_farms():
            raise InputError(f"farms.csv not found in {self.folder}, or it lists no farm.")

    def keep_copy(self, whatever_is_lost: bool = False) -> list[str]:
        """Keep the files as the last that worked, unless some that were read then no longer are. Return those."""
        if self.fixed or self.config is None:
            return []
        study, last = self.study(), LastGood(self.config)
        unread = any(notice.code == "file_not_read" for notice in study.warnings)
        forms = (TRUCKS, FARMS, FEEDS) if unread else _OWN_FORMS
        named = (self.config.name, *self._tables(self.settings, forms), self.settings.distance.file)
        names = [name if (self.folder / name).exists() else name.partition("#")[0] for name in named if name]
        if whatever_is_lost or not (lost := last.lost(names)):
            last.keep(names, (farm for farm in study.farms.values() if farm.source != "none"))
            return []
        return lost

    def as_if(self, settings: Settings, tables: Mapping[str, Upload]) -> Self:
        """Return the mill as it would be with these settings and tables, which are not saved."""
        other = copy.copy(self)
        other.settings, other._uploads, other._base = settings, dict(tables), {}
        return other

    def share_at(self, address: str | None) -> None:
        if address != self._address:
            self._address, self._stamps = address, []

    def take_up_am_pm(self) -> None:
        """Show times with AM and PM from the next `refresh` on, unless the settings say how."""
        if self.settings.mill.am_pm is None:
            self._writes_am_pm, self._stamps = True, []

    def study(self, farms: Iterable[str] = ()) -> Study:
        """The trucks, the feeds and the placed farms, with no day. It is sure to have `farms`."""
        known = self._base.get(frozenset()) or self._base.setdefault(frozenset(), self._naming(()))
        unsure = frozenset(name for name in farms if name not in known.farms or known.farms[name].source == "none")
        return self._base.get(unsure) or self._base.setdefault(unsure, self._naming(unsure))

    def study_of_a_day(self, farms: Iterable[str]) -> Study:
        """As `study`. A farm that has left the list, or lost its position, is as it was last known, and marked gone."""
        known, names = self.study(), list(farms)
        by_table = self.settings.distance.model == "matrix"
        gone = frozenset(
            name for name in names if name not in known.farms or (known.farms[name].source == "none" and not by_table)
        )
        if not gone or not known.farms:
            return self.study(names)
        if (key := gone | {""}) not in self._base:
            last, nowhere = self._former_farms(), replace(known.mill, name="", precision="unknown")
            more = {name: replace(last.get(name, nowhere), id=name, source=GONE) for name in gone}
            places = replace(known.places, farms=known.farms | more)
            # The same farm may be listed with other capitals.
            listed = {id_key(name): farm for name, farm in known.farms.items() if farm.source != "none"}
            places.farms.update({name: replace(own, id=name) for name in gone if (own := listed.get(id_key(name)))})
            self._base[key] = replace(known, places=places)
        return self._base[key]

    def _former_farms(self) -> dict[str, Farm]:
        return LastGood(self.config).farms if self.config and not self.fixed else {}

    def study_without_gaps(self, farms: Iterable[str]) -> Study:
        """As `study`, for an old day whose farms may have left the list. Those are put at the mill."""
        names = list(farms)
        with contextlib.suppress(InputError):
            return self.study(names)
        known = self.study()
        places = {name: Farm(name, 0.0, 0.0, source=SKETCHED) for name in names}
        places |= {name: farm for name, farm in known.farms.items() if farm.x_miles is not None}
        distance = known.settings.distance.model_copy(update={"model": "straight"})
        fleet = known.settings.fleet.model_copy(update={"speed": "mph"})
        settings = known.settings.model_copy(update={"distance": distance, "fleet": fleet})
        return replace(known, settings=settings, places=Places(replace(known.mill, x_miles=0.0, y_miles=0.0), places))

    def read(
        self,
        orders: Path | Upload | None,
        date: datetime.date | None = None,
        settings: Settings | None = None,
        running: Running | None = None,
    ) -> Study:
        """An order list, or with None the recorded days, through the same stages as for any command."""
        return read_days(self.unread(orders, date, settings, running))

    def read_list(
        self,
        orders: Path | Upload | None,
        date: datetime.date | None = None,
        settings: Settings | None = None,
        running: Running | None = None,
    ) -> Study:
        """As `read`. A row for a farm that the mill once had is no fault, as the office may go on listing it."""
        study = self.unread(orders, date, settings, running)
        former = tuple(self._former_farms()) if self._tables(study.settings, [FARMS]) else ()
        return read_days(replace(study, source=replace(study.source, former_farms=former)))

    def unread(
        self,
        orders: Path | Upload | None,
        date: datetime.date | None = None,
        settings: Settings | None = None,
        running: Running | None = None,
    ) -> Study:
        if isinstance(orders, Upload):
            source = Source(self.folder, Path("orders"), date, uploads=self._uploads | {"orders": orders})
        else:
            source = Source(self.folder, orders, date, uploads=self._uploads)
        study = Study(settings or self.settings, source, running or Running(), at_desk=True)
        check_settings(study.settings, study.settings, study.warn)
        return study

    def with_changes(self, changes: Changes) -> Settings:
        with settings_errors():
            return override(self.settings, changes)

    def remember(self, changes: Changes) -> None:
        """Write these settings into vrp.toml."""
        settings = self.with_changes(changes)
        if self.fixed or self.config is None:
            self.settings = settings
        else:
            write_files(self.folder, {self.config.name: changed_toml(self.config, changes)})

    def _naming(self, farms: Iterable[str]) -> Study:
        rows = [("farm", "quantity"), *((farm, "1 t") for farm in sorted(farms))]
        return self.read(Upload("The day's orders", csv_bytes(rows)))

    def _load(self) -> Settings:
        with settings_errors():
            settings = load_settings(self.config, self.overrides)
            if self._address:
                settings = override(settings, {"desk": {"url": self._address}})
        tables = (self.folder / name for name in self._tables(settings))
        if settings.mill.am_pm is None and (self._writes_am_pm or any(map(file_has_am_pm, tables))):
            return override(settings, {"mill": {"am_pm": True}})
        return settings

    def _tables(self, settings: Settings, forms: Iterable[Form] = _OWN_FORMS) -> list[str]:
        shelf = Shelf(self.folder, settings.ingest)
        return [name for form in forms for name in shelf.names(form)]

    def _stamped(self) -> list[object]:
        names = [*self._tables(self.settings), self.settings.distance.file]
        return [self.config and stamp(self.config), *((name, stamp(self.folder / name)) for name in names if name)]
