"""The US Census Bureau's batch geocoder."""

import csv
import io
from collections.abc import Sequence

from feedroute.pipeline import Context, Position, Site
from feedroute.plugins.cache import Cache
from feedroute.plugins.service import Service

BATCH_ROWS = 10_000
_MISSES = {"No_Match": "the Census geocoder does not know its address.", "Tie": "its address fits several places."}
Address = tuple[str, str, str, str]


def locate(sites: Sequence[Site], context: Context) -> dict[str, Position | str]:
    """US street addresses. Opt-in: it sends them to the Census Bureau."""
    settings = context.settings.geocode
    addresses = {site.id: address for site in sites if (address := _address(site))}
    service = Service("The Census geocoder", settings.census_url, "geocode.census_url", settings.timeout_seconds)
    cache = Cache(context, f"census {service.address}")
    known = cache.get(map(_key, addresses.values()))
    unknown = list({_key(address): address for address in addresses.values() if _key(address) not in known}.values())
    for start in range(0, len(unknown), BATCH_ROWS):
        context.progress(f"asking the Census geocoder: {start:,} of {len(unknown):,} addresses")
        answers = _ask(service, unknown[start : start + BATCH_ROWS])
        cache.put(answers)
        known |= answers
    found = {farm: known[_key(address)] for farm, address in addresses.items()}
    return {
        farm: _MISSES[at] if isinstance(at, str) else Position(at[0], at[1], precision="address")
        for farm, at in found.items()
    }


def _address(site: Site) -> Address | None:
    """Street, town, state and ZIP code. A whole address may stand in one cell, with commas."""
    if site.address and (site.town or site.zip):
        return site.address, site.town, site.state, site.zip
    street, *rest = map(str.strip, (site.address or site.location).split(","))
    if (
        not rest
        or not street[:1].isdigit()
        or not (site.address or not {"mi", "mile", "miles"} & set(street.lower().split()))
    ):
        return None
    words = " ".join(rest).split()
    code = words.pop() if words and words[-1][:5].isdigit() else ""
    state = words.pop() if len(words) > 1 else site.state
    return street, " ".join(words), state, code


def _key(address: Address) -> str:
    return "|".join(address).casefold()


def _ask(service: Service, batch: list[Address]) -> dict[str, object]:
    """Rows are numbered, so that no farm's name leaves the computer."""
    upload = io.StringIO()
    csv.writer(upload).writerows((number, *address) for number, address in enumerate(batch, 1))
    files = {"addressFile": ("addresses.csv", upload.getvalue().encode("utf-8"), "text/csv")}
    status, body = service.ask("POST", data={"benchmark": "Public_AR_Current"}, files=files)
    if status != 200:
        raise service.failure(f"refused the request, with HTTP status {status}")
    answers: dict[int, object] = {}
    try:
        for row in filter(None, csv.reader(io.StringIO(body.decode("utf-8-sig", "replace")))):
            if row[2] in _MISSES:
                answers[int(row[0])] = row[2]
                continue
            longitude, latitude = map(float, row[5].split(","))
            if row[2] != "Match" or not (abs(latitude) <= 90 and abs(longitude) <= 180):
                raise ValueError(row)
            answers[int(row[0])] = [latitude, longitude]
        return {_key(address): answers[number] for number, address in enumerate(batch, 1)}
    except (ValueError, LookupError, csv.Error):
        raise service.failure("sent a reply that is not one result for each address") from None
