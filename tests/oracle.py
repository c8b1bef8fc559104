"""The rules read a second time, and a brute force over them. It shares no rule with the product.

A ride is (order's index, tons), and a trip is a tuple of rides.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

PRIORITIES = (1, 2, None)
MOST_STEPS = 1_500_000


class TooMany(Exception):
    """The day has too many plans to try them all."""


@cache
def tanks_hold(body, loads):
    """Try every way to give each tank to one of the loads. Each load is the tank room that it takes."""
    sizes = [Fraction(size).limit_denominator(1000) for size in body.tanks]
    loads = [Fraction(load).limit_denominator(100_000) for load in loads]

    @cache
    def give(tank, missing):
        if not missing:
            return True
        return len(missing) <= len(sizes) - tank and any(
            give(tank + 1, tuple(n for at, need in enumerate(missing) if (n := need - sizes[tank] * (at == to)) > 0))
            for to in range(len(missing))
        )

    return give(0, tuple(loads))


def room_a_ton(problem, order):
    feed = problem.feeds.get(problem.orders[order].feed_type)
    return 40 / feed.density if feed and feed.density else 1


def most_on_board(problem, order, truck):
    limit = problem.farms[problem.orders[order].farm].max_gross_tons
    return math.inf if limit is None else limit - truck.body.tare


def full_load(problem, order, truck):
    tanks = round(sum(truck.body.tanks) / room_a_ton(problem, order), 10)
    return min(truck.body.capacity, tanks, most_on_board(problem, order, truck))


def light_enough(problem, truck, trip):
    """What has yet to be unloaded is on board, and so is what has been picked up."""
    fetches = [problem.orders[order].kind == "pickup" for order, _ in trip]
    for at, (order, _) in enumerate(trip):
        for done in (at, at + 1):
            on_board = sum(tons for stop, (_, tons) in enumerate(trip) if fetches[stop] == (stop < done))
            if on_board > min(truck.body.capacity, most_on_board(problem, order, truck)) + 1e-7:
                return False
    return True


def welcome(problem, order, truck):
    types = problem.farms[problem.orders[order].farm].truck_types
    return (not types or truck.type in types) and most_on_board(problem, order, truck) > 0


def clashes(problem, earlier, later):
    feeds = [problem.feeds.get(problem.orders[order].feed_type) for order, _ in later]
    return any(feed and problem.orders[order].feed_type in feed.not_after for order, _ in earlier for feed in feeds)


def cleaning(problem, before, trip):
    last, first = (problem.farms[problem.orders[ride[0]].farm].biosecurity for ride in (before[-1], trip[0]))
    wash = (problem.wash_minutes or 0) * (first < last or last >= problem.quarantine_level)
    return max(wash, problem.flush_minutes * clashes(problem, before, trip))


def trip_is_legal(problem, truck, trip):
    kinds = [problem.orders[order].kind for order, _ in trip]
    levels = [problem.farms[problem.orders[order].farm].biosecurity for order, _ in trip]
    loads = [
        sorted(tons * room_a_ton(problem, o) for (o, tons), own in zip(trip, kinds, strict=True) if own == kind)
        for kind in set(kinds)
    ]
    return (
        kinds == sorted(kinds)
        and levels == sorted(levels)
        and len(
            {
                problem.orders[o].farm
                for (o, _), level in zip(trip, levels, strict=True)
                if level >= problem.quarantine_level
            }
        )
        < 2
        and not any(
            kinds[late] == "delivery" and clashes(problem, trip[:late], trip[late : late + 1])
            for late in range(len(trip))
        )
        and all(welcome(problem, order, truck) for order, _ in trip)
        and light_enough(problem, truck, trip)
        and all(tanks_hold(truck.body, tuple(side)) for side in loads)
    )


def legs_of(trip):
    return itertools.pairwise((-1, *(ride[0] for ride in trip), -1))


def trip_miles(problem, trip):
    return float(sum(problem.legs[here, there] for here, there in legs_of(trip)))


def back_at(problem, trip, now):
    """When a trip that begins loading at `now` is back, or None if it misses a deadline."""
    now, tons = now + problem.load_minutes, dict(trip)
    for here, there in legs_of(trip):
        if here >= 0 and (there < 0 or problem.orders[here].farm != problem.orders[there].farm):
            now += problem.unload_minutes
        by_road = problem.leg_minutes is not None
        now += problem.leg_minutes[here, there] if by_road else problem.legs[here, there] / problem.mph * 60
        now += problem.unload_minutes_per_ton * tons.get(here, 0)
        if there >= 0:
            now = max(now, problem.orders[there].earliest or 0)
            if now > (problem.orders[there].deadline or math.inf) + 1e-6:
                return None
    return now


def home_time(problem, trips, now, shifts=()):
    """When the truck is home if it may first load at `now`, or None if it misses a deadline or a shift."""
    for at, trip in enumerate(trips):
        now += cleaning(problem, trips[at - 1], trip) if at else 0
        now = max(now, *(problem.orders[ride[0]].ready or 0 for ride in trip))
        backs = ((back_at(problem, trip, max(now, begins)), ends) for begins, ends in shifts or [(0, math.inf)])
        if (now := next((back for back, ends in backs if back is not None and back <= ends + 1e-6), None)) is None:
            return None
    return now


def day_is_legal(problem, truck, trips):
    """The bays aside."""
    if sum(trip_miles(problem, trip) for trip in trips) > truck.max_miles + 1e-6:
        return False
    home = home_time(problem, trips, 0, truck.shifts)
    if home is None or home <= truck.max_minutes:
        return home is not None
    # Starting later never lengthens a day that still ends in the same shift, so the latest such start is the best.
    for until in [ends for _, ends in truck.shifts if ends >= home - 1e-6] or [math.inf]:
        early, late = 0, 2000
        for _ in range(36):
            middle = (early + late) / 2
            back = home_time(problem, trips, middle, truck.shifts)
            early, late = (early, middle) if back is None or back > until + 1e-6 else (middle, late)
        if home_time(problem, trips, early, truck.shifts) - early <= truck.max_minutes + 1e-5:
            return True
    return False


def assert_times_hold(problem, plan):
    """The plan's own times, the bays included."""
    begins = [trip.depart - problem.load_minutes for trip in plan.trips]
    at_once = (sum(other <= begin + 1e-6 < other + problem.load_minutes for other in begins) for begin in begins)
    assert max(at_once, default=0) <= (problem.loading_bays or math.inf)
    for truck in problem.trucks:
        own, rides = [trip for trip in plan.trips if trip.truck == truck.id], trips_of(problem, plan, truck)
        for at, trip in enumerate(own):
            begin = trip.depart - problem.load_minutes + 1e-5
            assert begin >= max(problem.orders[order].ready or 0 for order, _ in rides[at])
            assert not at or begin >= own[at - 1].back + cleaning(problem, rides[at - 1], rides[at])
            assert math.isclose(back_at(problem, rides[at], begin - 1e-5), trip.back)
            assert any(begins <= begin and trip.back <= ends + 1e-5 for begins, ends in truck.shifts or [(0, math.inf)])
        assert not own or own[-1].back - own[0].depart + problem.load_minutes <= truck.max_minutes + 1e-5


