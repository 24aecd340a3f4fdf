"""The register of wordings. A function's name is the kind of finding, and its arguments are the figures."""

from collections.abc import Callable
from typing import NamedTuple

from par_core.wording import named, readable

LASTING = (
    "The counts are slow to return to a usual level, so the further ahead a figure is, the rougher it is."
)
APPROXIMATE = "Past counts did not fall quite where the model put them, so read the intervals as approximate."
IDLE_PART = "Part of the model sits at its boundary of zero: a simpler one would do as well."


class Words(NamedTuple):
    analyst: str  # the cause and the cure
    reader: str = ""  # for a brief: no symbols, and nothing to do in the app. Empty where the first will do


WORDING: dict[str, Callable[..., Words]] = {}


def kind(wording: Callable[..., Words]) -> Callable[..., Words]:
    WORDING[wording.__name__] = wording
    return wording


def covariate_names(names: list[str]) -> str:
    return named([readable(name) for name in names])
