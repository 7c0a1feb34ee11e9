"""Values that vary in time."""
