"""What driving and keeping trucks costs. Every price comes from the user."""

from collections.abc import Sequence
from dataclasses import dataclass

from feedroute.config.settings import CostsSettings
from feedroute.pipeline.display import say
from feedroute.pipeline.model.day import Summary
from feedroute.pipeline.model.errors import InputError

# US Energy Information Administration, carbon dioxide emissions coefficients: diesel fuel.
CO2_POUNDS_PER_GALLON = 22.45
_OWNING = ("truck_price", "life_years", "resale_value", "interest_percent")
_LEASING = ("lease_per_month", "lease_per_mile")


@dataclass(frozen=True)
class Rates:
    """Prices brought to a mile, an hour and a truck's year. An amount that is None cannot be known."""

    costs: CostsSettings
    miles_per_gallon: float | None

    @classmethod
    def of(cls, costs: CostsSettings, summaries: Sequence[Summary]) -> "Rates | None":
        """None where no costs are set. Miles per gallon come from Form 3 unless they are set."""
        if all(value is None for value in costs.model_dump().values()):
            return None
        fuelled = [(s.odometer_miles, s.fuel_gallons) for s in summaries if s.odometer_miles and s.fuel_gallons]
        recorded = sum(miles for miles, _ in fuelled) / sum(gallons for _, gallons in fuelled) if fuelled else None
        rates = cls(costs, costs.miles_per_gallon or recorded)
        if costs.fuel_per_gallon is not None and not rates.miles_per_gallon:
            raise InputError(
                say.that(
                    "{} needs {}, or odometers and fuel on Form 3.",
                    say.setting("costs.fuel_per_gallon"),
                    say.setting("costs.miles_per_gallon"),
                )
            )
        for keys in (_OWNING, _LEASING):
            absent = [key for key in keys if getattr(costs, key) is None]
            if 0 < len(absent) < len(keys):
                raise InputError(f"[costs] needs {' and '.join(absent)} too: {', '.join(keys)} go together. 0 will do.")
        if costs.days_per_year is None and (costs.fixed_per_truck_year or costs.truck_price or costs.lease_per_month):
            raise InputError(
                say.that(
                    "Yearly costs need {}: on how many days a year the mill delivers.",
                    say.setting("costs.days_per_year"),
                )
            )
        return rates

    @property
    def fuel_per_mile(self) -> float:
        by_gallon = (self.costs.fuel_per_gallon or 0) / (self.miles_per_gallon or 1)
        return by_gallon + (self.costs.fuel_per_mile or 0)

    def running(self, miles: float, hours: float) -> float:
        """The costs that vary with miles or hours. Only these enter a routing saving."""
        per_mile = self.fuel_per_mile + (self.costs.driver_per_mile or 0) + (self.costs.upkeep_per_mile or 0)
        return per_mile * miles + (self.costs.driver_per_hour or 0) * hours

    def fixed_per_truck_day(self) -> float:
        """An owned truck's share of a year's fixed costs and capital."""
        yearly = (self.costs.fixed_per_truck_year or 0) + (self.capital_per_year() or 0)
        return yearly / (self.costs.days_per_year or 1)

    def gallons(self, miles: float) -> float | None:
        return miles / self.miles_per_gallon if self.miles_per_gallon else None

    def _discounts(self) -> list[float]:
        rate = (self.costs.interest_percent or 0) / 100
        return [(1 + rate) ** -year for year in range(1, (self.costs.life_years or 1) + 1)]

    def capital_per_year(self) -> float | None:
        """The equal yearly payment that covers the price, less the resale, with interest."""
        if self.costs.truck_price is None:
            return None
        discounts = self._discounts()
        return (self.costs.truck_price - (self.costs.resale_value or 0) * discounts[-1]) / sum(discounts)

    def rising(self) -> float:
        """What a dollar a year at today's prices comes to, as an equal yearly payment over the truck's life."""
        growth, discounts = 1 + (self.costs.inflation_percent or 0) / 100, self._discounts()
        return sum(growth**year * discount for year, discount in enumerate(discounts)) / sum(discounts)

    def _lease_per_mile(self) -> float:
        covered = (self.costs.upkeep_per_mile or 0) if self.costs.lease_covers_upkeep else 0
        return (self.costs.lease_per_mile or 0) - covered

    def _either_way(self, trucks: int, miles: float, hours: float) -> float:
        return self.rising() * (self.running(miles, hours) + trucks * (self.costs.fixed_per_truck_year or 0))

    def owned(self, trucks: int, miles: float, hours: float) -> float | None:
        """A year's cost of an owned fleet that drives these miles and hours a year."""
        capital = self.capital_per_year()
        return None if capital is None else trucks * capital + self._either_way(trucks, miles, hours)

    def leased(self, trucks: int, miles: float, hours: float) -> float | None:
        if self.costs.lease_per_month is None:
            return None
        charges = trucks * 12 * self.costs.lease_per_month + miles * self._lease_per_mile()
        return self.rising() * charges + self._either_way(trucks, miles, hours)

    def break_even(self) -> tuple[float | None, str] | None:
        """The yearly miles of one truck at which both cost the same, if any, and which is cheaper below them."""
        capital = self.capital_per_year()
        if capital is None or self.costs.lease_per_month is None:
            return None
        head_start, per_mile = capital / self.rising() - 12 * self.costs.lease_per_month, self._lease_per_mile()
        miles = head_start / per_mile if head_start * per_mile > 0 else None
        return miles, "leasing" if (head_start or -per_mile) > 0 else "owning"
