"""The triangle and its history; steps, dates and groups."""
