"""From a path, a stream or a data frame to a Table."""
