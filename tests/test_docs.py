"""The code in the docs runs and prints what they show, their links lead somewhere, and the site builds."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import par_core
from par_ui.cli import main
from tests.paths import EXAMPLES, ROOT

pytestmark = pytest.mark.all_refits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks_of(page):
    """The language and text of each fenced block, in order."""
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def commands_in(block):
    """Those that end by themselves and need no cluster."""
    lines = re.findall(r"^parlab +([a-z].*)", block, re.M)
    return [shlex.split(line, comments=True) for line in lines if "--scheduler" not in line]


def has_code(page):
    return any(language == "python" or commands_in(block) for language, block in blocks_of(page))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if has_code(page)], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_code_runs(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("par_core.analysis.impact.PLACEBOS", 1)  # no output that is shown has them
    names = {}
    for language, block in blocks_of(page):
        printed = capsys.readouterr().out
        if language == "python":
            exec(block, names)
        elif language == "output":
            assert block.split() == printed.split()
        for command in commands_in(block):
            assert main(command) == 0


def test_links_lead_to_files():
    """The strict build checks the anchors, but not the README."""
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_reference_has_every_public_name():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert sorted(re.findall(r"^::: par_core\.(\w+)$", text, re.M)) == sorted(par_core.__all__)


@pytest.mark.slow
def test_the_site_builds_strictly_and_loads_nothing_from_the_internet(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--strict", "-d", tmp_path], cwd=ROOT, check=True
    )
    pages = {
        page.relative_to(tmp_path).as_posix(): page.read_text(encoding="utf-8")
        for page in tmp_path.rglob("*.html")
    }
    assert pages["reference/command.html"].count("--empty-as-zero") == 1
    remote = re.compile(r"""<(?:link|script|img|iframe)\b[^>]*(?:href|src)=["']?(?:https?:)?//""")
    assert [name for name, text in pages.items() if remote.search(text)] == []
