"""Plans and benchmark problems as text."""
