"""Use cases, each composed of domain rules and storage calls."""
