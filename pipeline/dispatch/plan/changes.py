"""What differs from an earlier plan: for the dispatcher by order, and for the drivers by sheet."""

import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from feedroute.pipeline.dispatch.plan.working_plan import NOT_PLACED, WorkingPlan
from feedroute.pipeline.display import say
from feedroute.pipeline.files.formats.plan_json import run_minutes
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.plan import Change, DayPlan, Stop, Trip
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import quarantined

# A sheet whose times are off by less than this is not printed again.
_SAME_MINUTES = 10


class _Places:
    """Where each order's loads are in a working plan. A stop that brings nothing is no place."""

    def __init__(self, working: WorkingPlan) -> None:
        self.runs, self.names = defaultdict[str, set[tuple[int, str]]](set), defaultdict[str, list[str]](list)
        self.riding, self.left = defaultdict[str, float](float), defaultdict[str, float](float)
        self.trips = defaultdict[str, list[list[str]]](list)
        self.loaded = {load.order for run in working.runs if run.loaded for load in run.loads}
        for (truck, number), run in working.numbered().items():
            for place, load in enumerate(run.loads):
                if not (run.recorded and run.recorded.stops[place].outcome.status in ("refused", "not_reached")):
                    self.runs[load.order].add((run.key, truck))
                    self.names[load.order].append(f"truck {truck}, trip {number}")
                    self.riding[load.order] += load.tons
                    self.trips[load.order].append([own.order for own in run.loads])
        self.why = {entry.load.order: entry for entry in working.waiting}
        for entry in working.waiting:
            self.left[entry.load.order] += entry.load.tons
        tons = working.tons()
        self.tons = {o.id: o.tons if o.max_tons is None else tons[o.id] for o in working.orders.current if o.id in tons}

    def where(self, order: str, but_for: "_Places | None" = None) -> str:
        further = [name for name in self.names[order] if not but_for or name not in but_for.names[order]]
        return " and ".join(further or self.names[order]) or "no trip"


def changes_between(before: WorkingPlan, after: WorkingPlan) -> Iterator[Change]:
    old, new, current = _Places(before), _Places(after), {order.id: order for order in after.orders.current}
    for name in (name for name in old.tons if name not in current):
        stays = "It is loaded on" if name in new.loaded else "It was on"
        yield Change(name, "cancelled", f"Order {name} is cancelled. {stays} {old.where(name)}.")
    for name, order in current.items():
        what, was, tons = f"Order {name} (farm {order.farm})", old.tons.get(name), new.tons.get(name, 0)
        if was is None and name not in new.tons:
            continue
        unplaced = name in old.why and old.why[name].reason == NOT_PLACED[0]
        if was is None or (unplaced and new.riding[name] > old.riding[name]):
            more = tons if was is None else new.riding[name] - old.riding[name]
            yield Change(name, "added", say.that("{}, {}, goes on {}.", what, say.tons(more), new.where(name, old)))
        elif abs(was - tons) > SAME_TONS:
            yield Change(
                name,
                "resized",
                say.that("{} goes from {} to {}, on {}.", what, say.tons(was), say.tons(tons), new.where(name)),
            )
        elif old.runs[name] != new.runs[name] and new.runs[name] and (move := _move(name, old, new)):
            yield Change(name, "moved", f"{what} {move}.")
        if new.left[name] > old.left[name] + SAME_TONS or (unplaced and new.left[name]):
            yield Change(
                name,
                "left_out",
                say.that("{}: {} are left out. {}", what, say.tons(new.left[name]), new.why[name].message),
            )


def _move(order: str, old: _Places, new: _Places) -> str | None:
    """Return nothing for a trip that was only made anew, just as it was."""
    here, there = old.where(order), new.where(order)
    if not old.runs[order]:
        return f"was on no trip, and goes on {there}"
    if here != there:
        return f"moves from {here} to {there}"
    return None if old.trips[order] == new.trips[order] else f"stays on {here}, which now has other stops"


def production_changes(before: DayPlan, after: DayPlan) -> Iterator[Change]:
    """Tell that the production sheet no longer reads as it did, if so."""
    old, new = (
        {(run.line, run.feed_type, *run_minutes(run), round(run.tons, 1)) for run in plan.production or ()}
        for plan in (before, after)
    )
    if before.production is not None and old != new:
        first = after.clock.text(min(start for _, _, start, _, _ in old ^ new))
        yield Change(
            "", "production", say.that("The mill's runs change from {} on. Print the production sheet again.", first)
        )


