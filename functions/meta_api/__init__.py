"""Routes about the service itself: its health, its description, and tokens."""
