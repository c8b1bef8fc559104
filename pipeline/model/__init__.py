"""The words of the trade, as frozen values."""
