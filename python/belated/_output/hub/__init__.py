"""A nowcast as the table that a forecast hub accepts, by the rules in its tasks.json."""
