"""The words for findings about an impact."""

from par_core.prose.cautions.wording import Words, kind


@kind
def long_extrapolation() -> Words:
    return Words(
        "The event covers more periods than came before it, so what was expected rests on a long extrapolation. "
        "Give it an earlier end.",
        "The event covers more time than came before it, so what was expected is a long guess.",
    )
