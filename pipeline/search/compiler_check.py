"""Whether the compiled searches can run on this computer. Days are planned without them if not."""

import importlib
from functools import cache

# Among a plan's details.
UNCOMPILED = "planned without the compiled search"
UNCOMPILED_WARNING = (
    "Numba cannot be loaded, so hard days get a slower search, which may drive further or leave more out. "
    "On Windows, install the Microsoft Visual C++ Redistributable from https://aka.ms/vc14/vc_redist.x64.exe, "
    "and start feedroute again."
)


@cache
def can_compile() -> bool:
    """Numba is slow to import, so ask only when a compiled search is about to run."""
    try:
        importlib.import_module("numba")
    except (ImportError, OSError):  # llvmlite raises OSError for a library that it cannot load
        return False
    return True


def was_missed() -> bool:
    """Whether a compiled search was wanted in this process, and could not run."""
    return bool(can_compile.cache_info().currsize) and not can_compile()
