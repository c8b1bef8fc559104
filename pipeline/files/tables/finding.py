"""Which files and sheets hold a form."""

import copy
import glob
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from feedroute.config.settings import IngestSettings
from feedroute.config.spelling import nearest
from feedroute.pipeline.display import say
from feedroute.pipeline.files.sheets.opening import open_sheets, sheets_in
from feedroute.pipeline.files.sheets.sheet import Upload, Worksheet
from feedroute.pipeline.files.tables.copies import likely_copies
from feedroute.pipeline.files.tables.form import Form, header_key
from feedroute.pipeline.files.tables.forms import (
    BINS,
    COUNTS,
    DAILY_SUMMARY,
    DELIVERIES,
    EXPORTED_TRIPS,
    FARMS,
    FEEDS,
    FLOCKS,
    INTAKE,
    MILES,
    ORDERS,
    READINGS,
    TRIPS,
    TRUCKS,
)
from feedroute.pipeline.files.tables.headers import columns_found, has_header
from feedroute.pipeline.files.tables.labels import name_of
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import status_in
from feedroute.pipeline.model.errors import InputError, Notice, may_pass

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".xlsb")
# A sheet goes to the first form whose required columns it has, so the least demanding forms come last.
_BY_DEMAND = (TRIPS, TRUCKS, FLOCKS, ORDERS, READINGS, DELIVERIES, BINS, COUNTS, INTAKE, DAILY_SUMMARY, FARMS, FEEDS)

_last_parsed: dict[str, tuple[object, Table]] = {}


