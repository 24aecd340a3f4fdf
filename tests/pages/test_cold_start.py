import subprocess
import sys

from par_ui.navigation import PAGES
from tests.paths import ROOT

# What a freshly started server does when a class opens a different link each, all at once.
RUSH = """
import ast, pathlib, sys, threading
from concurrent.futures import ThreadPoolExecutor
import streamlit

scripts = [*pathlib.Path("pages").glob("*.py"), pathlib.Path("app.py")]
together = threading.Barrier(len(scripts))

def run_imports(script):
    tree = ast.parse(script.read_text(encoding="utf-8"))
    tree.body = [line for line in tree.body if isinstance(line, ast.Import | ast.ImportFrom)]
    code = compile(tree, script, "exec")
    together.wait()
    exec(code, {})

with ThreadPoolExecutor(len(scripts)) as pool:
    print(len(list(pool.map(run_imports, scripts))))
"""


def test_every_page_can_be_the_first_to_open_at_the_same_moment():
    run = subprocess.run([sys.executable, "-c", RUSH], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.strip() == str(len(PAGES) + 1), run.stderr
