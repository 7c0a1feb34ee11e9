"""A model against observations."""
