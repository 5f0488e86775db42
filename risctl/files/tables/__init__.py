"""The parts of `read_table`: which column holds what, and how its cells are read."""
