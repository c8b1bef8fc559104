"""Geocoders: each finds farms from what the records say."""
