"""What each phase does. When it runs, and for how long, is in `phases`."""
