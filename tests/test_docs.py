"""The code in the docs runs, and their links lead somewhere."""

import re
import shlex
import shutil

import pytest

from par_ui.cli import main
from tests.paths import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_of(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def commands_of(page):
    return re.findall(r"^parlab ((?:fit|forecast|impact) .*)", page.read_text(encoding="utf-8"), re.M)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if python_of(page) or commands_of(page)], ids=lambda page: page.name
)
def test_code_runs(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in python_of(page):
        exec(block, names)
    for command in commands_of(page):
        assert main(shlex.split(command, comments=True)) == 0


def test_links_lead_to_files():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
