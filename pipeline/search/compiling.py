"""What the compiled searches share. Numba is slow to import, so this is imported only when one of them runs."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
# Numba compiles a function once more for each constant that it is called with, unless that goes through this.
any_int: Any = np.int64


def compiled(function: Function) -> Function:
    """Compile a function that only compiled ones call. Without reference counts and wrappers that is far quicker."""
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast("Function", numba.njit(function, error_model="numpy", **options))


def compile_when_called(function: Callable[..., Any]) -> None:
    """Let compiled functions call a plain one, which stays as it is for all others."""
    register: Any = register_jitable
    register(_nrt=False, error_model="numpy")(function)


def entry_point(function: Function, *example: object) -> tuple[Function, bool]:
    """Return the function for arguments like these, and whether it had to be compiled, as Numba's cache lacked it."""

    def made(cache: bool) -> Any:
        options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
        (own := numba.njit(function, error_model="numpy", nogil=True, cache=cache, **options))(*example)
        return own

    try:
        entry = made(cache=True)
    except Exception:  # A cache that cannot be written, or is damaged, raises errors of many kinds.
        entry = made(cache=False)
    return entry, bool(entry.stats.cache_misses)


def random_state(seed: list[int]) -> Any:
    return np.random.default_rng(seed).integers(2**63, size=1, dtype=np.uint64)


@compiled
def uniform(state: Any) -> float:
    """Return a number from 0 to below 1, by a linear congruential generator with Knuth's constants."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(state[0] >> np.uint64(11))) * 2.0**-53


@compiled
def in_a_shift(shifts: Any, truck: Any, trip: Any, clean: float) -> tuple[float, float]:
    """Return when a truck that is ready at `clean` can first begin a trip, and when it last may.

    That is in the first shift that holds the trip, or else in the one in which it is least late.
    """
    begin, last = math.inf, -math.inf
    for shift in range(truck.first_shift, truck.end_shift):
        first = max(clean, trip.earliest, shifts[shift, 0])
        until = min(trip.latest, shifts[shift, 1] - trip.minutes)
        if begin > last and first - until < begin - last:
            begin, last = first, until
    return begin, last
