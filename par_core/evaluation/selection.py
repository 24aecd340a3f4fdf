"""Choosing the family, the form, the lags and the calendar terms."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.diagnostics.checks import diagnosis_of
from par_core.diagnostics.findings import allows
from par_core.errors import InputError
from par_core.estimators.arrow import UphillSolver
from par_core.estimators.convergence import inside
from par_core.estimators.design import Design
from par_core.estimators.estimate import Status, status_of
from par_core.estimators.filtered import FORMS
from par_core.estimators.form import Additive, Form
from par_core.estimators.likelihood import Likelihood
from par_core.estimators.mle import first_theta, fit_mle
from par_core.estimators.newton import maximise
from par_core.estimators.sharing import Sharing
from par_core.evaluation.holdout import level_share, needs_level
from par_core.evaluation.occasions import merge_occasions
from par_core.evaluation.panel_selection import with_best_sharing
from par_core.families import FAMILIES
from par_core.families.family import Family
from par_core.models.calendar import possible_terms, with_terms
from par_core.models.choice import Candidate, Choice, LevelShare
from par_core.models.fitted import Estimator, Fitted
from par_core.models.level_fit import LEVEL, LevelModel
from par_core.models.methods import METHODS, Autoregression, FitOptions
from par_core.models.sample import Record, Sample, sample_of
from par_core.models.specification import RECOMMENDED, Specification
from par_core.models.spillover import timeline_of
from par_core.terms.calendar import Terms

WIDEST = FAMILIES["negbin"]  # the means are fitted under it, and every family is then scored at them
MOST_LAGS = 2
MOST_ROWS = 20_000  # the choice looks at the latest rows, of at most MOST_SERIES series
MOST_SERIES = 100
HARMONICS = (1, 2, 4, 6, 12)
CLOSE_ENOUGH = 0.02  # a Newton step this short ends a candidate's climb
MEMORY = 1 / 8  # of the series: rows this far back count 1/e as much as the latest, when forecasts are pooled
TIE = 2.0  # in score. It goes to the paper's form, and to the Poisson over the binomial


def estimator_for(wanted: Specification, tries_level: bool = True) -> Estimator:
    if not wanted.is_complete:
        return Recommended(wanted, tries_level)
    return wanted.level_model() if wanted.form == LEVEL else wanted.autoregression()


def fit_specified(
    wanted: Specification, record: Record, choice: Choice | None = None, *, tries_level: bool = True
) -> Fitted:
    """`choice` was made earlier for the same model and data. Without `tries_level`, that form has to be asked for."""
    try:
        sample = sample_of(record, Additive(1 if wanted.p is None else wanted.p))
    except InputError as problem:
        # Series that are each too short for an autoregression can still learn from each other.
        if record.all_series is None or not _allows_level(wanted):
            raise
        try:
            sample = LevelModel().layout(record).sample
        except InputError:
            raise problem from None
    require_aligned(wanted, sample)
    return (choice or estimator_for(wanted, tries_level)).fit(sample)


def _allows_level(wanted: Specification) -> bool:
    """A method that is named alone is one for the autoregressions."""
    return wanted.form == LEVEL or not (wanted.against_level or wanted.method)


def require_aligned(wanted: Specification, sample: Sample) -> None:
    """Series share a cycle's terms, so where their lengths differ, only times can say how they line up."""
    if wanted.cycle and np.ptp(np.diff(sample.periods)):
        timeline_of(sample)


