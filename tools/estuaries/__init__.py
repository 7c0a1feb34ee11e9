"""Real waters and laboratory tanks, as cases on the data in ../shared/data."""
