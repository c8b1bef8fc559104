"""A finished run as JSON and as files."""
