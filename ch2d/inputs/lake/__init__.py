"""A lake's column and flows."""
