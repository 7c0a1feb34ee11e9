"""One input changed at a time."""
