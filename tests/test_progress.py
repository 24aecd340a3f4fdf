"""Long work reports its progress, and can be stopped without harm."""

import pytest

from par_core import Model, Scenario, backtest
from par_core.progress import checkpoint, tracked, watched
from par_core.workspace.data_source import DataSource

DATA = DataSource.simulated(Scenario(rho=0.9, length=60, covariate="none"), 1)


class Stopped(BaseException):
    pass


def stop_at(last):
    calls = iter(range(last - 1))

    def watcher(_share):
        if next(calls, None) is None:
            raise Stopped

    return watched(watcher)


def test_the_shares_of_nested_loops_add_up():
    shares = []
    with watched(shares.append):
        for _ in tracked("ab"):
            for _ in tracked("cd"):
                checkpoint()
        for _ in tracked("ef"):
            break
        checkpoint(0.8)
    assert shares == [0, 0, None, 0.25, None, 0.5, 0.5, 0.5, None, 0.75, None, 1, 1, 0, 0.8]


WORK = {
    "correction": lambda fit: fit.corrected().params.tolist(),
    "break scan": lambda fit: fit.find_break().pvalue,
    "forecast": lambda fit: fit.forecast(12, seed=1).to_numpy().tolist(),
    "bootstrap": lambda fit: fit.bse.tolist(),
    "search": lambda _: Model().fit(DATA).params.tolist(),
    "backtest": lambda _: backtest(DATA, steps=1, origins=2, models=["mle"]).table().to_csv(),
}


@pytest.mark.parametrize("name", WORK)
def test_work_that_was_stopped_gives_the_same_answer_when_asked_again(name):
    model = Model(method="paper-counts" if name == "bootstrap" else "mle").as_in_the_paper()
    stopped, undisturbed = model.fit(DATA), model.fit(DATA)
    with pytest.raises(Stopped), stop_at(8):
        WORK[name](stopped)
    assert WORK[name](stopped) == WORK[name](undisturbed)
