"""The one error that the local stack shows to its user."""


class LocalStackError(Exception):
    """The local stack cannot start or be reached; the message says why and what to do."""
