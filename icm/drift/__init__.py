"""Particles that drift with stored flows."""
