"""The shore and the bed within cells, and the tables of volume and section that follow."""
