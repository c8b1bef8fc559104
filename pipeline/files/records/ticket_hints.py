"""Points a mill that has scale tickets, and no Form 1, to the command that reads them."""

from contextlib import suppress

from feedroute.pipeline.display import say
from feedroute.pipeline.files.tables.finding import TABLE_SUFFIXES, Shelf
from feedroute.pipeline.files.tables.forms import TICKETS, TRIPS
from feedroute.pipeline.files.tables.headers import columns_found
from feedroute.pipeline.model.errors import InputError

WITH_TICKETS = "With scale tickets alone, run: vrp compare --tickets FILE"
_FILES_TRIED = 30


def without_form_1(shelf: Shelf) -> str:
    """Return what to say where the folder has no Form 1."""
    missing = f"trips.csv not found in {shelf.folder.absolute()}."
    names = sorted(path.name for path in shelf.folder.glob("*"))
    likely = [name for name in names if "ticket" in name.casefold() or "scale" in name.casefold()]
    likely += (name for name in names if name.casefold().endswith(TABLE_SUFFIXES))
    if export := next((name for name in likely[:_FILES_TRIED] if _is_scale_export(shelf, name)), None):
        return f"{missing} {_pointer(export)}"
    return say.that("{} Put it there, or set {}. {}", missing, say.setting("ingest.trips"), WITH_TICKETS)


def tickets_as_form_1(shelf: Shelf) -> str | None:
    """Return what to say if the file that is named as Form 1 is the scale's export."""
    export = next((name for name in shelf.names(TRIPS) if _is_scale_export(shelf, name)), None)
    return export and f"Form 1 needs each stop's trip, and a ticket is not a trip. {_pointer(export)}"


def _pointer(name: str) -> str:
    typed = f'"{name}"' if " " in name or "*" in name else name
    return f"{name} looks like scale tickets. To see the saving from those, run: vrp compare --tickets {typed}"


def _is_scale_export(shelf: Shelf, name: str) -> bool:
    """Whether it has trucks, farms and weights, with tickets or times, and is no Form 1."""
    with suppress(InputError):
        for sheet in shelf.apart([]).sheets(name, TICKETS):
            found = columns_found(sheet, TICKETS.under(shelf.settings))
            weighed = {"truck", "farm"} <= found and found & {"net", "gross"} and found & {"ticket", "time", "tare"}
            if weighed and TRIPS.missing(columns_found(sheet, TRIPS.under(shelf.settings))):
                return True
    return False
