"""The Langfuse format, into and out of the domain model."""