class Shelf:
    """A project's tables. A workbook that holds several forms is opened once."""

    def __init__(
        self,
        folder: Path,
        settings: IngestSettings,
        uploads: Mapping[str, Upload] | None = None,
        zone: str | None = None,
    ) -> None:
        self.zone = zone
        self.folder, self.settings, self.uploads = folder, settings, uploads or {}
        self.faults: list[Notice] = []
        self.warnings: list[Notice] = []
        self._books: dict[Path, list[Worksheet]] = {}

    def names(self, form: Form) -> list[str]:
        """What the settings name for a form. A default name also finds trips.xlsx, or a folder called trips."""
        if form.name in self.uploads:
            return [self.uploads[form.name].name]
        named: str | list[str] = getattr(self.settings, form.name)
        if self.settings.given(form.name):
            return [named] if isinstance(named, str) else named
        if self.settings.workbook:
            return [self.settings.workbook]
        present = [name for suffix in (*TABLE_SUFFIXES, "") if (name := self._file_called(form.name, suffix))]
        present = [name for name in present if not self._named_for_another(form, name)]
        # A sensor service fills a folder, and people keep a file beside it.
        if form.name == READINGS.name and present[1:] and present[-1] == form.name:
            return [*self._first_of(present[:-1], form), form.name]
        return self._first_of(present, form)

    def _file_called(self, stem: str, suffix: str) -> str | None:
        """A file from Windows may be feeds.CSV or Feeds.csv, which other systems take for other names."""
        name = stem + suffix
        spellings = (name, stem + suffix.upper(), name.capitalize(), name.upper()) if suffix else (name,)
        return next((own for own in spellings if (self.folder / own).exists()), None)

    def _named_for_another(self, form: Form, name: str) -> bool:
        """A mill may keep its readings in a file called bins.csv."""
        others = (other.name for other in _BY_DEMAND if other.name != form.name and self.settings.given(other.name))
        return form.name in (BINS.name, COUNTS.name) and any(name in str(getattr(self.settings, own)) for own in others)

    def _first_of(self, present: list[str], form: Form) -> list[str]:
        if len(present) > 1:
            message = f"{present[0]} is read, and {present[1]} is not. Set ingest.{form.name} to choose."
            self.warnings.append(Notice("two_files", message))
        return present[:1]

    def form(self, form: Form, optional: bool = False) -> Table | None:
        names, required = self.names(form), not optional or self.settings.given(form.name)
        if not names and required:
            raise InputError(
                f"{form.name}.csv not found in {self.folder.absolute()}. Put it there, or set ingest.{form.name}."
            )
        return self.table(form, names, required)

    def form_if_it_is_one(self, form: Form, otherwise: str) -> Table | None:
        """A file that only happens to have the form's name is passed over, with a warning that ends as given."""
        try:
            return self.form(form, optional=True)
        except InputError as error:
            if self.settings.given(form.name) or form.name in self.uploads or may_pass(error):
                raise
            self.warnings.append(Notice("file_not_read", say.that("{} {}", error, otherwise)))
            return None

    def table(self, form: Form, names: Sequence[str], required: bool = True) -> Table | None:
        form = form.under(self.settings)
        sheets = [sheet for name in names for sheet in self.sheets(name, form, required)]
        if not sheets:
            return None
        if form.name == TRIPS.name and all(map(_is_exported_record, sheets)):
            form = EXPORTED_TRIPS
        if form.renamed and all(_written_here(sheet, form) for sheet in sheets):
            form = replace(form, renamed={})
        self.warnings += likely_copies(sheets)
        table = self._parsed(form, sheets)
        self.warnings += table.warnings
        return table

    def apart(self, warnings: list[Notice] | None = None) -> "Shelf":
        """Return the same files, for a reader that deals with their faults itself, and maybe with their warnings."""
        shelf = copy.copy(self)
        shelf.faults = []
        if warnings is not None:
            # Such a reader goes through many files, so none of their workbooks is kept.
            shelf.warnings, shelf._books = warnings, dict(self._books)
        return shelf

    def _parsed(self, form: Form, sheets: list[Worksheet]) -> Table:
        """The desk reads the mill's own files for each typed order, so a sound one is parsed once until it changes."""
        given = (form, sheets, self.settings, self.zone)
        if form.name in _last_parsed and _last_parsed[form.name][0] == given:
            return _last_parsed[form.name][1].reporting_to(self.faults)
        faults_before = len(self.faults)
        table = Table(form, sheets, self.settings, self.faults, zone=self.zone)
        if form.name in (FARMS.name, TRUCKS.name, FEEDS.name) and len(self.faults) == faults_before:
            _last_parsed[form.name] = given, table.reporting_to([])
        return table

    def sheets(self, name: str, form: Form, required: bool = True) -> list[Worksheet]:
        """The sheets that `name` means: a file, `book.xlsx#Sheet`, a folder, or a pattern such as `trips/*.csv`."""
        if upload := self.uploads.get(form.name):
            sheets = sheets_in(upload.data, upload.name)
            return (
                sheets if sheets and not sheets[0].where.sheet else self._choose(sheets, form, None, upload.name, True)
            )
        title = None
        if not (self.folder / name).exists() and (
            match := re.fullmatch(r"(.*\.(?:xls[xmb]?|ods|xml))#(.+)", name, re.IGNORECASE)
        ):
            name, title = match.groups()
        chosen, paths = [], self._paths(name)
        if not paths:
            raise InputError(f"{name}: no CSV, TSV or Excel file found there.")
        for path in paths:
            label = self._label(path)
            sheets = self._books.get(path) or open_sheets(path, label)
            if not sheets or sheets[0].where.sheet:
                self._books[path] = sheets
                sheets = self._choose(sheets, form, title, label, required)
            elif len(paths) > 1:
                sheets = [sheet for sheet in sheets if not self._withdrawn(sheet, form)]
            chosen += sheets
        return chosen

    def _paths(self, name: str) -> list[Path]:
        path = self.folder / name
        if path.is_dir():
            paths = [file for file in path.iterdir() if file.suffix.casefold() in TABLE_SUFFIXES]
        elif not path.exists() and re.search(r"[*?]", name):
            paths = [self.folder / found for found in glob.glob(name, root_dir=self.folder)]  # noqa: PTH207
        else:
            return [path]
        # Excel keeps a lock file, ~$name.xlsx, beside a workbook that is open.
        return sorted(file for file in paths if not file.name.startswith(("~$", ".")))

    def _label(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else str(path)

    def files(self, name: str) -> list[str]:
        """Return the name of each file that a folder or a pattern holds just now. Any other name stands for itself."""
        paths = self._paths(name)
        return [name] if paths == [self.folder / name] else list(map(self._label, paths))

    def _choose(
        self, sheets: list[Worksheet], form: Form, title: str | None, label: str, required: bool
    ) -> list[Worksheet]:
        titles = [str(sheet.where.sheet) for sheet in sheets]
        if title is not None:
            if named := [sheet for sheet in sheets if str(sheet.where.sheet).casefold() == title.casefold()]:
                return named
            raise InputError(f"{label} has no sheet '{title}'. {nearest(title, titles)}")
        filled = [sheet for sheet in sheets if any(cell not in (None, "") for row in sheet.rows for cell in row)]
        if len(filled) == 1 and required and status_in(name_of(filled[0].where)) != "cancelled":
            if status_in(name_of(filled[0].where)) in form.leaves_out:
                self.warnings.append(
                    Notice("sheet_title", "read despite its title, as it is the only one.", filled[0].where)
                )
            return filled
        if form.name in (TRIPS.name, DELIVERIES.name) and filled and all(map(_is_exported_record, filled)):
            return filled
        if form is MILES:  # a square table is known by no header
            return [sheet for sheet in filled if self._owner(sheet, form) is form] or filled[:1]
        chosen, withdrawn = [], False
        for sheet in filled:
            owner = self._owner(sheet, form)
            if owner and owner is not form and (self._titled(sheet, owner) or self._reads(owner, label)):
                continue
            # With one header not understood, a sheet may pass for a simpler form. Reading it names that header.
            rival = len(columns_found(sheet, owner)) if owner else len(form.required) - 1
            likelier = required and len(columns_found(sheet, form)) >= max(1, rival)
            if (owner is form or likelier) and self._withdrawn(sheet, form):
                withdrawn = True
            elif not sheet.hidden and (owner is form or likelier):
                chosen.append(sheet)
            else:
                why = "it is hidden" if sheet.hidden else "it has the columns of no form that is read from here"
                self.warnings.append(Notice("sheet_skipped", say.that("not read, as {}.", why), sheet.where))
        if not chosen and required and withdrawn:
            raise InputError(
                f"{label}: its sheets ({', '.join(titles)}) are not meant, by their titles. "
                f"To read one all the same, name it, as in {label}#{titles[0]}."
            )
        if not chosen and required:
            raise InputError(
                f"{label}: none of its sheets ({', '.join(titles)}) has the columns of {form.name}: "
                f"{', '.join(choices[0] for choices in form.required)}. Name the sheet, as in {label}#Sheet1."
            )
        return chosen

    def _withdrawn(self, sheet: Worksheet, form: Form) -> bool:
        """Whether the sheet's title says that its rows are not meant, as `Cancelled` does."""
        withdrawn = (status := status_in(name_of(sheet.where))) in form.leaves_out
        if withdrawn:
            self.warnings.append(
                Notice("sheet_skipped", f"not read, as its title says that it is {status}.", sheet.where)
            )
        return withdrawn

    def _reads(self, form: Form, label: str) -> bool:
        """Whether the settings have this other form read from the same workbook."""
        named = getattr(self.settings, form.name, "") if self.settings.given(form.name) else self.settings.workbook
        return Path(label).name in str(named)

    @staticmethod
    def _titled(sheet: Worksheet, form: Form) -> bool:
        return header_key(str(sheet.where.sheet)) in form.titles

    def _owner(self, sheet: Worksheet, wanted: Form) -> Form | None:
        """The form that a sheet holds, by its title or else by its columns."""
        forms = [wanted if form.name == wanted.name else form.under(self.settings) for form in _BY_DEMAND]
        forms = forms if wanted in forms else [wanted, *forms]
        titled = [form for form in forms if self._titled(sheet, form)]
        if len(titled) == 1:
            return titled[0]
        return next((form for form in titled or forms if has_header(sheet, form)), next(iter(titled), None))


def _is_exported_record(sheet: Worksheet) -> bool:
    """Whether `vrp deliveries` wrote this sheet."""
    return bool(sheet.rows) and {"order", "ticket", "trip", "source", "feeds_before"} <= set(map(str, sheet.rows[0]))


def _written_here(sheet: Worksheet, form: Form) -> bool:
    """A file such as left-over.csv has the form's own headers, whatever the mill calls its columns."""
    header = [str(cell) for cell in sheet.rows[0]] if sheet.rows else []
    return len(header) > 1 and set(header) <= set(form.columns) and not set(form.renamed) <= set(header)
