"""The errors that bad input raises."""

from collections.abc import Mapping
from typing import Any

# What a button says, and the arguments of `read_counts` that it sets.
Answers = Mapping[str, Mapping[str, Any]]


class InputError(ValueError):
    """Input that cannot be used. The message is plain text and names the cause and the cure."""


class ChoiceNeeded(InputError):
    """Input that one more choice settles. `setting` is the argument of `read_counts` that makes it."""

    def __init__(self, message: str, setting: str = "", answers: Answers | None = None) -> None:
        super().__init__(message)
        self.setting, self.answers = setting, answers or {}

    @classmethod
    def among(cls, message: str, setting: str, values: Mapping[str, Any]) -> "ChoiceNeeded":
        """A question whose every answer is a value of the one setting."""
        return cls(message, setting, {label: {setting: value} for label, value in values.items()})
