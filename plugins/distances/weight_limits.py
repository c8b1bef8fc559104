"""Rewrites an OpenStreetMap extract's weight limits in the one way that Valhalla reads.

Valhalla reads `maxweight` alone, and not the tags for goods vehicles or for a truck's rated weight. It drops the unit
of a limit such as `20 st`, and takes the figure for tonnes, or within a US border for short tons.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from feedroute.pipeline.toolkit.places import TONS_PER

_DIRECTIONS = ("", ":forward", ":backward")
# Of each kind, the tag for the narrowest class of vehicle goes first.
_KINDS = (
    ("maxweight:hgv_articulated", "maxweight:hgv", "maxweight"),
    ("maxweightrating:hgv_articulated", "maxweightrating:hgv", "maxweightrating"),
    ("maxgcweight:hgv", "maxgcweight"),
)
_PLAIN_KEYS = [key + direction for kind in _KINDS for key in kind for direction in _DIRECTIONS]
_KEYS = [*_PLAIN_KEYS, *(f"{key}:conditional" for key in _PLAIN_KEYS)]
_WEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?(t|st|tons?|lbs?|kg|)")
_US_TONS_PER = {"t": TONS_PER["tonnes"], "st": 1, "ton": 1, "lb": 1 / 2000, "kg": TONS_PER["tonnes"] / 1000}


def copy_with_plain_limits(extract: Path, copy: Path, has_us_border: bool) -> None:
    """Write a copy in which each road has its lowest limit as a bare figure, in the unit that Valhalla will assume."""
    import osmium

    def posted() -> Any:
        return osmium.FileProcessor(extract).with_filter(osmium.filter.KeyFilter(*_KEYS))

    # Where signs are in short tons, a figure without a unit is likely to be so too, and that errs on the safe side.
    units = (_weight(item.tags.get(key, "").partition("@")[0])[1] for item in posted() for key in _KEYS)
    bare = "st" if has_us_border or any(unit in ("st", "lb") for unit in units) else "t"
    with osmium.SimpleWriter(copy) as writer:
        for item in posted().handler_for_filtered(writer):
            writer.add(item.replace(tags=plain_limits(dict(item.tags), bare, "st" if has_us_border else "t")))


def plain_limits(tags: Mapping[str, str], bare: str, wanted: str) -> dict[str, str]:
    """Return the tags with a truck's lowest limit in each direction, in the unit `wanted`. No unit means `bare`."""

    def limit(direction: str) -> float | None:
        keys = [[key + own for key in kind for own in (direction, "")] for kind in _KINDS]
        weights = [_weight(next((tags[key] for key in own if key in tags), "")) for own in keys]
        # Tiles know no date, so a limit such as `10 st @ (Mar-May)` counts all year.
        for own in keys:
            rules = next((tags[name] for key in own if (name := f"{key}:conditional") in tags), "")
            weights += (_weight(rule.partition("@")[0]) for rule in rules.split(";") if "@" in rule)
        tons = (figure * _US_TONS_PER[unit or bare] / _US_TONS_PER[wanted] for figure, unit in weights if figure)
        return min(tons, default=None)

    limits = {f"maxweight{direction}": limit(direction) for direction in (":forward", ":backward")}
    if len(set(limits.values())) == 1:
        limits = {"maxweight": limits["maxweight:forward"]}
    others = {key: value for key, value in tags.items() if key not in _KEYS}
    return others | {key: f"{value:.2f}" for key, value in limits.items() if value}


def _weight(value: str) -> tuple[float, str]:
    """Return the figure and its unit, or 0 for a word such as `none`. `7,5` is a decimal, and `7,500` is not."""
    found = _WEIGHT.fullmatch(re.sub(r",(?=\d{3})", "", value.strip().lower()).replace(",", "."))
    return (float(found[1]), found[2].removesuffix("s")) if found else (0.0, "")
