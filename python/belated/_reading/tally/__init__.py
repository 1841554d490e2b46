"""From Records to a Triangle: its calendar, its counts and its history."""