@dataclass(frozen=True)
class Recommended:
    """The choice itself as a model, so that a backtest can repeat it. It keeps what is `wanted`."""

    wanted: Specification = RECOMMENDED
    tries_level: bool = True

    @property
    def method(self) -> str:
        return self.wanted.method or Choice.method

    @property
    def label(self) -> str:
        return METHODS[self.method].label if self.wanted.method else Choice.label

    @property
    def pools(self) -> bool:
        return self.wanted.pools

    @np.errstate(all="ignore")
    def fit(self, sample: Sample) -> Fitted:
        wanted = self.wanted.within_its_method()
        wanted.filled({"family": "negbin"}).autoregression().require_possible(sample)
        if wanted.form == LEVEL:
            asked = _level_model(sample, wanted)
            return asked.fit(sample) if wanted.method else _alone(asked, sample)
        level = _level_model(sample, wanted) if self.tries_level and _allows_level(wanted) else None
        if level and needs_level(sample, level):
            with suppress(InputError):
                return _alone(level, sample)
        sample = sample.with_form(sample.design.form)
        families = [name for name, family in FAMILIES.items() if allows(family, sample)]
        if wanted.family:
            families = [wanted.family]
        searched = _latest(sample)
        fit = _best_sound(_Search(searched, wanted, families), sample)
        # A family that scores best by a little, and then fails the check on dispersion, gives way.
        while len(families) > 1 and diagnosis_of(fit).wider_family:
            families.remove(fit.family)
            fit = _best_sound(_Search(searched, wanted, families), sample)
        assert fit.choice is not None
        is_bounded = fit.distribution.ceiling is not np.inf  # which the level form's counts are not
        rival = level_share(fit, level, searched) if level and not is_bounded else None
        if (with_level := replace(fit.choice, level=rival)).level_leads:
            if (leader := with_level.fit(sample)).converged:
                return leader
            rival = None
        fit = with_best_sharing(fit, searched, wanted)
        assert fit.choice is not None
        if not fit.sharing.spillover:  # which the level form's paths would lack
            fit.choice = replace(fit.choice, level=rival)
        if wanted.method is None and wanted.shrink is not False:
            return fit
        # A method that was named gives its own estimates and forecasts.
        chosen = Specification.of(fit.choice.best).given | {"shrink": False}
        return Specification(**chosen | _exact(wanted)).autoregression().fit(sample)


def _level_model(sample: Sample, wanted: Specification) -> LevelModel:
    """With every calendar term that is wanted or that the data can support, since its priors do the choosing."""
    plain = wanted.level_model()
    owns_alpha = wanted.alpha != "shared" and plain.family == "negbin" and sample.series_names is not None
    terms = _most_terms(sample, wanted, plain.terms)
    return replace(plain, terms=terms, sharing=Sharing(alpha="own" if owns_alpha else "shared"))


def _alone(level: LevelModel, sample: Sample) -> Fitted:
    fit = level.fit(sample)
    return Choice((), fit.nobs, LevelShare(level)).claim(fit)


def _exact(wanted: Specification) -> dict[str, Any]:
    """Its fields, less those that only ask for a cycle of some size."""
    return {k: v for k, v in wanted.given.items() if not (k in ("seasons", "hours") and v is True)}


def _best_sound(search: "_Search", sample: Sample) -> Fitted:
    """The best candidate whose own fit is sound. If there is none, the simplest."""
    candidates = search.run()
    for candidate in [*(each for each in candidates if each.converged), search.simplest]:
        others = (each for each in candidates if each is not candidate)
        fit = Choice((candidate, *others), len(search.design.rows)).fit(sample)
        if fit.converged:
            break
        candidates = [each._replace(converged=False) if each is candidate else each for each in candidates]
    return fit


