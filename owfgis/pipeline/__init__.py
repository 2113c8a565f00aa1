"""Whole jobs, from a study to its results: what the commands and the Python functions both call."""
