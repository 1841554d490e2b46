"""The timing of a season, and any other outcome of its curve, with intervals."""
