"""Schedules trips and the mill's runs together, where feed is limited."""
