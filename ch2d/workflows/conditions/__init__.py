"""Choosing a study's conditions from gauge records."""
