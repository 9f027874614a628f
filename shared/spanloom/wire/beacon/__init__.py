"""The Beacon format, into and out of the domain model."""
