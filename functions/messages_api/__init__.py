"""The activity messages API."""
