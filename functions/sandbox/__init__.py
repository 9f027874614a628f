"""The function that executes eval code. Its role can only write logs."""
