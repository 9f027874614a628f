"""Request and reply models of each API, from which the OpenAPI document is made."""
