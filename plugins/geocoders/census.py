"""The US Census Bureau's batch geocoder."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from feedroute.pipeline import Context, Notice, Position, Site
from feedroute.plugins.cache import Cache
from feedroute.plugins.geocoders.states import STATES
from feedroute.plugins.service import WebService

BATCH_ROWS = 10_000
_MISSES = {"No_Match": "the Census geocoder does not know its address.", "Tie": "its address fits several places."}
Address = tuple[str, str, str, str]


def locate(sites: Sequence[Site], context: Context) -> dict[str, Position | str]:
    """US street addresses. Opt-in: it sends them to the Census Bureau."""
    settings = context.settings.geocode
    addresses = {site.id: address for site in sites if (address := _address(site))}
    service = WebService("The Census geocoder", settings.census_url, "geocode.census_url", settings.timeout_seconds)
    cache = Cache(context, f"census matches {service.address}")
    known = cache.get(map(_key, addresses.values()))
    unknown = list({_key(address): address for address in addresses.values() if _key(address) not in known}.values())
    for start in range(0, len(unknown), BATCH_ROWS):
        context.progress(f"asking the Census geocoder: {start:,} of {len(unknown):,} addresses")
        answers = _ask(service, unknown[start : start + BATCH_ROWS])
        # A tie is no answer: the same address may match when it is asked again.
        cache.put({key: answer for key, answer in answers.items() if answer != "Tie"})
        known |= answers
    return {
        site.id: _position(site, known[_key(addresses[site.id])], context) for site in sites if site.id in addresses
    }


def _position(site: Site, answer: Any, context: Context) -> Position | str:
    if isinstance(answer, str):
        return _MISSES[answer]
    latitude, longitude, instead = answer
    if instead is not None:
        message = f"farm {site.id}'s address has no exact match, and is placed at '{instead}'. Check that this is it."
        context.warn(Notice("rough_position", message, site.where))
    return Position(latitude, longitude, precision="address" if instead is None else "similar address")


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
    line = re.sub(r",? *\b(USA?|United States)\.?$", "", ", ".join(rest), flags=re.IGNORECASE)
    code = re.search(r"\b(\d{5})(?:[- ]?\d{4})?$", line)
    *parts, last = (line[: code.start()] if code else line).strip(" ,").split(",")
    words = last.split()
    # After a comma the whole part may be the state. Without one, a word has to be left for the town.
    tails = (at for at in range(not parts, len(words)) if " ".join(words[at:]).replace(".", "").casefold() in STATES)
    cut = next(tails, len(words))
    state = STATES.get(" ".join(words[cut:]).replace(".", "").casefold(), site.state)
    return street, " ".join(words[:cut]) or "".join(parts[-1:]).strip(), state, code[1] if code else ""


def _key(address: Address) -> str:
    return "|".join(address).casefold()


def _ask(service: WebService, batch: list[Address]) -> dict[str, object]:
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
            answers[int(row[0])] = [latitude, longitude, None if row[3] == "Exact" else row[4]]
        return {_key(address): answers[number] for number, address in enumerate(batch, 1)}
    except (ValueError, LookupError, csv.Error):
        raise service.failure("sent a reply that is not one result for each address") from None
