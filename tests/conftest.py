"""What keeps the tests quick. `--quick` runs all but those in the slow folders and those marked `slow`."""

from pathlib import Path

import pytest

TESTS = Path(__file__).parent
SLOW_FOLDERS = [TESTS / name for name in ("browser", "evaluation", "pages", "studies")]


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out the slow folders and the tests marked slow"
    )


def pytest_ignore_collect(collection_path, config):
    """The slow folders are not even imported, so the quick tests need neither Playwright nor Dask."""
    if config.getoption("quick") and collection_path in SLOW_FOLDERS:
        return True
    return None


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(autouse=True)
def few_refits(request, monkeypatch):
    """An impact chooses its model again at 18 earlier dates. Tests of what shows or saves it need only two."""
    if request.node.get_closest_marker("all_refits"):
        return
    monkeypatch.setattr("par_core.analysis.impact.PLACEBOS", 1)
    monkeypatch.setattr("par_core.analysis.impact.REFITS", 1)
