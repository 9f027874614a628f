"""The model that every wire format shares, and its rules. Pure: no AWS, no HTTP."""