def particulars(problem: Problem) -> dict[str, str]:
    """Return for each order a digest of what a sheet prints of it, its feed and its farm, beyond what a plan holds."""
    found = {}
    for at, (order, farm) in enumerate(zip(problem.orders, problem.farm_of, strict=True)):
        feed = problem.feeds.get(problem.feed_of[at])
        place = farm.label, farm.phone, farm.directions, farm.latitude, farm.longitude, farm.hours, farm.max_gross_tons
        rules = float(farm.biosecurity), quarantined(problem, at), feed.medicated if feed else ""
        found[order.id] = f"{zlib.crc32(ascii((place, rules, order.earliest, order.deadline)).encode()):x}"
    return found


def revised_against(printed: DayPlan, plan: DayPlan, reworded: Collection[str] = ()) -> DayPlan:
    """`plan`, with a mark on each trip and truck whose sheet no longer reads as it was printed.

    `reworded` has the orders whose `particulars` have changed since.
    """
    days = defaultdict[str, tuple[list[Trip], list[Trip]]](lambda: ([], []))
    for side, own in enumerate((printed, plan)):
        for trip in own.trips:
            days[trip.truck][side].append(trip)
    pairs = (pair for old, new in days.values() for pair in zip_longest(old, new))
    revised = {((new or old).truck, (new or old).number) for old, new in pairs if not _same_trip(old, new)}
    for trip in plan.trips if reworded else ():
        if any(
            stop.order in reworded and (not stop.outcome or stop.outcome.status == "on_board") for stop in trip.stops
        ):
            revised.add((trip.truck, trip.number))
    trips = tuple(replace(trip, revised=(trip.truck, trip.number) in revised) for trip in plan.trips)
    return replace(
        plan, trips=trips, revised=tuple(name for name in days if any(name == truck for truck, _ in revised))
    )


def with_crew_of(judged: DayPlan, stored: DayPlan) -> DayPlan:
    """A plan is read from its file without its cleanings, drivers and bays. Give it those of the judged one."""
    known = {(trip.truck, trip.number): trip for trip in judged.trips}
    pairs = ((trip, known.get((trip.truck, trip.number), trip)) for trip in stored.trips)
    trips = (replace(trip, cleaning=own.cleaning, driver=own.driver, bay=own.bay) for trip, own in pairs)
    return replace(stored, trips=tuple(trips))


def _same_trip(old: Trip | None, new: Trip | None) -> bool:
    if old is None or new is None or len(old.stops) != len(new.stops):
        return False
    on_time = new.loaded or old.depart is None or abs(old.depart - (new.depart or 0)) < _SAME_MINUTES
    if old.depart is not None and not new.loaded:
        pairs = zip(old.stops, new.stops, strict=True)
        on_time &= all(one.arrive is None or abs(one.arrive - (two.arrive or 0)) < _SAME_MINUTES for one, two in pairs)
        if (set(old.cleaning), old.driver, old.bay) != (set(new.cleaning), new.driver, new.bay):
            return False
    return on_time and all(map(_same_stop, old.stops, new.stops))


def _same_stop(old: Stop, new: Stop) -> bool:
    """A plan made elsewhere may state less. A list without tickets may have numbered its orders anew."""
    stated = (
        (old.farm, new.farm),
        (round(old.tons, 3), round(new.tons, 3)),
        (old.tanks, new.tanks),
        (old.feed_type, new.feed_type),
    )
    same_words = (old.house, old.bin, old.note) == (new.house, new.bin, new.note)
    ahead = new.outcome is None or new.outcome.status in ("on_board", "cancelled", "not_reached")
    same_task = not ahead or abs(old.withheld - new.withheld) <= SAME_TONS
    return all(was == now for was, now in stated if was) and same_words and same_task


def still_left_out(working: WorkingPlan, changes: Sequence[Change]) -> list[Change]:
    """Return a line for each order that waits, and of which the `changes` do not say so."""
    places, told = _Places(working), {change.order for change in changes if change.change == "left_out"}
    return [
        Change(name, "left_out", say.that("Order {}: {} are still left out. {}", name, say.tons(tons), why.message))
        for name, tons in places.left.items()
        if name not in told and (why := places.why.get(name))
    ]
