"""The distributions of a count around its mean. `FAMILIES` has those that a model can be fitted with."""

from par_core.families.binomial import Binomial
from par_core.families.family import Family
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON

FAMILIES: dict[str, Family] = {"poisson": POISSON, "negbin": NegativeBinomial(), "binomial": Binomial()}
