"""What the compiled searches share. Numba is slow to import, so this is imported only when one of them runs."""

import hashlib
import inspect
import math
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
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

    def made(cache: Path | None) -> Any:
        options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, str(cache or "")
        try:
            entry = numba.njit(function, error_model="numpy", nogil=True, cache=bool(cache), **options)
        finally:
            config.CACHE_DIR = usual
        entry(*example)
        return entry

    folder = _cache_folder(function)
    try:
        # Numba would try for ever to make a file in a folder that Windows does not let it write to.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "writable").touch()
        entry = made(folder)
    except Exception:  # A cache that cannot be written, or is damaged, raises errors of many kinds.
        shutil.rmtree(folder, ignore_errors=True)
        entry = made(None)
    return entry, bool(entry.stats.cache_misses)


def _cache_folder(function: Callable[..., Any]) -> Path:
    """Numba notices a change of the function's own file alone, so the folder is named for all that is compiled in."""
    here = Path(__file__)
    shared = (here, here.with_name("fleet_arrays.py"), here.parents[1] / "rules" / "lines.py")
    sources = (*shared, *sorted(Path(inspect.getfile(function)).parent.glob("*.py")))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    cache = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("feedroute", appauthor=False)
    return Path(cache) / "compiled" / digest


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
