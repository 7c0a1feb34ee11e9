"""Cells and faces whose area and section change with the level."""
