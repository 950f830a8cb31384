"""A layout says outright how tables are read."""
