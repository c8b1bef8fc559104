"""For a search that Numba compiles. Importing this imports Numba."""

from feedroute.pipeline.search.compiling import any_int, compiled, entry_point, in_a_shift, random_state, uniform

__all__ = ["any_int", "compiled", "entry_point", "in_a_shift", "random_state", "uniform"]
