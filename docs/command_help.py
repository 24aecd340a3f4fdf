"""An MkDocs hook that writes the command's own help into its page, so that the two cannot differ."""

import io
import os
import re
from contextlib import redirect_stdout, suppress
from typing import Any
from unittest.mock import patch

from par_ui.cli import main

MARK = "<!-- parlab --help -->"


def help_of(*command: str) -> str:
    with patch.dict(os.environ, COLUMNS="80"), redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue().strip()


def reference() -> str:
    """A section for each command, and one for each group of flags that several of them share."""
    overview = help_of()
    commands = re.findall(r"^ {4}(\w+)", overview, re.M)
    # The first paragraph of each is its usage, which only repeats the flags.
    groups = {command: re.split(r"\n\n(?=\S)", help_of(command))[1:] for command in commands}
    sections = [f"## parlab\n\n```text\n{overview}\n```"]
    shared = {}
    for command, (purpose, *flags) in groups.items():
        own = []
        links = []
        for group in flags:
            if group.startswith("positional") or sum(group in other for other in groups.values()) == 1:
                own.append(group)
                continue
            title, listing = group.split(":\n", 1)
            shared[title] = f"## Flags for {title}\n\n```text\n{listing}\n```"
            links.append(f"[{title}](#flags-for-{title.replace(' ', '-')})")
        if links:
            purpose += f" It also takes the flags for {' and '.join(links)}."
        listing = "\n\n".join(own)
        sections.append(f"## parlab {command}\n\n{purpose}\n\n```text\n{listing}\n```")
    return "\n\n".join([*sections, *shared.values()])


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace(MARK, reference()) if MARK in markdown else markdown
