"""OTLP/HTTP: what OpenTelemetry exporters call."""
