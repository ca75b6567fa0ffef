"""Numbers, lists and names as they appear in sentences."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any


def fold(text: object) -> str:
    """Text without the differences that people do not mean: letter case and spacing."""
    return " ".join(unicodedata.normalize("NFC", str(text)).split()).casefold()


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFD", text.translate(str.maketrans("øłß", "ols")))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain(text: str) -> str:
    """Text without letter case, stray spaces and accents."""
    return unaccented(fold(text))


def heading_words(heading: str) -> str:
    """A column's name as folded words, whether it was written capture_date, CaptureDate or "Capture date"."""
    return fold(re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", heading))


def natural(text: object) -> list[Any]:
    """A sort key that puts "site 2" before "site 10"."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]{1,18})", fold(text)))]


def listing(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def quoted(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    return listing((f'"{item}"' for item in items), most, last)


def count(number: float, noun: str, plural: str = "") -> str:
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{round(number):,} {noun}"


def row_list(rows: Iterable[int]) -> str:
    numbers = sorted({int(row) for row in rows})
    noun = "row" if len(numbers) == 1 else "rows"
    return f"{noun} {listing(numbers, 6)}"


def nearest(word: str, choices: Iterable[object]) -> str:
    """Advice for a misspelt name."""
    names = {fold(choice): str(choice) for choice in choices}
    close = difflib.get_close_matches(fold(word), names, 1, 0.6)
    if close:
        return f'Did you mean "{names[close[0]]}"?'
    return f"Choose from {quoted(names.values(), 15, 'or')}." if names else "There is none to choose from."


def number(value: float | None, digits: int = 2) -> str:
    """A number to so many significant digits, with more where it would otherwise round to 1."""
    if value is None or not math.isfinite(value):
        return "unknown"
    size = abs(value)
    if size == 0:
        return "0"
    if size < 1e-4 or size >= 1e9:
        return f"{value:.{digits}g}"
    rounded = size if size > 0.5 else float(f"{size:.{digits}g}")  # 0.0999 has the decimals of 0.10
    decimals = max(0, digits - 1 - math.floor(math.log10(rounded)))
    if 1 <= size < 2:
        decimals = max(decimals, 2)
    while 0.99 < size < 0.999995 and round(size, decimals) == 1:
        decimals += 1
    return f"{value:,.{decimals}f}"


def with_limits(value: float | None, lower: float | None, upper: float | None, unit: str = "", digits: int = 2) -> str:
    text = f"{number(value, digits)} {unit}".strip()
    if lower is None or upper is None:
        return text
    if value and 0 < lower < 1e-4 * min(value, 1):
        lower = 0
    return f"{text} (95% CI {number(lower, digits)} to {number(upper, digits)})"


def chance_words(chance: float) -> str:
    """A simulated chance as a percentage, which never claims certainty."""
    if chance > 0.99:
        return "over 99%"
    if chance < 0.01:
        return "under 1%"
    return f"{chance:.0%}"


def p_value(p: float) -> str:
    if p < 0.001:
        return "P < 0.001"
    return f"P = {p:.3f}" if p < 0.1 else f"P = {p:.2f}"


def capital(text: str) -> str:
    """Text with a first capital. A name with capitals of its own, such as pH or bodyMass, stays as it is."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text


def per(time_unit: str) -> str:
    return f"a {time_unit}" if time_unit in ("year", "month", "week", "day") else f"per {time_unit}"
