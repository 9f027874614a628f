"""The Beacon API: spans in, and traces, graphs and spans out."""
