"""Form 1 as the desk writes it: one file for each closed day, named by its date."""

import datetime
import re
from collections.abc import Callable, Collection
from pathlib import PurePath

from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import TRIPS
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.day import DrivenTrip
from feedroute.pipeline.model.errors import Notice, Where

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def driven_files(shelf: Shelf) -> list[str]:
    folder = shelf.settings.driven
    names = sorted(path.name for path in (shelf.folder / folder).glob("*.csv"))
    return [f"{folder}/{name}" for name in names if not name.startswith(("~$", "."))]


def read_driven(
    shelf: Shelf, read: Callable[[Table | None], list[DrivenTrip]], known: Collection[datetime.date]
) -> list[DrivenTrip]:
    """Return the trips of the days that are not `known` already. A file that repeats a day's record is passed over.

    After a conflict, a sync leaves 2026-03-12-OFFICE-PC.csv beside 2026-03-12.csv.
    """
    files = {name: PurePath(name).stem for name in driven_files(shelf)}
    own = {stem: name for name, stem in files.items() if _DATE.fullmatch(stem)}
    recorded = {str(date): "the desk's own record" for date in known}
    trips = read(shelf.table(TRIPS, [name for date, name in own.items() if date not in recorded]))
    recorded |= own
    seen: dict[tuple[datetime.date, str, str], str] = {}
    for name in sorted(files.keys() - own.values(), key=lambda name: (len(name), name)):
        dated = _DATE.search(files[name])
        if dated and dated[0] in recorded:
            shelf.warnings.append(_passed_over(name, {dated[0]: recorded[dated[0]]}, whole=True))
            continue
        found = {(trip.date, trip.truck, trip.label): trip for trip in read(shelf.table(TRIPS, [name]))}
        again = {str(key[0]): first for key in found if (first := recorded.get(str(key[0])) or seen.get(key))}
        new = {key: trip for key, trip in found.items() if str(trip.date) not in again}
        if again:
            shelf.warnings.append(_passed_over(name, again, whole=not new))
        trips += new.values()
        seen |= dict.fromkeys(new, name)
    return [trip for trip in trips if trip.date not in known]


def _passed_over(name: str, firsts: dict[str, str], whole: bool) -> Notice:
    message = (
        f"it repeats {listed(sorted(firsts))}, which {listed(sorted(set(firsts.values())))} has, so "
        f"{'this copy is' if whole else 'those rows are'} passed over. If it is the right one, put it in the other's "
        "place. Otherwise delete it."
    )
    return Notice("copy", message, Where(name))
