"""The errors that bad input raises."""

from collections.abc import Callable, Mapping
from typing import Any

# What a button says, and the arguments of `read_counts` that it sets.
Answers = Mapping[str, Mapping[str, Any]]
MOST_ANSWERS = 8  # spelled out in a message, or shown as buttons


class InputError(ValueError):
    """Input that cannot be used. The message is plain text and names the cause and the cure."""


class ChoiceNeeded(InputError):
    """Input that one more choice settles.

    Attributes:
        setting: The argument of `read_counts` that the question is about.
        answers: Under a label for each answer, the arguments to add. The most plausible comes first.
        outcomes: Under the same labels, what each answer gave when it was tried.
    """

    def __init__(
        self,
        message: str,
        setting: str = "",
        answers: Answers | None = None,
        outcomes: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.setting = setting
        self.answers = answers or {}
        self.outcomes = outcomes or {}

    def with_answers(self, verb: str, spell: Callable[[Mapping[str, Any]], str]) -> str:
        """The message, and a line for each answer as `spell` writes it, with what it would give."""
        lines = [
            f"  {spell(answer)}" + (f"  ({self.outcomes[label]})" if label in self.outcomes else "")
            for label, answer in list(self.answers.items())[:MOST_ANSWERS]
        ]
        if not lines:
            return str(self)
        return "\n".join([f"{self} {verb}{' one of these' if len(lines) > 1 else ''}:", *lines])

    @classmethod
    def among(cls, message: str, setting: str, values: Mapping[str, Any]) -> "ChoiceNeeded":
        """A question whose every answer is a value of the one setting."""
        return cls(message, setting, {label: {setting: value} for label, value in values.items()})