def assert_feed_is_there(problem, plan):
    """The plan's runs can be made, and at no loading and no end of a run is a stock below 0 or above its storage."""
    mill, runs = problem.production, plan.production
    for run in runs:
        feed = problem.feeds.get(run.feed_type)
        for line, since, until in mill.stops:
            assert line != run.line or run.end <= since + 1e-6 or run.start >= until - 1e-6
        if mill.own:
            assert any(own[:2] == run[:2] and own.start <= run.start and run.end <= own.end + 1e-6 for own in mill.runs)
            continue
        assert 1 <= run.line <= mill.lines
        assert run.tons <= ((feed and feed.tons_per_hour) or mill.tons_per_hour) * (run.end - run.start) / 60 + 1e-5
        assert any(opens <= run.start and run.end <= closes + 1e-6 for opens, closes in mill.hours)
        for other in (own for own in runs if own is not run and own.line == run.line and own.start <= run.start):
            next_to_it = not any(own.line == run.line and other.start < own.start < run.start for own in runs)
            flush = mill.flush_minutes if next_to_it and feed and other.feed_type in feed.not_after else 0
            assert run.start - other.end >= max(mill.changeover_minutes, flush) * (other[1] != run[1]) - 1e-6
    taken = [
        (trip.depart - problem.load_minutes, stop.feed_type, stop.tons)
        for trip in plan.trips
        for stop in trip.stops
        if stop.kind == "delivery"
    ]
    for time, name in [*(load[:2] for load in taken), *((run.end, run.feed_type) for run in runs)]:
        shares = ((run, (time - run.start) / (run.end - run.start)) for run in runs if run.feed_type == name)
        had = mill.stock.get(name, 0) + sum(run.tons * min(max(share, 0), 1) for run, share in shares)
        storage = problem.feeds[name].storage_tons if name in problem.feeds else None
        assert had - sum(tons for at, own, tons in taken if own == name and at <= time) >= -1e-4
        assert had - sum(tons for at, own, tons in taken if own == name and at < time - 1e-6) <= (storage or 1e9) + 1e-4


