"""Numbers and lists as people type them."""

import math
import re

from engine.core.errors import InputError

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([, ]\d{3})+")


def read_number(text: str, whole: bool = False) -> float | int | None:
    """A typed number, or None for an empty field. A comma is a decimal mark, unless it could mark thousands."""
    plain = text.strip().replace("−", "-")
    if not plain:
        return None
    if _THOUSANDS.fullmatch(plain):
        if plain.count(",") == 1 and not whole:
            raise InputError(
                f'"{text}" could be read in two ways.',
                advice=f"Type {plain.replace(',', '')} or {plain.replace(',', '.')}.",
            )
        plain = re.sub("[, ]", "", plain)
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or (whole and not value.is_integer()):
        wanted, example = ("whole number", 12) if whole else ("number", 0.25)
        advice = f"Type one such as {example}. In a list, put a space after each comma."
        raise InputError(f'"{text}" is not a {wanted}.', advice=advice)
    return int(value) if whole else value


def split_list(text: str, of_numbers: bool) -> list[str]:
    """The items of a typed list. Among numbers, a comma with no space after it belongs to its number."""
    if of_numbers:
        parts = re.split(r"[;\s]+|,(?=\s|$)", text)
    else:
        separator = ";" if ";" in text else ","
        parts = text.split(separator)
    return [part.strip() for part in parts if part.strip()]


def show_number(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def read_percent(text: str) -> float | None:
    """The share that a typed percentage stands for."""
    percent = read_number(text.replace("%", ""))
    if percent is None:
        return None
    if not 0 <= percent <= 100:
        raise InputError(f"{percent:g}% is no share of a whole.", advice="Type a number from 0 to 100.")
    return float(f"{percent / 100:.12g}")


def show_percent(share: float | None) -> str:
    return "" if share is None else show_number(100 * share)
