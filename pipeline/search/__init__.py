"""The heuristics, on one kind of plan: the `Schedule`."""
