"""A finished run: its JSON document, and its files."""

import contextlib
import datetime
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.display.spreadsheets import in_readers_units
from feedroute.pipeline.extension import registry
from feedroute.pipeline.files.formats.plan_json import Json, dumps
from feedroute.pipeline.files.formats.sol import cost_scale, sol_text
from feedroute.pipeline.files.formats.spreadsheet import Rows, csv_bytes, excel_bytes
from feedroute.pipeline.files.output import is_inside, remove, write_each, write_files
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.results import documents
from feedroute.pipeline.results.lists import farm_list, left_over_list
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved

Contents = dict[str, str | bytes]
_PAPERS_LIST = ".papers.json"


@dataclass(frozen=True)
class Result:
    """What a method of Project returns."""

    study: Study
    _document: Callable[[], Json]
    _files: Callable[[Path, Sequence[str] | None], Contents]

    @property
    def plans(self) -> list[DayPlan]:
        """One plan for each day. Where several are compared, the first solver's or case's."""
        return worded(self.study.plan, Reader.of(self.study.settings))

    @property
    def warnings(self) -> list[Notice]:
        return worded(self.study.warnings, Reader.of(self.study.settings))

    def to_json(self) -> Json:
        """The document that the command prints with --json."""
        return worded(self._document() | documents.labels(self.study), Reader.of(self.study.settings))

    def save(self, out: str | os.PathLike[str], papers: Sequence[str] | None = None) -> list[Path]:
        """Write the command's files into `out`, all or none. `papers` replaces the setting export.papers."""
        folder = Path(out)
        files = self._files(folder, papers)
        stale = _stale_papers(self.study, folder, files)
        written = write_files(folder, files)
        for path in _clear(stale, files):
            message = f"{path} is from an earlier plan, and cannot be removed. Close it in Excel, and delete it."
            self.study.warn(Notice("stale_file", message))
        return [path for path in written if path.name != _PAPERS_LIST]


class _Stale(NamedTuple):
    """The papers of an earlier plan that this one does not replace, and the list of this one's in the same folder."""

    listing: Path
    name: str
    papers: list[Path]


def _stale_papers(study: Study, folder: Path, files: Contents) -> list[_Stale]:
    stale, fresh = [], {folder / name for name in files}
    for name in (name for name in files if PurePosixPath(name).name == _PAPERS_LIST):
        listing = folder / name
        earlier = (listing.parent / own for own in sorted(_earlier_papers(listing)) if is_inside(own))
        stale.append(_Stale(listing, name, [p for p in earlier if p not in fresh and not _is_input(study, p)]))
    return stale


def _clear(stale: list[_Stale], files: Contents) -> Iterator[Path]:
    """Remove the stale papers, and yield those that stay. They stay on the list too, for the next run to remove."""
    for listing, name, papers in stale:
        if stuck := remove(papers):
            names = [*json.loads(files[name]), *(path.relative_to(listing.parent).as_posix() for path in stuck)]
            write_each(listing.parent, {_PAPERS_LIST: json.dumps(sorted(names))})
            yield from stuck


def ingested(study: Study) -> Result:
    def files(folder: Path, _: Sequence[str] | None) -> Contents:
        # Once the user keeps this file as the farm list, it holds their corrections.
        named = study.settings.ingest.farms
        inputs = [study.folder / name for name in ([named] if isinstance(named, str) else named)]
        adopted = (folder / "farms-found.csv").resolve() in [path.resolve() for path in inputs]
        return {"farms-found-2.csv" if adopted else "farms-found.csv": farm_list(study)}

    return Result(study, lambda: documents.ingest_document(study), files)


def planned(study: Study) -> Result:
    def files(folder: Path, papers: Sequence[str] | None) -> Contents:
        if study.source.file is None and study.plan and "compare" in study.settings.stages:
            registry.load("stage", "compare")(study)
        own = _papers(study, folder, papers)
        return {"plan.json": plan_text(study), **own, **_by_date(study, folder, papers, own)}

    return Result(study, lambda: documents.solve_document(study), files)


def save_edited(study: Study, folder: Path, more: Contents) -> dict[Path, str]:
    """Write the desk's papers and `more` files, each one that can be. Return those that are out of date, and why."""
    own = _papers(study, folder, None)
    files = own | _by_date(study, folder, None, own) | more
    stale = _stale_papers(study, folder, files)
    failed = write_each(folder, files)
    failed |= dict.fromkeys(_clear(stale, files), "it is from an earlier plan, and is open elsewhere. Close it there.")
    return {path: why for path, why in failed.items() if path.name != _PAPERS_LIST}


def plan_text(study: Study) -> str:
    return dumps(worded(documents.solve_document(study) | documents.labels(study), Reader.of(study.settings)))


def day_folder(date: datetime.date) -> str:
    return f"days/{date}"


