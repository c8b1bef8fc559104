"""Distance models: each gives the miles between places."""
