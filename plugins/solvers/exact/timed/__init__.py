"""Days whose hours are scarce: the relaxation with time in it, and the searches that it guides."""
