"""The validated arrays that every estimator works on.

Shapes, here and throughout the package: B problems in a batch, N series in a problem, T periods
over all its series, n usable rows among them, p lags, k covariates. The problems of a batch share
their gaps, so unusable rows are simply left out and nothing needs a mask.

The parameter vector `theta` (B, d + k + N) holds the form's dynamics, such as ρ, then `beta`: the
coefficients of the scaled covariates and one level per series. Those give ν_t, so a level includes
the log of the form's `share`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from par_core.arrays import Array, combine, held
from par_core.estimators.form import Additive, Form
from par_core.estimators.groups import Block, Groups

FIRST_COUNTS = 5  # whose mean starts the additive state


class Span(NamedTuple):
    """The E periods from each series' first lag to its last usable row, gaps included."""

    periods: Array  # (E,) among the T
    groups: Groups
    usable: Array  # (n,) among the E
    live: Array  # (E,) past the first p of their series
    missing: Array  # (E,)
    counts: Array  # (B, E), 0 where missing
    regressors: Array  # (B, k + 1, E), held across gaps
    offset: Array  # (B, E)
    early: Array  # the mean of each series' first counts; broadcasts against (B, E)
    neighbours: Array | None = None  # (B, E) what spills over; its coefficient then follows the dynamics


@dataclass(frozen=True)
class Design:
    counts: Array  # (B, T), NaN where missing
    covariates: Array  # (B, k + 1, T): centred, scaled into [-1, 1], then a row of ones
    log_exposure: Array  # (B, T)
    centre: Array  # (B, k)
    scale: Array  # (B, k)
    rows: Array  # (n,) positions of the usable rows among the T
    groups: Groups
    form: Form
    prior: Array | None = (
        None  # (k,) the precision of a normal prior, centred on 0, on each scaled coefficient
    )
    steadied: bool = True  # whether `prior` brings the stationarity prior with it
    open: Array | None = None  # the periods that are not closed, unless all are. Lags pass over the others

    @classmethod
    def build(
        cls,
        counts: Array,
        exog: Array,
        form: Form,
        log_exposure: Array | None = None,
        rows: Array | None = None,
        groups: Groups | None = None,
    ) -> Self:
        """From counts (B, T) and raw covariates (B, k, T); by default one series without gaps."""
        batch, length = counts.shape
        rows = np.arange(form.p, length) if rows is None else rows
        used = exog.take(rows, axis=-1)
        centre = used.sum(axis=-1) / len(rows)
        # With every covariate in [-1, 1], a step in a coefficient bounds the step in the log mean.
        scale = np.abs(used - centre[..., None]).max(axis=-1)
        scale[scale == 0] = 1
        scaled = (exog - centre[..., None]) / scale[..., None]
        return cls(
            counts=counts,
            covariates=np.concatenate([scaled, np.ones((batch, 1, length))], axis=1),
            log_exposure=np.zeros(counts.shape) + (0 if log_exposure is None else log_exposure),
            centre=centre,
            scale=scale,
            rows=rows,
            groups=groups or Groups(np.array([len(rows)])),
            form=form,
        )

    @classmethod
    def drawn(cls, counts: Array, exog: Array, p: int, series: int) -> Self:
        """The paper's form on equally long series without gaps, which lie end to end."""
        length = counts.shape[1] // series
        rows = np.flatnonzero(np.arange(counts.shape[1]) % length >= p)
        return cls.build(counts, exog, Additive(p), None, rows, Groups(np.full(series, length - p)))

    @property
    def p(self) -> int:
        return self.form.p

    @property
    def d(self) -> int:
        return len(self.form.names)

    @property
    def k(self) -> int:
        return self.centre.shape[1]

    def place(self, periods: Any) -> Any:
        """How many open periods come before each of these."""
        return periods if self.open is None else np.searchsorted(self.open, periods)

    def period(self, places: Any) -> Any:
        """The open period at each of these places."""
        return places if self.open is None else self.open[places]

    @cached_property
    def is_open(self) -> Array:
        """(T,)"""
        every = np.arange(self.counts.shape[1])
        return every >= 0 if self.open is None else np.isin(every, self.open)

    @cached_property
    def lag_rows(self) -> Array:
        """(p, n) positions of each usable row's lags."""
        return self.period(self.place(self.rows) - np.arange(1, self.p + 1)[:, None])

    @cached_property
    def y(self) -> Array:
        """(B, n)"""
        return self.counts.take(self.rows, axis=-1)

    @cached_property
    def lagged_counts(self) -> Array:
        """(B, p, n)"""
        return self.counts.take(self.lag_rows, axis=-1)

    @cached_property
    def regressors(self) -> Array:
        """(B, k + 1, n)"""
        return self.covariates.take(self.rows, axis=-1)

    @cached_property
    def offset(self) -> Array:
        """(B, n)"""
        return self.log_exposure.take(self.rows, axis=-1)

    @cached_property
    def typical_count(self) -> Array:
        """The mean count of each row's series; broadcasts against (B, n)."""
        return self.groups.spread(np.maximum(self.groups.mean(self.y), 1e-6))  # a resample can be all zeros

    @cached_property
    def span(self) -> Span:
        rows = self.place(self.rows)
        firsts, lasts = rows[self.groups.starts], rows[np.cumsum(self.groups.sizes) - 1]
        groups = Groups(lasts - firsts + self.p + 1)
        places = np.arange(groups.sizes.sum()) - groups.spread(groups.starts)
        periods = self.period(places + groups.spread(firsts - self.p))
        regressors, offset = self.covariates.take(periods, axis=-1), self.log_exposure[:, periods]
        if (unknown := np.isnan(regressors[0].sum(axis=0) + offset[0])).any():
            first_rows = np.arange(len(periods)) - places + self.p
            source = np.maximum.accumulate(np.where(unknown, 0, np.arange(len(periods))))
            source = np.where(places < self.p, first_rows, source)
            regressors, offset = (
                np.where(np.isnan(each), each[..., source], each) for each in (regressors, offset)
            )
        counts, usable = self.counts[:, periods], np.searchsorted(periods, self.rows)
        starts = self.groups.starts
        first = np.minimum(
            starts[:, None] + np.arange(FIRST_COUNTS - 1), (starts + self.groups.sizes)[:, None] - 1
        )
        early = (
            self.counts[:, self.period(firsts - min(self.p, 1))] + self.y[:, first].sum(axis=-1)
        ) / FIRST_COUNTS
        return Span(
            periods,
            groups,
            usable,
            places >= self.p,
            np.isnan(counts[0]),
            np.nan_to_num(counts),
            regressors,
            offset,
            groups.spread(early),
        )

    def with_covariates(self, kept: list[int], **changes: Any) -> Self:
        prior, covariates = None if self.prior is None else self.prior[kept], self.covariates[:, [*kept, -1]]
        return replace(
            self,
            covariates=covariates,
            centre=self.centre[:, kept],
            scale=self.scale[:, kept],
            prior=prior,
            **changes,
        )

    def take(self, members: Array) -> Self:
        """The design of some problems of the batch."""
        arrays = ("counts", "covariates", "log_exposure", "centre", "scale")
        return replace(self, **{name: getattr(self, name)[members] for name in arrays})

    def on_rows(self, kept: Array, **changes: Any) -> Self:
        """With only some (n,) of its usable rows."""
        return replace(
            self, rows=self.rows[kept], groups=Groups(self.groups.sum(kept.astype(int))), **changes
        )

    def apart(self, block: Block, offset: Array) -> "Design":
        """Each series of a block as a problem of its own, with this offset (1, n) in place of the covariates."""
        # Every row follows its own lags, so that series with different gaps can share a batch.
        counts = block.stack(np.concatenate([self.lagged_counts[:, ::-1], self.y[:, None]], axis=1))
        counts, offset = (
            counts.mT.reshape(len(counts), -1),
            np.repeat(block.stack(offset), self.p + 1, axis=1),
        )
        rows = np.arange(self.p, counts.shape[1], self.p + 1)
        return Design.build(counts, counts[:, None][:, :0], self.form, offset, rows)

    def with_counts(self, counts: Array) -> Self:
        """A batch of other counts (R, T) on the covariates and gaps of this single problem."""
        return replace(self.take(np.zeros(len(counts), dtype=int)), counts=counts)

    def inputs_between(self, first: int, stop: int) -> Array:
        """One problem's covariates and then its log exposure (k + 1, periods), held across their gaps.

        A closed period has no exposure.
        """
        inputs = held(np.vstack([self.covariates[0, :-1, first:stop], self.log_exposure[:, first:stop]]))
        inputs[-1, ~self.is_open[first:stop]] = -np.inf
        return inputs

    def lag_part(self, rho: Array) -> Array:
        """Σ ρ_i y_{t-i}, (B, n)."""
        return combine(rho, self.lagged_counts)

    def covariate_mean(self, beta: Array) -> Array:
        """ν_t, (B, n)."""
        return log_link_mean(beta, self.regressors, self.offset, self.groups)

    def mean(self, theta: Array) -> Array:
        """m_t, (B, n)."""
        return self.form.mean(self, theta)

    def to_natural(self, theta: Array) -> tuple[Array, Array, Array]:
        """The dynamics (B, d), δ0 (B, N) and δ (B, k) in the units of the data."""
        rho, levels = theta[:, : self.d], theta[:, self.d + self.k :]
        delta = theta[:, self.d : self.d + self.k] / self.scale
        shift = (delta * self.centre).sum(axis=1) + np.log(self.form.share(rho))
        return rho, levels - shift[:, None], delta

    def from_natural(self, rho: Array, const: Array, delta: Array) -> Array:
        shift = (delta * self.centre).sum(axis=1) + np.log(self.form.share(rho))
        return np.concatenate([rho, delta * self.scale, const + shift[:, None]], axis=1)


def log_link_mean(beta: Array, regressors: Array, offset: Array, groups: Groups) -> Array:
    """exp(offset + x'δ + level), kept inside the range where its square is a finite float."""
    k = regressors.shape[1] - 1
    if groups.count == 1:
        log_mean = combine(beta, regressors) + offset
    else:
        log_mean = combine(beta[:, :k], regressors[:, :k]) + offset + groups.spread(beta[:, k:])
    return np.exp(np.minimum(np.maximum(log_mean, -150.0), 150.0))
