"""Where the tests find their data."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "par_core" / "data" / "examples"
FIXTURES = ROOT / "tests" / "fixtures"
OUTSIDE = ROOT.parent / "shared" / "data" / "outside"


def data_file(name):
    """The file for a name such as "examples/strikes.csv". Skips when it is one we may not ship."""
    folder, rest = name.split("/", 1)
    if folder == "outside" and not OUTSIDE.is_dir():
        pytest.skip("the outside data are not beside this clone")
    return {"examples": EXAMPLES, "simulated": FIXTURES / "simulated", "outside": OUTSIDE}[folder] / rest
