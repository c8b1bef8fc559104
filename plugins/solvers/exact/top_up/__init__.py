"""Days with flexible orders: trips and quantities are chosen together."""
