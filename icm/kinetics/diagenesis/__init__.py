"""Di Toro's two-layer bed, which turns what settles into oxygen demand and nutrients."""
