"""A case and its files, resolved into arrays."""
