"""Each flock's readings and deliveries, with what cannot be right set aside."""
