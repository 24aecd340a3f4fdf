"""The slides that only a simulated scenario gets: how the estimators fare against the truth."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from par_core.charts.comparison import estimates_chart
from par_core.charts.convergence import convergence_chart
from par_core.charts.series import counts_chart
from par_core.errors import InputError
from par_core.evaluation.comparison import compare
from par_core.models.methods import HYBRID_METHODS
from par_core.prose.breaks import break_note, break_verdict
from par_core.prose.cautions import caveats_of
from par_core.prose.comparison import comparison_caveats, comparison_verdict, errors_note
from par_core.prose.equation import equation_text
from par_core.prose.headlines import backfitting_finding
from par_core.reporting.points import Point
from par_core.reporting.results import Results
from par_core.workspace.break_effect import break_effect

BACKFITTING = "Each iteration fits the level with the carry-over held, and then the other way round."
INTERVALS = "Each dot is an estimate, with its 95% interval."


def estimator_points(results: Results) -> Iterator[Point]:
    """The convergence, the comparison with the Kalman filter, and what any break does."""
    analysis, source, series = results.analysis, results.source, results.series
    if source.truth is None:
        return

    # A download is made outside the visitor's session, where `results.fit_by` cannot reach.
    fit_by = cache(lambda method: results.fit if method == analysis.method else analysis.fit(method))
    with suppress(InputError):  # the comparison says why
        fit = fit_by(analysis.method if analysis.method in HYBRID_METHODS else "hybrid").autoregression
        assert fit is not None
        yield Point(
            backfitting_finding(fit, source.truth),
            convergence_chart(fit, source.truth),
            note=BACKFITTING,
            method=[equation_text(fit), *caveats_of(fit)],
        )

    methods = list(dict.fromkeys(["hybrid", "kalman", *analysis.compared]))
    both = compare(fit_by, methods, source.truth, series)
    failures = [f"{label}: {why}" for label, why in both.failures.items()]
    if not both.fits:
        yield Point(comparison_verdict(both), context=" ".join(failures))
        return
    yield Point(
        comparison_verdict(both),
        estimates_chart(both),
        note=INTERVALS,
        context=f"The Kalman filter sees only {series}." if series else "",
        method=[errors_note(both), *failures, *comparison_caveats(both)],
    )
    if source.break_span is not None:
        effect = break_effect(source, fit_by, methods, series)
        chart = counts_chart(results.data.counts, source.break_span, both.fits, series=series)
        yield Point(break_verdict(effect), chart, method=[break_note(effect)])
