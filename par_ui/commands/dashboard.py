"""`parlab`: serve the dashboard."""

import argparse
import socket
from pathlib import Path

from par_core.arguments import require_whole
from par_core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8501")
    parser.add_argument(
        "--address", default="localhost", metavar="A", help="where to listen (default: localhost)"
    )


def run(args: argparse.Namespace) -> int:
    from streamlit.web.cli import main as streamlit

    flags = ["--server.address", args.address]
    if args.port is not None:
        require_whole("--port", args.port, 1, 65535)
        flags += ["--server.port", str(args.port)]
    try:
        family = socket.AF_INET6 if ":" in args.address else socket.AF_INET
        socket.create_server((args.address, args.port or 0), family=family).close()
    except (OSError, UnicodeError) as problem:
        raise InputError(f"Cannot listen there: {problem}. Choose another --port or --address.") from None
    # A wheel carries the dashboard inside the package; a clone has it at the top.
    package = Path(__file__).resolve().parents[1]
    folder = package / "dashboard" if (package / "dashboard").is_dir() else package.parent
    streamlit(["run", str(folder / "app.py"), *flags], standalone_mode=False)
    return 0
