"""The errors that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message is plain text and names the cause and the cure."""


class ChoiceNeeded(InputError):
    """Input that one more choice settles. `setting` is the argument of `read_counts` that makes it."""

    def __init__(self, message: str, setting: str = "") -> None:
        super().__init__(message)
        self.setting = setting
