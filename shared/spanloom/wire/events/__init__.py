"""The events API's wire format, into and out of the domain."""
