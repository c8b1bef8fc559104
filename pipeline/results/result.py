"""A finished run: its JSON document, and its files."""

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from feedroute.pipeline.extension import registry
from feedroute.pipeline.files.formats.plan_json import Json, dumps
from feedroute.pipeline.files.formats.sol import cost_scale, sol_text
from feedroute.pipeline.files.formats.spreadsheet import Rows, csv_bytes, excel_bytes
from feedroute.pipeline.files.output import is_inside, remove, write_files
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.results import documents
from feedroute.pipeline.results.lists import farm_list, left_over_list
from feedroute.pipeline.stages.study import Study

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
        return self.study.plan

    @property
    def warnings(self) -> list[Notice]:
        return self.study.warnings

    def to_json(self) -> Json:
        """The document that the command prints with --json."""
        return self._document() | documents.labels(self.study)

    def save(self, out: str | os.PathLike[str], papers: Sequence[str] | None = None) -> list[Path]:
        """Write the command's files into `out`, all or none. `papers` replaces the setting export.papers."""
        folder = Path(out)
        files = self._files(folder, papers)
        stale = _earlier_papers(folder) - set(files) if _PAPERS_LIST in files else set()
        written = write_files(folder, files)
        stuck = remove(
            folder / name for name in sorted(stale) if is_inside(name) and not _is_input(self.study, folder / name)
        )
        for path in stuck:
            message = f"{path} is from an earlier plan, and cannot be removed. Close it in Excel, and delete it."
            self.study.warn(Notice("stale_file", message))
        if stuck:
            names = [*json.loads(files[_PAPERS_LIST]), *(path.relative_to(folder).as_posix() for path in stuck)]
            write_files(folder, {_PAPERS_LIST: json.dumps(sorted(names))})
        return [path for path in written if path.name != _PAPERS_LIST]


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
        return {"plan.json": dumps(result.to_json()), **_papers(study, folder, papers)}

    result = Result(study, lambda: documents.solve_document(study), files)
    return result


def checked(study: Study) -> Result:
    return Result(study, lambda: documents.check_document(study), lambda out, papers: _papers(study, out, papers))


def reprinted(study: Study) -> Result:
    """A stored plan as `solve` shows it. Its papers are written, and the plan itself is left alone."""
    return Result(study, lambda: documents.solve_document(study), checked(study)._files)


def compared(study: Study) -> Result:
    def document() -> Json:
        return documents.compare_document(study.comparison) if study.comparison else {}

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
    return Result(
        study, lambda: documents.calibration_document(study.calibration) if study.calibration else {}, lambda *_: {}
    )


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
    files = export(study, [*papers, "report"])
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


def _earlier_papers(folder: Path) -> set[str]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return set(map(str, json.loads((folder / _PAPERS_LIST).read_text(encoding="utf-8"))))
    return set()


def _tables(study: Study, stem: str, sheets: dict[str, list[Json]]) -> Contents:
    """Each list of records as a sheet of one workbook, and the first as CSV too."""
    grids: dict[str, Rows] = {}
    for title, records in sheets.items():
        if study.settings.mill.synthetic:
            records = [record | {"data": "synthetic"} for record in records]
        header = list(dict.fromkeys(key for record in records for key in record))
        cells = ([record.get(key) for key in header] for record in records)
        grids[title] = [header, *([("no", "yes")[c] if isinstance(c, bool) else c for c in row] for row in cells)]
    return {f"{stem}.csv": csv_bytes(next(iter(grids.values()))), f"{stem}.xlsx": excel_bytes(grids)}
