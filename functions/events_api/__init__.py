"""The events and experiments API."""
