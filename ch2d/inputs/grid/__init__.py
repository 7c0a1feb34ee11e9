"""A case's grid: read or generated, and edited."""
