"""Readers of other platforms' APIs, one for each."""
