"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message is plain text and names the cause and the cure."""
