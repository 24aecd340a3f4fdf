"""Findings about a sample's closed periods, holidays and events."""

import numpy as np

from par_core.data.timeline import calendar_of, wall_clock
from par_core.models.findings import Finding, note, warning
from par_core.models.sample import Sample
from par_core.terms.events import event_days
from par_core.terms.holidays import events_in, resolution, years_around


def calendar_findings(sample: Sample) -> list[Finding]:
    found = []
    if sample.closures and sample.closures.slots:
        slots = [tuple(each.tolist()) for each in sample.closures.slots.values()]
        found.append(note("always_zero", slots=slots, panel=sample.all_series is not None))
    if not (sample.terms.holidays or sample.terms.events) or (dates := sample.dates) is None:
        return found
    calendar, times = calendar_of(dates), np.unique(wall_clock(dates)[sample.design.rows])
    holidays = [name for name, term in sample.calendar.items() if term.kind == "holidays"]
    if sample.terms.holidays and resolution(calendar) == "month":
        found.append(note("moving_holidays", names=holidays, period=calendar.name))
    elif sample.terms.holidays and not holidays:
        found.append(warning("no_holidays_seen"))
    last = calendar.bounds(times[-1:])[1].astype("M8[D]").astype(int)[0]
    unseen, over = [], []
    for name, days in sample.terms.events:
        if not events_in(days, calendar, times).any():
            unseen.append(name)
        elif event_days(days, years_around(times)[0], years_around(times)[1] + 4).max() <= last:
            over.append(name)
    if unseen:
        found.append(warning("events_unseen", names=unseen))
    if over:
        found.append(note("events_over", names=over))
    return found
