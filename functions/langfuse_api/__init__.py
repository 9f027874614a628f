"""The Langfuse public API."""
