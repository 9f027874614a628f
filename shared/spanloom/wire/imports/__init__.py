"""Other platforms' traces, into patches."""
