"""The words for findings about an impact."""

from par_core.prose.cautions.wording import Words, kind
from par_core.wording import counted, named, readable


@kind
def long_extrapolation() -> Words:
    return Words(
        "The event covers more periods than came before it, so what was expected rests on a long extrapolation. "
        "Give it an earlier end.",
        "The event covers more time than came before it, so what was expected is a long guess.",
    )


@kind
def others_moved(percent: float) -> Words:
    size = f" by {abs(percent):.0f}%" if 1 <= abs(percent) < float("inf") else ""
    moved = (
        f"The other series {'fell' if percent < 0 else 'rose'}{size} against their own expected total at the same "
        "time, so something besides the event may be at work."
    )
    return Words(f"{moved} If the event did not touch them, use them as controls.", moved)


@kind
def poor_controls(error: float, alone: float) -> Words:
    return Words(
        f"Before the event the controls missed the treated counts by {error:.1%} on average, where a flat line "
        f"missed by {alone:.1%}. Choose controls that are more like the treated series, or go without.",
        "Before the event, the controls did not move with the series that it touched, so they are a poor guide.",
    )


@kind
def marks_the_event(name: str) -> Words:
    return Words(f"{readable(name)} was left out of the model, because it marks the event itself.")


@kind
def no_effect_before(name: str) -> Words:
    return Words(
        f"{readable(name)} was left out of the model, because the earlier periods say nothing of its own effect."
    )


@kind
def event_counts_missing(periods: int) -> Words:
    return Words(f"The totals leave out {counted(periods, 'period')} without a count.")


@kind
def event_inputs_held(periods: int) -> Words:
    return Words(
        f"A covariate or the exposure is missing in {counted(periods, 'period')}, and was held at its last value."
    )


@kind
def controls_left_out(names: list[str], why: str) -> Words:
    left_out = (
        "was left out of the controls: it has"
        if len(names) == 1
        else "were left out of the controls: each has"
    )
    return Words(f"{named(names)} {left_out} {why}.")


@kind
def control_gaps_filled(counts: int) -> Words:
    return Words(
        f"The controls lack {counted(counts, 'count')}. The others stand in, or else the periods on either side."
    )


@kind
def controls_start_late(periods: int) -> Words:
    return Words(f"The model leaves out the first {counted(periods, 'period')}, before any control starts.")


@kind
def history_limited(periods: int) -> Words:
    return Words(f"The history is very long, so the model leaves out its first {counted(periods, 'period')}.")
