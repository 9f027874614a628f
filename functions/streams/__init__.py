"""Consumers of the table's stream and of queues."""
