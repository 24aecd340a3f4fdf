"""A panel's model with the user's own choice of what its series share."""

from dataclasses import replace

from par_core.estimators.sharing import Sharing
from par_core.models.choice import by_method
from par_core.models.methods import Autoregression


def with_sharing(model: Autoregression, sharing: Sharing) -> Autoregression:
    """The nearest model that can have it: by likelihood, and negative binomial if each series has its own α."""
    family = "negbin" if sharing.owns_alpha else model.options.family
    return replace(by_method(model, "mle", family=family), sharing=sharing)
