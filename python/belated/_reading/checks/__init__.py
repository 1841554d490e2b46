"""The faults that real data have, each judged from the reports up to its own date."""
