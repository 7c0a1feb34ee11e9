"""The loads that just meet a study's standards."""
