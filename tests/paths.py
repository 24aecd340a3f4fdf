"""Where the tests find their data."""

from pathlib import Path

import pytest

import par_core

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = Path(par_core.__file__).parent / "data" / "examples"
FIXTURES = ROOT / "tests" / "fixtures"
SHARED = ROOT.parent / "shared"


def shared_file(name):
    """A file that the project may not ship. Only a clone with no shared folder beside it skips."""
    if not SHARED.is_dir():
        pytest.skip("the shared data are not beside this clone")
    assert (SHARED / name).exists(), f"the shared folder has no {name}"
    return SHARED / name


def data_file(name):
    """The file for a name such as "examples/strikes.csv"."""
    folder, rest = name.split("/", 1)
    if folder == "outside":
        return shared_file(f"data/{name}")
    return {"examples": EXAMPLES, "simulated": FIXTURES / "simulated"}[folder] / rest
