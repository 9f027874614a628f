"""OpenTelemetry's protocol over HTTP, and the conventions by which spans describe LLM calls."""
