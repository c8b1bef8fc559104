"""What must go to each house today, what may, and the week ahead."""
