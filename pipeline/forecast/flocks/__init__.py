"""What follows from a flock's program and its age: budgets, intake and leftovers."""
