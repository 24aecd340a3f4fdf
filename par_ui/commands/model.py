"""The flags that name a model."""

import argparse

from par_core.errors import InputError
from par_core.estimators.filtered import FORMS, form_of
from par_core.evaluation.selection import Recommended
from par_core.families import FAMILIES
from par_core.models.methods import METHODS, Autoregression, FitOptions
from par_core.models.par_fit import PARFit
from par_core.wording import listed
from par_core.workspace.data_source import DataSource

FLAGS = ("p", "method", "family", "form", "feedback", "robust")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add(
        "--cycle",
        type=float,
        metavar="N",
        help="for the recommended model: a season's length, if there are no dates",
    )
    add("-p", type=int, metavar="N", help="the number of lags (default: 1)")
    add("--method", choices=METHODS, help=f"default: hybrid. {METHODS['hybrid'].description}")
    add("--family", choices=FAMILIES, help="default: poisson. binomial takes the exposure as the trials")
    add("--form", choices=FORMS, help="default: additive. log needs --method mle")
    add("--feedback", action="store_const", const=True, help="let the level drift; needs --method mle")
    add(
        "--robust", action="store_const", const=True, help="standard errors that are robust to overdispersion"
    )


def named_flags(args: argparse.Namespace) -> list[str]:
    return [f"{'-' * min(len(name), 2)}{name}" for name in FLAGS if getattr(args, name) is not None]


def fitted(source: DataSource, args: argparse.Namespace, recommended: bool) -> PARFit:
    if recommended:
        if named := named_flags(args):
            raise InputError(f"--auto chooses the model itself. Remove it, or remove {listed(named)}.")
        return Recommended(args.cycle).fit(source.model(1).sample)
    if args.cycle is not None:
        raise InputError(
            "--cycle is for the recommended model. Remove it, or leave the choice of model to --auto."
        )
    form = form_of(args.form or "additive", 1 if args.p is None else args.p, bool(args.feedback))
    options = FitOptions(
        args.method or "hybrid", args.family or "poisson", "robust" if args.robust else "model"
    )
    return Autoregression(form, options).fit(source.model(form.p).sample)
