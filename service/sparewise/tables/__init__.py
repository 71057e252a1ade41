"""Reading CSV and xlsx files as people save them. `reader.read_table` is the one way in."""
