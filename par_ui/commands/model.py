"""The flags that make a Model."""

import argparse
from collections.abc import Callable
from typing import Any

from par_core import InputError, Model
from par_core.families import FAMILIES
from par_core.models.methods import METHODS
from par_core.models.specification import FORM_NAMES
from par_core.terms.events import event_from_text

# Without --auto, any of these asks for the paper's model, with that one change.
OF_THE_PAPER = ("p", "method", "family", "form", "feedback", "errors")
OF_THE_CALENDAR = ("trend", "seasons", "weekdays", "hours", "cycle")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the model",
        "-p, --method, --family, --form, --feedback and --robust change the paper's model. With --auto they fix "
        "that choice and leave the rest to the data.",
    ).add_argument
    either = argparse.BooleanOptionalAction
    add("--auto", action="store_true", help="choose whatever no flag names, and say why")
    add("-p", type=int, metavar="N", help="the number of lags (the paper's: 1)")
    add("--method", choices=METHODS, help="the estimator. The paper's model is fitted by hybrid")
    add("--family", choices=FAMILIES, help="the paper's: poisson. binomial takes the exposure as the trials")
    add("--form", choices=FORM_NAMES, help="the paper's: additive. level chooses its own calendar")
    add("--feedback", action=either, help="let the level drift")
    add(
        "--robust",
        action="store_const",
        const="robust",
        dest="errors",
        help="errors robust to overdispersion",
    )
    add("--trend", action=either, help="a steady trend")
    add("--seasons", type=int, metavar="N", help="harmonics of the year; 0 for none")
    add("--weekdays", action=either, help="a level for each day of the week")
    add("--hours", type=int, metavar="N", help="harmonics of the day; 0 for none")
    add("--cycle", type=float, metavar="N", help="a season's length in periods, if there are no dates")
    add_holiday_arguments(add)


def add_holiday_arguments(add: Callable[..., object]) -> None:
    add("--holidays", metavar="CODE", help="the public holidays of a country or region, such as US or DE-BY")
    add(
        "--recurring",
        action="append",
        metavar="NAME=DAYS",
        help="an event of your own, such as Fair=08-15 or Sale=2024-11-29,2025-11-28; repeat it for more",
    )


def holiday_fields(args: argparse.Namespace) -> dict[str, Any]:
    return {"holidays": args.holidays, "events": [event_from_text(text) for text in args.recurring or ()]}


def model_of(args: argparse.Namespace, recommended: bool) -> Model:
    """`recommended` is whether the command uses that model when no flag asks for the paper's."""
    given: dict[str, Any] = {name: getattr(args, name) for name in (*OF_THE_PAPER, *OF_THE_CALENDAR)}
    model = Model(**given, **holiday_fields(args))
    if args.auto or (recommended and all(given[name] is None for name in OF_THE_PAPER)):
        return model
    if args.cycle is not None and args.seasons is None:
        raise InputError(
            "--cycle is the length of a season, which this model lacks. Add --auto or --seasons N."
        )
    return model.as_in_the_paper()
