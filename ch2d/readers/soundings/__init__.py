"""Bed elevations from a table of points, a survey in a vector file, or a raster."""
