"""The level form's step in δ: a common calendar, each series' shrunk departure from it, and the covariates.

The calendar is held once for the U distinct times, and never for each of the T periods.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from par_core.arrays import Array
from par_core.estimators.groups import Groups

FIRST_DEPARTURE = 0.5  # of a term's prior SD: the spread between series that the search for it starts from
TRUSTED_PRIOR = 4.0  # in coefficients: how firmly a family of terms keeps the prior SD that it came with
LONGEST_STEP = 2.0  # in ln s
# Departures are laid out by series and time, so series that hardly overlap in time go without them.
MOST_CELLS_PER_PERIOD = 8


@dataclass(frozen=True)
class Regressors:
    groups: Groups  # of the T periods
    places: Array  # (T,) among the U times
    calendar: Array  # (k, U)
    spreads: Array  # (k,) the SD of each term's prior
    families: Array  # (k,) numbers from 0. The terms of a family have their priors rescaled together
    covariates: Array  # (j, T) the user's, scaled, and 0 where not known

    @cached_property
    def cells(self) -> Array | None:
        """(T,) each period's place in a table of series by times, if the series have calendars of their own."""
        count, (k, times) = self.groups.count, self.calendar.shape
        if count == 1 or not k or count * times > MOST_CELLS_PER_PERIOD * len(self.places):
            return None
        return self.groups.spread(np.arange(count)) * times + self.places

    def table(self, values: Array) -> Array:
        """(T,) to (N, U)."""
        assert self.cells is not None
        shape = self.groups.count, self.calendar.shape[1]
        return np.bincount(self.cells, values, shape[0] * shape[1]).reshape(shape)

    def averages(self, shares: Array) -> Array:
        """(N, k) each series' average of the calendar, given its periods' shares (T,)."""
        from scipy.sparse import csr_array

        starts, shape = np.r_[self.groups.starts, len(shares)], (self.groups.count, self.calendar.shape[1])
        return csr_array((shares, self.places, starts), shape) @ self.calendar.T

    def by_time(self, values: Array) -> Array:
        """(T,) to (U,)."""
        return np.bincount(self.places, values, self.calendar.shape[1])


class Coefficients:
    """They start at 0, and each `step` is one of penalised Fisher scoring."""

    def __init__(self, regressors: Regressors) -> None:
        self.regressors, self.k = regressors, len(regressors.calendar)
        size = self.k + len(regressors.covariates)
        self.common = np.zeros(size)  # the calendar's, then the covariates'
        self.departures = np.zeros((regressors.groups.count, self.k))
        self.spreads = regressors.spreads
        self.departure_spreads = FIRST_DEPARTURE * regressors.spreads
        self.covariance = np.zeros((size, size))  # of `common`, given the data and the priors
        self.freedom = 0.0  # the effective number of coefficients in `common`
        self.own_freedom = np.zeros(regressors.groups.count)  # and in each series' departures
        self._steps = 0

    @property
    def common_calendar(self) -> Array:
        return self.common[: self.k] @ self.regressors.calendar

    def log_factors(self) -> Array:
        """x_t'δ, (T,)."""
        regressors = self.regressors
        found = self.common_calendar[regressors.places] + self.common[self.k :] @ regressors.covariates
        if regressors.cells is not None:
            found += (self.departures @ regressors.calendar).ravel()[regressors.cells]
        return found

    def step(
        self, slopes: Array, own_slopes: Array, precision: Array, errors: Array, recency: Array, stride: float
    ) -> None:
        """The slopes of ln m are (k, U) for the calendar and (j, T) for the covariates. The rest are (T,)."""
        regressors, k = self.regressors, self.k
        information = _gram(regressors, slopes, own_slopes, precision)
        pulls = precision * errors
        score = np.r_[slopes @ regressors.by_time(pulls), own_slopes @ pulls]
        self._last = slopes, own_slopes, precision * recency, information.diagonal()
        if regressors.cells is not None:
            departures = _Departures(self, slopes, precision, pulls, information)
            information, score = departures.eliminated(information, score)
        # The covariates' tiny ridge only keeps the matrix invertible.
        prior = np.r_[self.spreads**-2, np.full(len(own_slopes), 1e-6)]
        self.covariance = np.linalg.inv(information + np.diag(prior))
        self._prior, self._information = prior, information
        step = self.covariance @ (score - prior * self.common)
        moves = (step[:k] @ slopes)[regressors.places] + step[k:] @ own_slopes
        shorter = min(stride, LONGEST_STEP / (np.abs(moves[precision > 0]).max(initial=0) + 1e-300))
        self.common = self.common + shorter * step
        if regressors.cells is not None:
            departures.step(pulls - precision * shorter * moves)
        decided = 1 - prior * self.covariance.diagonal()
        self.freedom, self._steps = float(decided.sum()), self._steps + 1
        if self._steps > 1:
            self.spreads = _rescaled(regressors, self.common[:k] ** 2, decided[:k], 1, TRUSTED_PRIOR)

    @cached_property
    def sampling_covariance(self) -> Array:
        """Of `common`. Old rows count for less than their precision, so this is a sandwich."""
        slopes, own_slopes, weights, whole = self._last
        kept = np.sqrt(np.maximum(self._information.diagonal(), 0) / (whole + 1e-300))
        scores = _gram(self.regressors, slopes, own_slopes, weights) * np.outer(kept, kept)
        return self.covariance @ (scores + np.diag(self._prior)) @ self.covariance


