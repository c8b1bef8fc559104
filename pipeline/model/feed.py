"""A feed."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Feed:
    """`not_after` has the `id_key` of each feed that must not go through the auger before this one.

    `density` is in pounds a cubic foot. The mill's load-out bins have `stock_tons` of it when the day begins, and
    hold `storage_tons`. A line makes `tons_per_hour` of it, where that differs from the line's usual rate.
    """

    name: str
    not_after: tuple[str, ...] = ()
    medicated: str = ""
    density: float | None = None
    stock_tons: float | None = None
    storage_tons: float | None = None
    tons_per_hour: float | None = None

    def bulk(self, rated_density: float) -> float:
        """Return the room that a ton of it takes, in tons of the feed for which the tanks are rated."""
        return rated_density / self.density if self.density else 1.0
