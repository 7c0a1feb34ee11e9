"""The level along an open boundary: named tides, points and a larger run."""
