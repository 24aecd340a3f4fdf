"""One way to state a p-value, so that no verdict looks arbitrary."""

from par_core.diagnostics.residuals import LEVEL
from par_core.wording import p_value

LONE_LEVEL = 0.05  # for a test that stands alone. The checks run together, and so use the stricter LEVEL


def is_weak(pvalue: float) -> bool:
    """Whether the verdict depends on which of the two limits applies."""
    return bool(LEVEL <= pvalue <= LONE_LEVEL)


def judged(pvalue: float, limit: float = LONE_LEVEL) -> str:
    """The p-value, with the limit that it is judged by unless it is too small for that to matter."""
    stated = f"p-value {p_value(pvalue)}"
    if not pvalue >= 0.001:
        return stated
    if pvalue == limit:
        return f"{stated}, at the limit of {limit:g}"
    just = "just " if p_value(pvalue) == p_value(limit) else ""
    return f"{stated}, {just}{'below' if pvalue < limit else 'above'} the limit of {limit:g}"
