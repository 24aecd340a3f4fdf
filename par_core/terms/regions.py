"""Countries and regions, and their public holidays, from the `holidays` package. It is imported on first use."""

import re
import warnings
from datetime import date
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any, NamedTuple

from par_core.errors import InputError

NOTE = re.compile(r" \([^()]*(observed|estimated|substituted|in lieu)[^()]*\)", re.IGNORECASE)


class Holiday(NamedTuple):
    day: date
    name: str
    in_lieu: bool  # a day off that stands in for a holiday at a weekend


class Year(NamedTuple):
    holidays: tuple[Holiday, ...]
    weekend: frozenset[int]  # Monday is 0


@cache
def countries() -> dict[str, str]:
    """Each country's name, by its two-letter code."""
    from holidays.registry import COUNTRIES

    return {names[1]: _title(key) for key, names in COUNTRIES.items()}


@cache
def sovereign_countries() -> list[str]:
    """Without the territories that keep another country's calendar."""
    return [code for code in countries() if _entity(code).parent_entity is None]


def _title(key: str) -> str:
    words = key.split("_")
    return " ".join(word if word in ("and", "of", "the") else word.capitalize() for word in words)


@cache
def regions(country: str) -> dict[str, str]:
    """The names of a country's regions, by their codes, such as US-CA."""
    entity = _entity(country)
    aliases = entity.get_subdivision_aliases()
    return {f"{country}-{code}": max(aliases.get(code) or [code], key=len) for code in entity.subdivisions}


def region_name(code: str) -> str:
    country = code.partition("-")[0]
    return countries()[code] if code == country else f"{regions(country)[code]}, {countries()[country]}"


def checked_region(text: Any) -> str:
    """The code of a country or region that was given by code or by name, in any case."""
    if not isinstance(text, str):
        raise InputError(f"holidays must name a country or a region, such as 'US' or 'DE-BY', not {text!r}.")
    return _code_of(text.strip())


@lru_cache(maxsize=256)
def _code_of(text: str) -> str:
    from holidays.registry import COUNTRIES

    spellings = {_plain(each): names[1] for key, names in COUNTRIES.items() for each in (key, *names)}
    if _plain(text) in spellings:
        return spellings[_plain(text)]
    first, _, rest = text.replace("_", "-").partition("-")
    if _plain(first) not in spellings:
        raise InputError(
            f"No holidays are known for {text!r}.{_near(first, spellings, countries())} "
            "Give a country's name or code, such as US, or a region's, such as DE-BY."
        )
    country = spellings[_plain(first)]
    known = regions(country)
    spellings = {_plain(each): code for code, name in known.items() for each in (code[3:], name)}
    if _plain(rest) not in spellings:
        cure = f"Give {country} alone"
        if known:
            cure += f", or one of {', '.join(known)}"
        raise InputError(
            f"No holidays are known for the region {rest!r} of {countries()[country]}."
            f"{_near(rest, spellings, known)} {cure}."
        )
    return spellings[_plain(rest)]


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def _near(text: str, spellings: dict[str, str], names: dict[str, str]) -> str:
    codes = dict.fromkeys(spellings[each] for each in get_close_matches(_plain(text), spellings, 4))
    return f" Did you mean {' or '.join(f'{code} ({names[code]})' for code in codes)}?" if codes else ""


def _entity(code: str, **options: Any) -> Any:
    import holidays

    country, _, region = code.partition("-")
    return holidays.country_holidays(country, subdiv=region or None, **options)


@cache
def _language(country: str) -> str:
    """English, by name: without one the package follows the machine's locale."""
    own = _entity(country).default_language or ""
    return own if own.startswith("en") else "en_US"


@lru_cache(maxsize=4096)
def year_of(code: str, year: int) -> Year:
    """A year's public holidays. A day in lieu has the name of the holiday that it stands in for."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of years beyond a lunar calendar's tables
        entity = _entity(code, years=year, expand=False, language=_language(code[:2]))
    found = [
        Holiday(day, NOTE.sub("", name), "observed" in name or "in lieu" in name)
        for day in sorted(entity)
        for name in entity.get_list(day)
    ]
    return Year(tuple(found), frozenset(entity.weekend))
