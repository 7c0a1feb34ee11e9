"""The stage of a lake."""
