"""Numbers and names as people read them."""

import math
import re
import sys
import unicodedata

SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
SIGNS = dict(zip("−–—×·’“”", '---x*\'""', strict=True)) | {
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "→": "->",
    "λ": "lambda",
}


def spelled(symbol: str) -> str:
    """One character in ASCII: ρ is rho, ₁ is 1 and ř is r."""
    if symbol in SIGNS:
        return SIGNS[symbol]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    return unicodedata.normalize("NFKD", symbol).encode("ascii", "ignore").decode() or "?"


def for_console(text: str) -> str:
    """With the characters that standard output cannot show spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "".join(each if each.encode(encoding, "ignore") else spelled(each) for each in text)


def number(value: float, digits: int = 3) -> str:
    """To about `digits` significant digits, without an exponent where one can be avoided."""
    if not math.isfinite(value):
        return "–"
    size = abs(value)
    if size == 0:
        return "0"
    if size >= 1e12 or size < 1e-5:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"


def p_value(value: float) -> str:
    return "–" if math.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def first_few(names: list[str], most: int = 5) -> str:
    """Listed, with how many more there are."""
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return listed(names)


def named(names: list[str]) -> str:
    """The first few of a user's names, in quotation marks."""
    return first_few([f"“{name}”" for name in names])


def readable(column: object) -> str:
    """A column's name for prose and axes: drivers_killed becomes Drivers killed. Other text is left alone."""
    name = str(column)
    if name in ("x", "y"):
        return {"x": "Covariate", "y": "Count"}[name]
    return name.replace("_", " ").capitalize() if re.fullmatch(r"[a-z][a-z0-9_ ]+", name) else name


def parameter_name(label: str, p: int = 1) -> str:
    """A label of `Fit.params` as pages and reports show it."""
    if lag := re.fullmatch(r"rho(\d+)(_break)?", label):
        return ("ρ" if p == 1 else "ρ" + lag[1].translate(SUBSCRIPTS)) + " in the break" * bool(lag[2])
    if own := re.fullmatch(r"(const|alpha|rho\d+)\[(.*)\]", label, re.DOTALL):
        return f"{parameter_name(own[1], p).split()[0]} ({own[2]})"
    if memory := re.fullmatch(r"weight_(\d+)", label):
        return f"Weight of the {int(memory[1]):,}-period average"
    known = {
        "phi": "φ (overdispersion in step with the mean)",
        "const": "δ₀ (constant)",
        "alpha": "α (overdispersion)",
        "rho_spread": "Spread of ρ between series",
        "spillover": "φ (spill-over)",
        "omega": "ω (discount)",
        "x": "δ",
        "feedback": "β (feedback)",
    }
    return known.get(label) or f"δ ({readable(label)})"


def in_sentence(label: str) -> str:
    """A label in the middle of a sentence. People's names and acronyms keep their capitals."""
    return (
        label
        if label.startswith(("Poisson", "Kalman")) or label[:2].isupper()
        else label[0].lower() + label[1:]
    )
