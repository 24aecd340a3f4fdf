"""The `parlab` command."""

import argparse
import codecs
import sys
from collections.abc import Sequence
from typing import NoReturn

from par_core.errors import InputError
from par_core.wording import spelled
from par_ui.commands import dashboard, fit, forecast, impact, monitor, report, study


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(
        prog="parlab", description="Poisson autoregression. With no command, serve the dashboard."
    )
    dashboard.add_arguments(parser)
    parser.set_defaults(run=dashboard.run)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, command, purpose in (
        ("fit", fit, "fit the counts in a file"),
        ("forecast", forecast, "forecast them, by the recommended model unless another is named"),
        ("impact", impact, "estimate what an event changed"),
        ("monitor", monitor, "say whether the latest counts are unusually high"),
        ("report", report, "write the report of a saved analysis"),
        ("study", study, "run a simulation study"),
    ):
        subparser = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    codecs.register_error("spelled", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console without Greek letters must not stop a fit
            stream.reconfigure(errors="spelled")
    try:
        parsed = parser.parse_args(arguments)
        return int(parsed.run(parsed))
    except InputError as problem:
        print(f"parlab: {problem}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
