"""The mill's forms as typed records."""
