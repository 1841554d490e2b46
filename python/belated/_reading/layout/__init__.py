"""From a Table to Records, by how its counts are laid out."""
