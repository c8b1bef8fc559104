"""The dispatcher's desk, a page served on this computer."""
