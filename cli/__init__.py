"""The vrp command."""
