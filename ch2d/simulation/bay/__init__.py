"""The stages of a bay."""