def small_trucks(problem, order):
    tons = problem.orders[order].tons
    sizes = {full_load(problem, order, truck) for truck in problem.trucks if welcome(problem, order, truck)}
    return sorted(size for size in sizes if size < tons)


def ways(problem, order):
    """Each way is a list of loads, and each load a list of parts (tons, whether it must fill its truck)."""
    tons, sizes, found = problem.orders[order].tons, small_trucks(problem, order), []
    for number in range(int(tons // min(sizes, default=math.inf)) + 1):
        for full in itertools.combinations_with_replacement(sizes, number):
            if (rest := round(tons - sum(full), 9)) > 0:
                found += [
                    [[(size, not problem.split_orders)] for size in full] + [own] for own in parts(problem, order, rest)
                ]
    return found


def parts(problem, order, tons):
    """Whole, and with split orders also in two at each whole number of tanks. These are some splits, not all."""
    brims = {
        round(total / room_a_ton(problem, order), 9)
        for truck in problem.trucks
        for total in itertools.accumulate(truck.body.tanks)
    }
    firsts = {min(brim, round(tons - brim, 9)) for brim in brims if brim < tons and problem.split_orders}
    return [[(tons, False)], *([(first, False), (round(tons - first, 9), False)] for first in sorted(firsts))]


def brute_force(problem):
    """The best (tons left out by priority..., miles) over every cut, and every way to give every truck any trips."""
    items, served_sets, part_sets = {}, [], []
    for order in range(len(problem.orders)):
        served, partial = set(), set()
        for way in ways(problem, order):
            seen, masks = [], []
            for load in way:
                masks.append(0)
                for part in load:
                    seen.append(part)
                    masks[-1] |= 1 << items.setdefault((order, *part, seen.count(part)), len(items))
            bits = [1 << at for at in range(len(items)) if sum(masks) >> at & 1]
            served |= {sum(some) for n in range(len(masks) + 1) for some in itertools.combinations(masks, n)}
            partial |= {sum(some) for n in range(len(bits) + 1) for some in itertools.combinations(bits, n)}
        served_sets.append(served)
        part_sets.append(partial)
    own = [sum(1 << at for at, item in enumerate(items) if item[0] == order) for order in range(len(problem.orders))]

    @cache
    def possible(mask):
        return all(mask & mine in sets for mine, sets in zip(own, part_sets, strict=True))

    plans = {0: 0.0}
    for truck in problem.trucks:
        days, joined = truck_days(problem, truck, list(items), possible), {}
        if len(plans) * len(days) > MOST_STEPS:
            raise TooMany
        for (one, first), (two, second) in itertools.product(plans.items(), days.items()):
            if not one & two and possible(one | two) and first + second < joined.get(one | two, math.inf):
                joined[one | two] = first + second
        plans = joined
    scores = []
    for mask, miles in plans.items():
        if all(mask & mine in sets for mine, sets in zip(own, served_sets, strict=True)):
            scores.append((*tons_left(problem, [item[:2] for at, item in enumerate(items) if mask >> at & 1]), miles))
    return min(scores)


def truck_days(problem, truck, items, possible):
    """The fewest miles in which the truck can carry each set of items."""
    usable = [at for at, (o, tons, fills, _) in enumerate(items) if not fills or tons == full_load(problem, o, truck)]
    trips, grown = [], [((), 0)]
    while grown:
        grown = [
            (longer, mask | 1 << at)
            for trip, mask in grown
            for at in usable
            if all(ride[0] != items[at][0] for ride in trip)
            and trip_is_legal(problem, truck, longer := (*trip, items[at][:2]))
        ]
        trips += [
            (trip, mask, trip_miles(problem, trip)) for trip, mask in grown if day_is_legal(problem, truck, [trip])
        ]
    timed = truck.shifts or truck.max_minutes < math.inf or any(order.deadline for order in problem.orders)
    days, seen, waiting, steps = {0: 0.0}, set(), [((), 0, 0.0)], 0
    while waiting:
        day, served, miles = waiting.pop()
        if (steps := steps + len(trips) + 20) > MOST_STEPS:
            raise TooMany
        for trip, mask, more in trips:
            both = served | mask
            if served & mask or miles + more > truck.max_miles + 1e-6 or not possible(both):
                continue
            key = (
                both,
                tuple(
                    tuple(ride[: 1 + bool(problem.unload_minutes_per_ton)] for ride in each) for each in (*day, trip)
                ),
            )
            if (
                (key not in seen and day_is_legal(problem, truck, [*day, trip]))
                if timed
                else miles + more < days.get(both, math.inf)
            ):
                seen.add(key)
                days[both] = min(miles + more, days.get(both, math.inf))
                waiting.append(((*day, trip), both, miles + more))
    return days


def tons_left(problem, rides):
    left = dict.fromkeys(PRIORITIES, 0.0)
    for at, order in enumerate(problem.orders):
        left[order.priority] += order.tons - sum(tons for index, tons in rides if index == at)
    return [round(tons, 6) + 0.0 for tons in left.values()]


def trips_of(problem, plan, truck=None):
    index = {order.id: at for at, order in enumerate(problem.orders)}
    own = [trip for trip in plan.trips if truck is None or trip.truck == truck.id]
    return [tuple((index[stop.order], stop.tons) for stop in trip.stops) for trip in own]


def score(problem, plan):
    trips = trips_of(problem, plan)
    miles = sum(trip_miles(problem, trip) for trip in trips)
    return (*tons_left(problem, [ride for trip in trips for ride in trip]), miles)


def better(one, other):
    """Whether the first score beats the second by more than rounding."""
    return one[:-1] < other[:-1] or (one[:-1] == other[:-1] and one[-1] < other[-1] - 1e-4)


def assert_legal(problem, plan):
    rests = [0] * len(problem.orders)
    for truck in problem.trucks:
        trips = trips_of(problem, plan, truck)
        assert all(trip_is_legal(problem, truck, trip) for trip in trips)
        assert day_is_legal(problem, truck, trips)
        for order, tons in itertools.chain(*trips):
            rests[order] += not (tons == full_load(problem, order, truck) and tons in small_trucks(problem, order))
    assert len(trips_of(problem, plan)) == sum(len(trips_of(problem, plan, truck)) for truck in problem.trucks)
    assert problem.split_orders or max(rests) <= 1
    assert_times_hold(problem, plan)
    if problem.production:
        assert_feed_is_there(problem, plan)
    assert math.isclose(plan.miles, score(problem, plan)[-1])
    assert math.isclose(sum(entry.tons for entry in plan.unserved), sum(score(problem, plan)[:-1]), abs_tol=1e-5)


def assert_no_false_claim(problem, plan, rival):
    """`rival` is the score of some plan that the rules allow."""
    own = score(problem, plan)
    assert not (plan.optimal and better(rival, own)), f"called optimal at {own}, and {rival} is possible"
    assert plan.most_tons >= sum(order.tons for order in problem.orders) - sum(rival[:-1]) - 1e-4
    if plan.lower_bound is not None and rival[:-1] <= own[:-1]:
        assert plan.lower_bound <= rival[-1] + 1e-4, f"a bound of {plan.lower_bound}, and {rival} is possible"


def assert_true_reasons(problem, plan):
    """No reason may be given that a trip with a pound of the order disproves."""
    index = {order.id: at for at, order in enumerate(problem.orders)}
    for entry in plan.unserved:
        order, everyone = index[entry.order], [(at, 0.0005) for at in range(len(problem.orders))]
        trucks = [truck for truck in problem.trucks if welcome(problem, order, truck)]
        trips = [t for n in range(1, 5) for t in itertools.permutations(everyone, n) if (order, 0.0005) in t]
        in_range = [(truck, trip) for truck in trucks for trip in trips if trip_miles(problem, trip) <= truck.max_miles]
        on_time = [(truck, trip) for truck, trip in in_range if home_time(problem, [trip], 0) is not None]
        possible = [(truck, trip) for truck, trip in on_time if day_is_legal(problem, truck, [trip])]
        witnesses = {"no_truck_type": trucks, "out_of_range": in_range, "deadline": on_time, "daily_hours": possible}
        witnesses |= {"shift": possible, "gross_weight": trucks}
        if entry.reason == "no_feed":
            assert problem.production
            continue
        if entry.reason in ("loading_bay", "cleaning") or entry.message.endswith("within a shift."):
            continue
        assert not witnesses.get(entry.reason), entry
        assert entry.reason in witnesses or (entry.reason == "fleet_full" and in_range), entry
        assert entry.reason in ("no_truck_type", "gross_weight") or " at best, on truck " in entry.message, entry
