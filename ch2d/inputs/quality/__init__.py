"""A case's constituents, their rates and their supplies."""
