"""Sets a closed day's record beside the world. What was witnessed must be right, and the rest marked as presumed."""

import itertools
from collections import defaultdict

from tests.pipeline.dispatch.world.yard import DRUGS, clock


class Wrong(AssertionError):
    """The record fails the check `name`."""

    def __init__(self, name, words):
        super().__init__(f"{name}: {words}")
        self.name = name


def require(holds, name, words):
    if not holds:
        raise Wrong(name, words)


def recorded_stops(rows):
    """Join each stop's delivery and its return. A stop that delivered nothing has no `arrive`."""
    stops = defaultdict(list)
    for row in rows:
        stops[row["order"], row["truck"], row["trip"], row["ticket"], row["feed_type"]].append(row)
    for own in stops.values():
        deliveries = [row for row in own if row["kind"] == "delivery"]
        first = (deliveries or own)[0]
        yield {name: first[name] for name in ("order", "truck", "trip", "driver", "farm", "house", "source")} | {
            "feed": first["feed_type"],
            "drug": first["medicated"],
            "lots": set(filter(None, first["lot"].split("|"))),
            "tickets": set(filter(None, first["ticket"].split("|"))),
            "loaded": round(sum(row["tons"] for row in own), 3),
            "delivered": round(sum(row["tons"] for row in deliveries), 3),
            "arrive": first["at"][11:16] if deliveries else None,
        }


def is_in_doubt(story, haul, drop):
    """Whether the driver said that something went wrong there, and nobody said how much was unloaded."""
    taps = [own for own in story.post.standing(haul) if own.tap]
    no_pounds = any(own.kind == "short" and own.drop is drop and "pounds" not in own.tap for own in taps)
    stranded = drop.arrive is None and any(own.kind == "problem" for own in taps)
    return (no_pounds or stranded) and drop not in story.dispatcher.told


def witnessed(story, haul, drop):
    """Return those of the world's facts about a drop that the desk was told."""
    messages, dispatcher = story.post.standing(haul), story.dispatcher
    lines = [line for own in messages if own.drop is drop for line in own.lines]
    tapped = any(own.tap for own in messages)
    facts = {}
    if lines or tapped:
        facts |= {"truck": haul.truck, "farm": drop.farm, "feed": drop.feed, "drug": DRUGS[drop.feed]}
        facts |= {"loaded": drop.loaded, "tickets": {line["ticket"] for line in lines}}
        facts["lots"] = set(drop.lots) if lines else set()
    if tapped or (lines and story.post.names_driver):
        facts["driver"] = haul.driver
    if tapped or (lines and story.post.names_house):
        facts["house"] = drop.house
    undisturbed = drop.order not in dispatcher.changed and (haul.date, haul.truck) not in dispatcher.left_at
    if is_in_doubt(story, haul, drop):
        facts["delivered"] = 0
    elif any(own.tap and own.drop is drop for own in messages):
        facts["delivered"] = drop.unloaded
        facts |= {"arrive": clock(drop.arrive)} if drop.unloaded and drop not in dispatcher.told else {}
    elif drop in dispatcher.told or (lines and undisturbed and drop.unloaded == drop.loaded):
        facts["delivered"] = drop.unloaded
    return facts


def _differences(facts, stop):
    return [name for name, fact in facts.items() if stop[name] != fact] if stop else ["order"]


def _paired(known, stops):
    """Return the stop for each of an order's drops, or None, so that they differ least."""
    choices = itertools.permutations([*stops, *[None] * len(known)], len(known))

    def cost(choice):
        return sum(len(_differences(facts, stop)) if stop else 99 for facts, stop in zip(known, choice, strict=True))

    return min(choices, key=cost)


def check_facts(story, rows):
    date, stops, found = story.office.date, list(recorded_stops(rows)), {}
    for order in sorted({stop["order"] for stop in stops} | {drop.order for _, drop in story.yard.drops(date)}):
        drops = [
            (haul, drop, facts)
            for haul, drop in story.yard.drops(date, order)
            if (facts := witnessed(story, haul, drop))
        ]
        own = [stop for stop in stops if stop["order"] == order]
        paired = _paired([facts for *_, facts in drops], own)
        for (haul, drop, facts), stop in zip(drops, paired, strict=True):
            if stop is None and is_in_doubt(story, haul, drop):
                continue
            for name in _differences(facts, stop):
                raise Wrong(name, f"of {order} the desk was told {facts}, and the record has {stop or own}")
            story.tally["facts checked"] += len(facts)
            if facts.keys() > {"delivered"}:
                found[drop] = haul, stop
        _check_the_rest(story, order, own, [stop for stop in own if not any(stop is other for other in paired)])
    _check_trips(story, found)


def _check_the_rest(story, order, stops, unwitnessed):
    for stop in unwitnessed:
        disturbed = order in story.dispatcher.changed or (story.office.date, stop["truck"]) in story.dispatcher.left_at
        called_off = disturbed and not stop["delivered"]
        plain = (stop["source"] == "presumed" or called_off) and not stop["lots"] and not stop["tickets"]
        require(plain, "presumed", f"nobody witnessed {stop}")
        story.tally["presumed stops"] += 1
    as_ordered = all(drop.feed == drop.page_feed for _, drop in story.yard.drops(story.office.date, order))
    if as_ordered and order not in story.dispatcher.changed and any(stop["delivered"] for stop in unwitnessed):
        tons, most = sum(stop["delivered"] for stop in stops), story.dispatcher.most[order]
        # A load that was planned on a wrong ticket may be too large. It is presumed while some of it is owed.
        least = min(stop["delivered"] for stop in unwitnessed if stop["delivered"])
        require(
            tons < most + 1 or tons - least <= most - 1,
            "presumed",
            f"{order} is for {most} t, and more is presumed: {stops}",
        )


def _check_trips(story, found):
    """Drops that rode together are on one trip, a truck's trips are in their order, and no stop precedes its ticket."""
    for (haul, stop), (other, later) in itertools.permutations(found.values(), 2):
        if haul is other:
            require(stop["trip"] == later["trip"], "trips", f"these rode together: {stop} and {later}")
        elif haul.truck == other.truck and haul.leaves < other.leaves:
            timed = all(any(own.kind != "problem" for own in story.post.standing(one)) for one in (haul, other))
            require(not timed or stop["trip"] < later["trip"], "trips", f"{stop} went before {later}")
    for drop, (haul, stop) in found.items():
        times = [line["time"] for own in story.post.standing(haul) for line in own.lines]
        if times and stop["arrive"]:
            require(stop["arrive"] > max(times), "arrive", f"{drop.order} is reached before it was weighed: {stop}")
