"""Adapters between each wire format and the domain model."""
