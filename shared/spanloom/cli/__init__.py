"""The `spanloom` command line; no deployed code imports it."""
