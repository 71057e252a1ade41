"""From a maintenance log to outages: its columns, its times, its records and their overlaps."""
