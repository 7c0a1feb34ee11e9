"""Scenarios times alternatives."""
