"""A table, and what its columns mean: dates, counts and groups."""
