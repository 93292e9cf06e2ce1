"""A table that another program is still writing."""
