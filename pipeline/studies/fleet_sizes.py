"""How many trucks, of which body, owned or leased."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from feedroute.config import Settings, case_settings
from feedroute.config.cases import BUILT_IN_CASES
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.extension.choices import check_settings
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.errors import InputError, Notice, PluginError, Warn
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.loads import Loads
from feedroute.pipeline.planning.trucks import build_of, copies, describe, equipped, planned_fleet, standard_truck
from feedroute.pipeline.planning.workload import Workload
from feedroute.pipeline.studies.comparison import working_hours
from feedroute.pipeline.studies.costs import Rates
from feedroute.pipeline.studies.variants import Solved, Variant

Planner = Callable[[list[Variant]], Solved]
FUEL_CHANGES = (-25, 0, 25, 50)
INFLATION_PERCENTS = (0, 3, 6)


@dataclass(frozen=True)
class Size:
    """One fleet over all the days studied. `complete` means that it serves every order that any of the bodies could."""

    trucks: int
    tons: float
    tons_left: float
    miles: float
    hours: float
    complete: bool
    proven_short: bool


@dataclass(frozen=True)
class BodyStudy:
    name: str
    body: str
    rates: Rates | None
    sizes: list[Size]
    smallest: Size | None
    proven: bool


@dataclass(frozen=True)
class CheapestFleet:
    """The cheapest fleet that serves every day, under one fuel price and one rate of inflation."""

    fuel_change_percent: float
    inflation_percent: float
    body: str
    trucks: int
    held: str
    dollars: float
    break_even_miles: float | None


@dataclass(frozen=True)
class FleetStudy:
    days: int
    bodies: list[BodyStudy]

    def yearly(self, size: Size, rates: Rates | None) -> dict[str, float | None]:
        """The yearly miles and costs that the days studied point to."""
        if rates is None or rates.costs.days_per_year is None:
            return dict.fromkeys(("miles", "owned", "leased"))
        miles, hours = (figure * rates.costs.days_per_year / self.days for figure in (size.miles, size.hours))
        owned, leased = rates.owned(size.trucks, miles, hours), rates.leased(size.trucks, miles, hours)
        return {"miles": miles, "owned": owned, "leased": leased}

    def choices(self) -> list[CheapestFleet]:
        rates = self.bodies[0].rates
        if rates is None:
            return []
        own = rates.costs.inflation_percent or 0
        inflations = sorted({own, *INFLATION_PERCENTS}) if rates.costs.life_years else [own]
        scenarios = [(fuel, own) for fuel in FUEL_CHANGES if rates.fuel_per_mile or not fuel]
        scenarios += [(0, inflation) for inflation in inflations if inflation != own]
        return [choice for fuel, inflation in scenarios if (choice := self._cheapest(fuel, inflation))]

    def _cheapest(self, fuel: float, inflation: float) -> CheapestFleet | None:
        options = []
        for body in self.bodies:
            if body.rates is None:
                continue
            changes = {"fuel_per_gallon": None, "fuel_per_mile": body.rates.fuel_per_mile * (1 + fuel / 100)}
            rates = replace(
                body.rates, costs=body.rates.costs.model_copy(update=changes | {"inflation_percent": inflation})
            )
            even = rates.break_even()
            options += [
                CheapestFleet(fuel, inflation, body.name, size.trucks, held, dollars, even[0] if even else None)
                for size in body.sizes
                for held in ("owned", "leased")
                if size.complete and (dollars := self.yearly(size, rates)[held]) is not None
            ]
        return min(options, key=lambda choice: round(choice.dollars, 2), default=None)


def study_fleets(
    work: Workload, base: Settings, cases: Sequence[str], sizes: Sequence[int], solve: Planner, warn: Warn
) -> FleetStudy:
    """Plan every day with a truck for each load first: its miles show which sizes are worth trying."""
    records = work.records
    bodies = _bodies(records, base, cases, warn)
    rates = {name: Rates.of(settings.costs, records.kept_summaries) for name, (settings, _) in bodies.items()}
    first = next(iter(rates.values()))
    if first is None or (first.capital_per_year() is None and first.costs.lease_per_month is None):
        warn(Notice("no_costs", "No prices for owning or leasing are set under [costs], so none are shown."))
    present = max(len(planned_fleet(records.trucks, day, base)) for day in records.kept_days)
    problems = (work.problem(day, own, [truck]) for day in records.kept_days for own, truck in bodies.values())
    plenty = max(1, *(len(Loads.sensible(problem).parents) for problem in problems))
    ample = _plan(solve, bodies, {name: [plenty] for name in bodies})
    beyond = set.intersection(*(_left_out(plans) for plans in ample.values()))
    if beyond:
        message = f"No truck of the bodies studied can serve {count(len(beyond), 'order')}, so no fleet is asked to."
        warn(Notice("unservable", say.that("{} 'vrp solve' says which and why.", message)))
    limits = {name: equipped(truck, settings).max_miles for name, (settings, truck) in bodies.items()}
    able = {name for name in bodies if _left_out(ample[name, plenty]) <= beyond}
    wanted = {}
    for name in bodies:
        least = math.ceil(max(plan.miles for plan in ample[name, plenty]) / max(limits[name], 1e-9)) or 1
        wanted[name] = sorted(sizes) or list(range(max(1, least - 1), max(least + 1, min(present, least + 4)) + 1))
    plans = _plan(solve, bodies, wanted)
    while not sizes and (
        more := {
            name: [tried[-1] + 1]
            for name, tried in wanted.items()
            if name in able and tried[-1] < plenty and _left_out(plans[name, tried[-1]]) - beyond
        }
    ):
        plans |= _plan(solve, bodies, more)
        wanted = {name: tried + more.get(name, []) for name, tried in wanted.items()}
    studies = []
    for name, (settings, truck) in bodies.items():
        rows = [_size(size, plans[name, size], settings, beyond) for size in wanted[name]]
        smallest = next((row for row in rows if row.complete), None)
        bound = max(plan.lower_bound or 0 for plan in ample[name, plenty])
        proven = smallest is not None and (
            smallest.trucks == 1
            or bound > (smallest.trucks - 1) * limits[name] + 1e-4
            or any(row.proven_short for row in rows if row.trucks == smallest.trucks - 1)
        )
        studies.append(BodyStudy(name, describe(build_of(truck)), rates[name], rows, smallest, proven))
    return FleetStudy(len(records.kept_days), studies)


def _bodies(records: Records, base: Settings, cases: Sequence[str], warn: Warn) -> dict[str, tuple[Settings, Truck]]:
    """The mill's own standard truck, and then the named cases, or by default every case with another body."""
    day = records.kept_days[0]

    def truck_of(settings: Settings) -> Truck:
        fleet = settings.fleet
        if fleet.capacity_tons is None and fleet.tanks is None:
            return standard_truck(records.trucks, settings)
        return planned_fleet(records.trucks, day, settings)[0]

    if base.fleet.trucks is not None:
        warn(
            Notice(
                "unused_setting",
                say.that("A fleet study tries several sizes, not just {}. See --sizes.", say.setting("fleet.trucks")),
            )
        )
    bodies = {"own": (base, truck_of(base))}
    for name in cases or [*base.cases, *BUILT_IN_CASES]:
        if name == "own":
            raise InputError("A case cannot be called 'own' in a fleet study. Rename it.")
        settings = case_settings(base, name)
        if name not in base.cases:
            # Bodies are judged on the mill's own distances, not on those of 1977.
            settings = settings.model_copy(update={"distance": base.distance})
        check_settings(settings, base, warn)
        if cases or build_of(truck_of(settings)) not in {build_of(truck) for _, truck in bodies.values()}:
            bodies[name] = (settings, truck_of(settings))
    return bodies


def _plan(
    solve: Planner, bodies: dict[str, tuple[Settings, Truck]], sizes: dict[str, list[int]]
) -> dict[tuple[str, int], list[DayPlan]]:
    keys = [(name, size) for name, wanted in sizes.items() for size in wanted]
    variants = [
        Variant(f"{name}, {size} trucks", bodies[name][0], tuple(copies(bodies[name][1], size))) for name, size in keys
    ]
    solved = solve(variants)
    if solved.failures:
        raise PluginError("\n".join(solved.failures))
    return dict(zip(keys, solved.plans.values(), strict=True))


def _left_out(plans: list[DayPlan]) -> set[tuple[object, str]]:
    return {(plan.date, entry.order) for plan in plans for entry in plan.unserved}


def _size(trucks: int, plans: list[DayPlan], settings: Settings, beyond: set[tuple[object, str]]) -> Size:
    return Size(
        trucks,
        sum(plan.tons for plan in plans),
        sum(entry.tons for plan in plans for entry in plan.unserved),
        sum(plan.miles for plan in plans),
        sum(working_hours(plan, settings.fleet.load_minutes) for plan in plans),
        _left_out(plans) <= beyond,
        any(plan.optimal and _left_out([plan]) - beyond for plan in plans),
    )
