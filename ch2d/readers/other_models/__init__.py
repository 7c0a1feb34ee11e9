"""Grids as other models store them."""
