"""From a solver's trips to a checked plan on real trucks."""