def _gram(regressors: Regressors, slopes: Array, own_slopes: Array, weights: Array) -> Array:
    weighted = own_slopes * weights
    by_time = np.array([regressors.by_time(each) for each in weighted]).reshape(-1, slopes.shape[1])
    rooted, between = slopes * np.sqrt(regressors.by_time(weights)), by_time @ slopes.T
    return np.block([[rooted @ rooted.T, between.T], [between, weighted @ own_slopes.T]])


def _rescaled(regressors: Regressors, squares: Array, freedom: Array, usual: float, trust: float) -> Array:
    """MacKay's update of each family's prior SDs, drawn toward `usual` times those that the terms came with."""
    families, spreads = regressors.families, regressors.spreads
    found = np.bincount(families, squares / spreads**2) + trust * usual**2
    return spreads * np.sqrt(found / (np.bincount(families, freedom) + trust))[families]


class _Departures:
    """One step for every series at once.

    Each series' information is taken as its share of the whole, so one eigendecomposition inverts them all. That
    gives a direction, and the series' own information gives the length of its step.
    """

    def __init__(
        self, owner: Coefficients, slopes: Array, precision: Array, pulls: Array, information: Array
    ) -> None:
        regressors, k, spreads = owner.regressors, owner.k, owner.departure_spreads
        self.owner, self.slopes, self.precision = owner, slopes, regressors.table(precision)
        self.shares = regressors.groups.sum(precision)[:, None] / precision.sum()
        values, self.vectors = np.linalg.eigh(information[:k, :k] * np.outer(spreads, spreads))
        self.basis = self.vectors * spreads[:, None]
        self.left = 1 / (1 + self.shares * np.maximum(values, 0))  # (N, k) the part that the prior decides
        self.scores = self._scores(pulls)

    def _scores(self, pulls: Array) -> Array:
        owner = self.owner
        return owner.regressors.table(pulls) @ self.slopes.T - owner.departures / owner.departure_spreads**2

    def eliminated(self, information: Array, score: Array) -> tuple[Array, Array]:
        """For the common step, given that the departures will follow it."""
        coupling, taken = information[:, : self.owner.k] @ self.basis, self.shares * self.left
        information = information - coupling * (self.shares * taken).sum(axis=0) @ coupling.T
        return information, score - coupling @ (taken * (self.scores @ self.basis)).sum(axis=0)

    def step(self, pulls: Array) -> None:
        owner, scores = self.owner, self._scores(pulls)
        directions = (scores @ self.basis * self.left) @ self.basis.T
        moves = directions @ self.slopes
        bends = (self.precision * moves**2).sum(axis=1) + directions**2 @ owner.departure_spreads**-2
        lengths = (scores * directions).sum(axis=1) / (bends + 1e-300)
        lengths = np.minimum(lengths, LONGEST_STEP / (np.abs(moves).max(axis=1) + 1e-300))
        owner.departures = owner.departures + lengths[:, None] * directions
        owner.own_freedom = (1 - self.left).sum(axis=1)
        freedom, squares = self.vectors**2 @ (1 - self.left).sum(axis=0), (owner.departures**2).sum(axis=0)
        owner.departure_spreads = _rescaled(owner.regressors, squares, freedom, FIRST_DEPARTURE, 1)