def _by_date(study: Study, folder: Path, papers: Sequence[str] | None, of_all: Contents) -> Contents:
    """Each date of an order list keeps a copy, which no run for another date touches."""
    files: Contents = {}
    for plan in study.plan if study.source.file and not study.records.benchmark else ():
        if plan.date:
            one, within = replace(study, solved=Solved({"": [plan]})), day_folder(plan.date)
            # Writing the papers takes longer than planning the day, so a single day's are not written twice.
            reusable = not study.plan[1:] and not any(
                _is_input(study, f / "left-over.csv") for f in (folder, folder / within)
            )
            own = {"plan.json": plan_text(one)} | (of_all if reusable else _papers(one, folder / within, papers))
            files |= {f"{within}/{name}": content for name, content in own.items()}
    return files


def checked(study: Study) -> Result:
    return Result(study, lambda: documents.check_document(study), lambda out, papers: _papers(study, out, papers))


def reprinted(study: Study) -> Result:
    """A stored plan as `solve` shows it. Its papers are written, and the plan itself is left alone."""
    return Result(study, lambda: documents.solve_document(study), checked(study)._files)


def compared(study: Study) -> Result:
    def document() -> Json:
        return documents.compare_document(study, study.comparison) if study.comparison else {}

    def files(*_: object) -> Contents:
        whole = result.to_json()
        rows = [
            {"date": day.get("date", "total"), "name": "dispatcher", **column}
            for day in (*whole["days"], whole["total"])
            for column in (day["dispatcher"], *day["plans"])
        ]
        return _tables(study, "comparison", {"Comparison": rows}) | export(study, ["report"])

    result = Result(study, document, files)
    return result


def calibrated(study: Study) -> Result:
    def document() -> Json:
        miles = documents.calibration_document(study.calibration) if study.calibration else {}
        return miles | (documents.road_times_document(study.road_times) if study.road_times else {})

    return Result(study, document, lambda *_: {})


def fleet_sized(study: Study) -> Result:
    def document() -> Json:
        return documents.fleet_document(study.fleets) if study.fleets else {}

    def files(*_: object) -> Contents:
        whole = document()
        sizes = [
            {"name": body["name"], "truck": body["truck"], "days": whole["days"], **size}
            for body in whole["bodies"]
            for size in body["sizes"]
        ]
        return _tables(study, "fleet", {"Sizes": sizes, "Sensitivity": whole["sensitivity"]}) | export(
            study, ["report"]
        )

    return Result(study, document, files)


def export(study: Study, names: Iterable[str]) -> Contents:
    files: Contents = {}
    # An outside exporter takes a plan's messages for plain text.
    study = replace(study, solved=worded(study.solved, Reader.of(study.settings)))
    for name in dict.fromkeys(names):
        exporter = registry.load("exporter", name)
        study.running.progress(f"writing {name}")
        with registry.blame("exporter", name):
            for file, content in exporter(study).items():
                if not is_inside(file) or file in (*files, "plan.json") or not isinstance(content, str | bytes):
                    raise ValueError(
                        f"'{file}' must be text or bytes, under a name of its own inside the output folder"
                    )
                files[file] = content
    return files


def _papers(study: Study, folder: Path, papers: Sequence[str] | None) -> Contents:
    chosen = study.settings.export
    if papers is None:
        papers = chosen.papers if chosen.given("papers") or not study.records.benchmark else []
    with_the_list = ["production-sheet"] if "loading-list" in papers else []
    files = export(study, [*papers, *with_the_list, "report"])
    if not study.records.benchmark and any(plan.unserved for plan in study.plan):
        name = "left-over-2.csv" if _is_input(study, folder / "left-over.csv") else "left-over.csv"
        files[name] = left_over_list(study, study.plan)
    # A paper of an earlier plan must not lie beside this one's, so each run notes which files are its papers.
    files[_PAPERS_LIST] = json.dumps(sorted(files))
    if study.records.benchmark and study.source.file:
        files[f"{study.source.file.stem}.sol"] = sol_text(study.plan[0], cost_scale(study.source.rounding))
    return files


def _is_input(study: Study, path: Path) -> bool:
    return study.source.file is not None and path.resolve() == study.source.file.resolve()


def _earlier_papers(listing: Path) -> set[str]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return set(map(str, json.loads(listing.read_text(encoding="utf-8"))))
    return set()


def _tables(study: Study, stem: str, sheets: dict[str, list[Json]]) -> Contents:
    """Each list of records as a sheet of one workbook, and the first as CSV too."""
    grids: dict[str, Rows] = {}
    for title, records in sheets.items():
        if study.settings.mill.synthetic:
            records = [record | {"data": "synthetic"} for record in records]
        header = list(dict.fromkeys(key for record in records for key in record))
        cells = ([record.get(key) for key in header] for record in records)
        rows: Rows = [header, *([("no", "yes")[c] if isinstance(c, bool) else c for c in row] for row in cells)]
        grids[title] = in_readers_units(rows, Reader.of(study.settings))
    return {f"{stem}.csv": csv_bytes(next(iter(grids.values()))), f"{stem}.xlsx": excel_bytes(grids)}
