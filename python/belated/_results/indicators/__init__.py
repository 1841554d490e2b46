"""What agencies publish, from the draws of any model: trends, R_t and thresholds."""
