"""Takes apart what people write for a place."""

import re
from fractions import Fraction
from typing import NamedTuple

from feedroute.pipeline.toolkit.words import say
from feedroute.plugins.geocoders.gazetteer.towns import NotFound

_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_NUMBERS = {"a": 1, "half a": 0.5, "a half": 0.5, "one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6}
_NUMBERS |= {"seven": 7, "eight": 8, "nine": 9, "ten": 10, "eleven": 11, "twelve": 12, "fifteen": 15, "twenty": 20}
_OFFSET = re.compile(
    r"(?:(?:rt|rte|route|hwy|highway|us|on|off)\b[^,]*, )?"
    rf"(?:(?:about|approx\.?|approximately|roughly|~) ?)?(?P<far>(?:\d+ )?\d+/[1-9]\d*|\d*\.?\d+|{'|'.join(_NUMBERS)})"
    r"[ -]?(?P<unit>miles?|mi|km|kilomet(?:er|re)s?)\.? (?:due )?"
    r"(?P<way>(?:(?:north|south|east|west|[nsew])[. -]*?){1,3}) (?:of|from) (?P<place>.+)"
)
_MORE_DIRECTIONS = re.compile(r"(\d ?|\s)(miles?|km)\b(?! city)|\d ?mi\b|\b(north|south|east|west|[nsew]){1,3}\.? of\b")


class Phrase(NamedTuple):
    """`places` are readings of the town and state, the fullest first."""

    places: list[str]
    zip: str
    miles: float
    bearing: float


def parse(written: str) -> Phrase:
    text, miles, bearing = " ".join(written[:300].casefold().replace("½", " 1/2").split()), 0.0, 0.0
    if offset := _OFFSET.fullmatch(text):
        way = re.sub(r"[^a-z]", "", re.sub(r"(north|south|east|west)", lambda word: word[0][0], offset["way"]))
        if way in _COMPASS:
            far = _NUMBERS.get(offset["far"]) or float(sum(map(Fraction, offset["far"].split())))
            text, miles = offset["place"], far / (1.609344 if offset["unit"][0] == "k" else 1)
            bearing = 22.5 * _COMPASS.index(way)
    # A second distance would move the farm again, and dropping it would misplace the farm without a word.
    if _MORE_DIRECTIONS.search(text) or miles > 500:
        raise NotFound(
            say.that(
                "'{}' is not understood. Write directions as: 5 {} south of Pocomoke City, MD.",
                written,
                say.unit("miles"),
            )
        )
    text = re.split(r";|\(| - |,? (?:on|off|along|via) (?!the )", re.sub(r"^(near|in|at) ", "", text))[0]
    text = re.sub(r",? (usa|us|united states)$", "", text.strip(" .,"))
    code = re.search(r"(?:^|[ ,])(?:zip )?(\d{5})(?:[- ]?\d{4})?$", text)
    parts = [part.strip() for part in (text[: code.start()] if code else text).split(",") if part.strip()]
    # Leading parts may be a street. The last one alone is tried only after a street: "Nowhere, Delaware" is no town.
    alone = len(parts) == 1 or (len(parts) == 2 and parts[0][0].isdigit())
    places = [" ".join(parts[skip:]) for skip in range(len(parts) - (not alone))]
    return Phrase(places, code[1] if code else "", miles, bearing)
