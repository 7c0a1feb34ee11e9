"""Copies for other programs."""
