"""What one run of an eval on one trace may use."""

SECONDS = 5
MEMORY = 50 * 2**20
"""Bytes, on top of the interpreter and the trace."""

KEPT_OUTPUT = 16 * 1024
"""Bytes kept of stdout, and of stderr."""

FLOOD = 1_000_000
"""Bytes written to the two together, past which the eval is stopped."""

KEPT_TEXT = 2000
"""Characters kept of a reason or an error."""