def _latest(sample: Sample) -> Sample:
    if len(sample.counts) <= MOST_ROWS:
        return sample
    count = min(len(sample.periods), MOST_SERIES)
    places = np.linspace(0, len(sample.periods) - 1, count).round().astype(int)
    part = sample.part(
        np.concatenate(
            [np.arange(max(first, stop - MOST_ROWS // count), stop) for first, stop in sample.periods[places]]
        )
    )
    part = part.with_covariates(part.informative(1))
    try:
        return sample_of(part, Additive())
    except InputError:  # the latest rows alone cannot be fitted
        return sample


def _most_lags(record: Record) -> int:
    fewest_rows = max(0.8 * len(record.usable_rows(1)), 25 * len(set(record.codes.tolist())))
    enough = len(record.usable_rows(MOST_LAGS)) >= fewest_rows
    return MOST_LAGS if enough and len(record.informative(MOST_LAGS)) == len(record.x) else 1


def _most_terms(record: Record, wanted: Specification, least: Terms) -> Terms:
    """What is wanted exactly, and otherwise the most that the data can support."""
    most, exact = possible_terms(record, wanted.cycle), _exact(wanted)
    sizes = {}
    for field, kind in (
        ("trend", "trend"),
        ("seasons", "harmonics"),
        ("weekdays", "weekdays"),
        ("hours", "hours"),
    ):
        sizes[kind] = exact.get(field, max(getattr(most, kind), getattr(least, kind)))
    return replace(most, **sizes, holidays=least.holidays, events=least.events)


class _Found(NamedTuple):
    candidate: Candidate
    theta: Array  # with every column of the search, and room for every one of the dynamics
    family: Family


class _Search:
    """Every candidate is fitted to the same rows, from the estimates of the nearest one before it."""

    def __init__(self, record: Record, wanted: Specification, families: list[str]) -> None:
        self.wanted, self.options = wanted, FitOptions("mle", errors=wanted.options.errors)
        self.least = replace(wanted.autoregression().terms, shrunk=True)
        self.most = _most_terms(record, wanted, self.least)
        self.lags = _most_lags(record) if wanted.p is None else wanted.p
        self.room = max(self.lags, MOST_LAGS)  # the place of the feedback in a `_Found.theta`
        self.merged = merge_occasions(
            sample_of(with_terms(record, self.most, self.lags), Additive(self.lags))
        )
        self.sample = self.merged.sample
        self.design, self.found = self.sample.design, dict[tuple[Form, Terms], _Found]()
        clock = self.sample.clock[0][self.design.rows]
        weights = np.exp((clock - clock.max()) / (MEMORY * np.ptp(clock)))
        self.recency = weights / weights.mean() - 1
        self.families = families

    @property
    def simplest(self) -> Candidate:
        """Unless others are wanted, no lags at all, so it cannot end at the stationarity boundary."""
        wanted = self.wanted
        p = 1 if wanted.feedback or wanted.form == "log" else 0
        model = wanted.filled({"p": p, "family": "negbin"}).autoregression()
        options = self.options._replace(family=model.options.family)
        return Candidate(
            Autoregression(model.form, options, replace(model.terms, shrunk=False)), np.inf, True
        )

    def run(self) -> list[Candidate]:
        """For each form: the cycles one at a time, then every mix of lags, feedback and trend."""
        wanted, most, least = self.wanted, self.most, self.least
        feedbacks = [False, True] if wanted.feedback is None else [wanted.feedback]
        forms, first = [wanted.form] if wanted.form else list(FORMS), 1 if wanted.p is None else wanted.p
        if not first:
            forms, feedbacks = ["additive"], [False]
        dynamics = [(first, feedback) for feedback in reversed(feedbacks)]
        # With feedback, a second lag can cancel the first and leave a model that never forgets its start.
        if self.lags > first and False in feedbacks:
            dynamics.append((self.lags, False))
        for name in forms:
            best = min((self.fit(FORMS[name](first, feedback), least) for feedback in feedbacks), key=_rank)
            for kind in ("hours", "weekdays", "harmonics"):
                top, last = getattr(most, kind), best
                for size in sorted({min(count, top) for count in HARMONICS}):
                    if size > getattr(least, kind):
                        terms = replace(best.candidate.model.terms, **{kind: type(top)(size)})
                        last = self.fit(FORMS[name](first, feedbacks[-1]), terms, last)
                        best = min(best, last, key=_rank)
            for trend, (p, feedback) in product({least.trend, most.trend}, dynamics):
                self.fit(FORMS[name](p, feedback), replace(best.candidate.model.terms, trend=trend), best)
        distinct = {self._identity(found.candidate.model): found for found in reversed(self.found.values())}
        return [found.candidate for found in sorted(distinct.values(), key=_rank)]

    def _columns(self, terms: Terms) -> list[int]:
        calendar = self.sample.calendar
        return [
            j
            for j, name in enumerate(self.sample.covariate_names)
            if name not in calendar or terms.includes(calendar[name])
        ]

    def _identity(self, model: Autoregression) -> Hashable:
        """Terms that the user's covariates supply make no difference."""
        return model.form, tuple(self._columns(model.terms))

    def fit(self, form: Form, terms: Terms, near: _Found | None = None) -> _Found:
        if (form, terms) not in self.found:
            self.found[form, terms] = self._climb(form, terms, near)
        return self.found[form, terms]

    def _climb(self, form: Form, terms: Terms, near: _Found | None) -> _Found:
        whole, columns, room = self.design, self._columns(terms), self.room + 1
        design = whole.with_covariates(columns, form=form)
        places = [
            *range(form.p),
            *[self.room] * form.feedback,
            *(room + np.r_[columns, whole.k + np.arange(whole.groups.count)]).astype(int),
        ]
        if near and near.candidate.converged and form.p:
            theta, family = _moved(near, design, places, room), near.family
        else:
            theta = first_theta(design)
            family = WIDEST.fitted(design.y, design.mean(theta))
        for _ in range(4):
            theta, settled, _, _ = maximise(
                Likelihood(design, family), theta, design.d, bounds=form.bounds, close_enough=CLOSE_ENOUGH
            )
            mean, before = design.mean(theta), family
            family = family.fitted(design.y, mean)
            if np.allclose(family.variance(mean), before.variance(mean), rtol=0.15):
                break
        name, distribution, score = self._scored(design, theta, mean, family, terms)
        # Means that pass a family's ceiling cannot score it, so where the counts are that narrow it gets its own.
        for bounded in (FAMILIES[each].on(design.offset) for each in self.families):
            if (mean >= bounded.ceiling).any() and not family.values().any():
                own = fit_mle(design, bounded)
                scored = self._scored(design, own.theta, design.mean(own.theta), family, terms)
                if own.converged[0] and scored[2] < score:
                    (name, distribution, score), theta, settled = scored, own.theta, own.converged
                    mean = design.mean(theta)
        dynamics, const, delta = design.to_natural(theta)
        start = np.hstack([dynamics, const, self.merged.spread_out(delta), distribution.values()])[0]
        model = Autoregression(form, self.options._replace(family=name), terms, tuple(start.tolist()))
        sound = status_of(design, theta, settled, distribution)[0] == Status.CONVERGED and np.isfinite(score)
        wide = np.zeros((1, room + whole.k + whole.groups.count))
        wide[:, places] = theta
        lately = float(-2 * self.recency @ distribution.log_density(design.y, mean)[0]) if sound else 0.0
        return _Found(Candidate(model, score, bool(sound), lately), wide, family)

    def _scored(
        self, design: Design, theta: Array, mean: Array, widest: Family, terms: Terms
    ) -> tuple[str, Family, float]:
        """The best family at these means, and the candidate's score.

        The score is AICc, with each shrunk term at its effective degrees of freedom. Each choice of
        whether to have a thing at all pays BIC's higher penalty.
        """
        n, form, size = len(design.rows), design.form, float(theta.shape[1])
        if design.prior is not None and design.prior.any():
            variances = (
                UphillSolver(Likelihood(design, widest)(theta).curvature).inverse[0].diagonal()[design.d :]
            )
            size -= np.minimum(design.prior * variances, 1).sum()
        extras = design.d - 1 + terms.trend + terms.weekdays + (terms.harmonics > 0) + (terms.hours > 0)
        scores = []
        for name in self.families:
            distribution = (
                widest
                if type(FAMILIES[name]) is type(widest)
                else FAMILIES[name].on(design.offset).fitted(design.y, mean)
            )
            count, choices = size + len(distribution.parameters), extras + len(distribution.parameters)
            penalty = 2 * count * n / max(n - count - 1, 1) + max(np.log(n) - 2, 0) * choices
            ties = (not form.linear) + (distribution.ceiling is not np.inf)
            fits = (
                distribution.log_density(design.y, mean).sum()
                if (mean < distribution.ceiling).all()
                else -np.inf
            )
            scores.append(
                (
                    name,
                    distribution,
                    float(np.nan_to_num(penalty - 2 * fits + TIE * ties, nan=np.inf, posinf=np.inf)),
                )
            )
        return min(scores, key=lambda each: each[2])


def _rank(found: _Found) -> tuple[bool, float]:
    return not found.candidate.converged, found.candidate.score


def _moved(near: _Found, design: Design, places: list[int], room: int) -> Array:
    """A start for another candidate of the same form, with about the same persistence and the same level."""
    theta, dynamics = near.theta[:, places], near.theta[:, :room]
    d, form, before = design.d, design.form, near.candidate.model.form
    if not form.feedback:
        theta[:, 0] = (theta[:, 0] + dynamics[:, -1] / 2).clip(max=0.9)
    elif not before.feedback:
        theta[:, :d] *= 0.8
        theta[:, d - 1] = 0.2 * max(dynamics.sum(), 0.1)
    theta[:, :d] = inside(theta[:, :d], 0.999)
    theta[:, d + design.k :] += np.log(form.share(theta[:, :d]) / form.share(dynamics))
    return theta if design.mean(theta).min() > 0 else first_theta(design)
