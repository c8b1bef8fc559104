"""Work across days: comparisons, costs, fleets and calibration."""
