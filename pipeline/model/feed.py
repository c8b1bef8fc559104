"""A feed."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Feed:
    """`not_after` has the `id_key` of each feed that must not go through the auger before this one."""

    name: str
    not_after: tuple[str, ...] = ()
    medicated: str = ""
