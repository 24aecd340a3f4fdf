"""Many series simulated in blocks, so that memory stays bounded and the work can be spread."""

import os
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.cluster import run_on_cluster
from par_core.errors import InputError
from par_core.families.poisson import LARGEST_MEAN
from par_core.forecasting.ensemble import Ensemble
from par_core.forecasting.paths import TOO_LARGE
from par_core.forecasting.request import Request
from par_core.models.comovement import Comovement
from par_core.models.sample import Future, Sample
from par_core.progress import checkpoint

SERIES_IN_A_BLOCK = 128
RECENT = 30  # the known counts that a fallback draws from


class Block(NamedTuple):
    number: int
    futures: Sequence[Future]
    ends: Array  # the step after each total's last


class Simulated(NamedTuple):
    number: int
    figures: Array  # (series, totals, columns)
    sums: Array | None  # (2, steps, D) the counts and their expected values, over the series
    peaks: Array  # (series,) the highest mean
    fallbacks: list[int]  # the series whose own paths ran away
    uncertain: bool


@dataclass
class Job:
    """A block's figures depend on the seed and its number alone, wherever it runs."""

    sample: Sample
    ensemble: Ensemble
    paths: int
    request: Request
    comovement: Comovement | None  # None draws the series independently, and gives no sums
    seed: int = 0

    def __call__(self, block: Block) -> Simulated:
        own, shared = (
            np.random.default_rng([self.seed, 1, block.number]),
            np.random.default_rng([self.seed, 0]),
        )
        return self.run(block, own, shared)

    def run(self, block: Block, rng: np.random.Generator, shared: np.random.Generator) -> Simulated:
        """`shared` draws what the series have in common. A series that runs away repeats its recent counts."""
        states, failed = (
            (rng.bit_generator.state, shared.bit_generator.state),
            np.zeros(len(block.futures), bool),
        )
        while isinstance(result := self._attempt(block, rng, shared, failed), np.ndarray):
            failed |= result
            if failed.sum() == self.sample.design.groups.count or self.ensemble.members[0].fit.spillover:
                raise InputError(TOO_LARGE)
            rng.bit_generator.state, shared.bit_generator.state = states
        return result

    @np.errstate(over="ignore", invalid="ignore")
    def _attempt(
        self, block: Block, rng: np.random.Generator, shared: np.random.Generator, failed: Array
    ) -> Simulated | Array:
        """Or else which series ran away."""
        every = np.array([future.series for future in block.futures])
        futures = [future for future, lost in zip(block.futures, failed, strict=True) if not lost]
        series, recent = every[~failed].tolist(), [self._recent(each) for each in every[failed]]
        shares = self.ensemble.shares(self.paths) if futures else []
        panels = [(member.panel_simulator(futures, size, rng), size) for member, size in shares]
        steps, figures = int(block.ends[-1]), []
        both, running = np.empty((2, 2, len(every), self.paths))
        running[:], peaks, sums = (
            0,
            np.zeros(len(every)),
            np.empty((2, steps if self.comovement else 0, self.paths)),
        )
        for step in range(steps):
            checkpoint()
            first = 0
            for panel, size in panels:
                means = np.asarray(panel.predict())
                if (
                    not means.max() < LARGEST_MEAN
                    and (lost := ~(np.median(means, axis=-1) < LARGEST_MEAN)).any()
                ):
                    return np.isin(every, every[~failed][lost])
                both[0, ~failed, first : first + size] = panel.draw(
                    self._innovations(series, size, shared, rng), rng
                )
                both[1, ~failed, first : first + size] = panel.see()
                first += size
            for place, counts in zip(np.flatnonzero(failed), recent, strict=True):
                both[0, place], both[1, place] = rng.choice(counts, self.paths), counts.mean()
            if self.comovement:
                sums[:, step] = both.sum(axis=1)
            running += both
            peaks = np.maximum(peaks, both[1].mean(axis=1))
            if step + 1 in block.ends:
                figures.append(self.request.figures(*running).copy())
                running[:] = 0
        uncertain = not panels or panels[0][0].uncertain
        total = sums if self.comovement else None
        return Simulated(
            block.number, np.stack(figures, axis=1), total, peaks, every[failed].tolist(), uncertain
        )

    def _innovations(
        self, series: list[int], paths: int, shared: np.random.Generator, rng: np.random.Generator
    ) -> Array:
        """Series that are drawn apart get evenly spaced ranks, shuffled, which make a few paths go further."""
        from scipy.special import ndtri

        if self.comovement:
            z = self.comovement.draw(paths, shared, series)
        elif self.request.paths:
            z = rng.standard_normal((len(series), paths))
        else:
            z = ndtri((np.arange(paths) + 0.5) / paths)
        if self.ensemble.innovations:
            z = z + np.interp(z, *self.ensemble.innovations)
        return z if z.ndim == 2 else rng.permuted(np.tile(z, (len(series), 1)), axis=1)

    def _recent(self, series: int) -> Array:
        counts = self.sample.counts[slice(*self.sample.periods[series])]
        return counts[~np.isnan(counts)][-RECENT:]


def in_blocks(futures: Sequence[Future], ends: Array, first: int = 0) -> list[Block]:
    starts = range(0, len(futures), SERIES_IN_A_BLOCK)
    return [
        Block(first + number, futures[at : at + SERIES_IN_A_BLOCK], ends) for number, at in enumerate(starts)
    ]


def run_blocks(job: Job, blocks: list[Block], scheduler: str | None = None) -> Iterator[Simulated]:
    """In order, on this machine's cores or on a Dask cluster."""
    waiting, due = {}, 0
    with closing(
        _on_threads(job, blocks) if scheduler is None else run_on_cluster(job, blocks, scheduler)
    ) as results:
        for done, result in enumerate(results, start=1):
            checkpoint(done / len(blocks))
            waiting[result.number] = result
            while due in waiting:
                yield waiting.pop(due)
                due += 1


def _on_threads(job: Job, blocks: list[Block]) -> Generator[Simulated, None, None]:
    """NumPy lets go of the interpreter for arrays of this size, and threads need no copy of the fit."""
    yield job(blocks[0])  # which works out all that the fits keep for later
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        yield from pool.map(job, blocks[1:])
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
