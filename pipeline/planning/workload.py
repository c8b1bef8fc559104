"""From a day in the records to the frozen problem that a solver sees."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip
from feedroute.pipeline.model.problem_data import MAX_ORDERS
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.distances import Distances
from feedroute.pipeline.planning.production import production_of
from feedroute.pipeline.planning.recorded import TURN_RULES, held_to_their_times, shortest_order, with_recorded_miles
from feedroute.pipeline.planning.trucks import equipped, planned_fleet, real_fleet, with_tares_needed
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.farm_hours import within_farm_hours
from feedroute.pipeline.rules.problem import Problem


@dataclass(frozen=True)
class Workload:
    """The days to plan, with their trucks and their miles."""

    records: Records
    distances: Distances

    def fleet(self, day: Day, settings: Settings, trucks: Sequence[Truck] | None = None) -> tuple[Truck, ...]:
        """The trucks that the settings call for, or else these, with the settings' tanks and limits."""
        clock, fleet = (
            DayClock(day.date, settings.mill.timezone),
            trucks or planned_fleet(self.records.trucks, day, settings),
        )
        return tuple(equipped(truck, settings, clock) for truck in fleet)

    def problem(self, day: Day, settings: Settings, trucks: Sequence[Truck] | None = None) -> Problem:
        problem, hours = self._problem(day, settings, trucks), self.records.within_hours
        if hours is None:
            return problem
        held = held_to_their_times(replace(problem, orders=tuple(day.orders)), day.driven, 60 * hours)
        orders = (within_farm_hours(order, problem.farms[order.farm], problem.clock) for order in held)
        return replace(problem, orders=tuple(orders))

    def _problem(self, day: Day, settings: Settings, trucks: Sequence[Truck] | None) -> Problem:
        if self.records.benchmark:
            return self.records.benchmark
        if len(day.orders) > MAX_ORDERS:
            raise InputError(
                say.that(
                    "{} has {:,} orders, and the limit is {:,} a day. Split it by region.",
                    day.date or "The day",
                    len(day.orders),
                    MAX_ORDERS,
                )
            )
        farms = {order.farm: self.distances.places.farms[order.farm] for order in day.orders}
        clock, stops = DayClock(day.date, settings.mill.timezone), [order.farm for order in day.orders]
        return Problem(
            tuple(within_farm_hours(order, farms[order.farm], clock) for order in day.orders),
            with_tares_needed(self.fleet(day, settings, trucks), farms.values()),
            farms,
            self.distances.legs(settings, stops),
            day.date,
            settings.fleet.mph,
            clock.elapsed(settings.fleet.start_minutes),
            settings.fleet.load_minutes,
            settings.fleet.unload_minutes,
            settings.solve.split_orders,
            straight=settings.distance.model == "straight",
            unload_minutes_per_ton=settings.fleet.unload_minutes_per_ton,
            loading_bays=settings.fleet.loading_bays,
            wash_minutes=settings.fleet.wash_minutes,
            flush_minutes=settings.fleet.flush_minutes,
            quarantine_level=settings.fleet.quarantine_level or math.inf,
            feeds=self.records.feeds,
            top_up_credit=settings.solve.top_up_credit,
            timezone=settings.mill.timezone,
            leg_minutes=self.distances.leg_minutes(settings, stops) if settings.fleet.speed == "road" else None,
            rated_density=settings.fleet.rated_density,
            production=production_of(self.records, day, settings),
        )

    def as_driven(self, day: Day, settings: Settings) -> DayPlan:
        """The trips as driven, on the real trucks, costed on the distances of `settings` and judged by the checker."""
        recorded = replace(day, orders=[order for trip in day.driven for order in trip.orders])
        problem = self._problem(recorded, settings, real_fleet(self.records.trucks, day))
        trips, turns, first = list[Trip](), Counter[str](), 0
        miles, unordered = dict[tuple[str, int], float](), set[tuple[str, int]]()
        for trip in day.driven:
            label, stops = trip.label, tuple(range(first, first := first + len(trip.orders)))
            number = turns[trip.truck] = max(
                turns[trip.truck] + 1, int(label) if label.isdecimal() and len(label) < 9 else 0
            )
            if not trip.in_order:
                stops = shortest_order(problem, stops)
                unordered.add((trip.truck, number))
            if trip.miles is not None:
                miles[trip.truck, number] = trip.miles
            orders = (recorded.orders[stop] for stop in stops)
            trips.append(Trip(trip.truck, number, tuple(Stop(o.id, o.farm, o.kind, o.tons) for o in orders)))
        plan = check(problem, DayPlan(day.date, tuple(trips), solver="dispatcher"))
        # An order of stops that was only assumed breaks no rule.
        faults = (f for f in plan.violations if f.rule not in TURN_RULES or (f.truck, f.trip) not in unordered)
        return with_recorded_miles(replace(plan, violations=tuple(faults)), miles)
