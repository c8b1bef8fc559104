"""From the flocks and their bins to the day's orders. Times are days after the forecast day's midnight."""
