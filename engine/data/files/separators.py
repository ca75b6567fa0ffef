"""Which character parts the cells of a text."""

import re
from collections import Counter

NAMED = {"tab": "\t", "space": " "}
_HEAD = 200


def first_lines(text: str) -> list[str]:
    """The lines to judge a text by: without comments, and without what stands in quotes."""
    lines = [re.sub(r'"[^"]*"', "q", line) for line in text[:200_000].split("\n") if line.strip()]
    return ([line for line in lines if not re.match(r"#+(\s|$)", line)] or lines)[:_HEAD]


def usual_width(lines: list[str], separator: str) -> int:
    """How many cells most rows have."""
    counts = Counter(number for line in lines if (number := _count(line, separator)))
    return 1 + max(counts, key=lambda number: (counts[number], number), default=0)


def guess_separator(text: str) -> str:
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        return declared[1]
    lines = first_lines(text)
    if not lines:
        return ","
    best = max("\t;|,", key=lambda separator: _evenness(lines, separator))
    if _evenness(lines, best) <= 0.4:
        return _of_few_rows(lines)
    return next((rival for rival in "\t;, " if rival != best and _lies_in_cells(lines, best, rival)), best)


def _count(line: str, separator: str) -> int:
    return len(line.split()) - 1 if separator == " " else line.count(separator)


def _evenness(lines: list[str], separator: str) -> float:
    counts = Counter(line.count(separator) for line in lines if separator in line)
    share = max(counts.values(), default=0) / len(lines)
    ragged = 0.5 * counts.total() / len(lines)
    # Commas may be decimal marks, so they win only where they split more lines alike.
    weight = 0.8 if separator == "," else 1.0
    return (share + ragged) * weight


def _of_few_rows(lines: list[str]) -> str:
    """The separator where no mark splits most lines: of a short table under many notes, spaces, or a single column."""
    for separator in "\t;|,":
        last = {line.count(separator) for line in lines[-3:]}
        if len(last) == 1 and last != {0}:
            return separator
    return " " if sum(len(line.split()) > 1 for line in lines) > len(lines) / 2 else ","


def _lies_in_cells(lines: list[str], mark: str, rival: str) -> bool:
    """Whether `mark`, though in most rows, belongs to cells that `rival` parts."""
    first = next(at for at, line in enumerate(lines) if mark in line)
    rows = lines[first:]
    usual = usual_width(rows, rival) - 1
    if mark == "\t" or not usual or sum(0 < _count(line, rival) <= usual for line in rows) < 0.9 * len(rows):
        return False
    is_heading = not re.search(r"\d", rows[0]) and all(re.search(r"\d", line) for line in rows[1:4])
    if is_heading or not first:
        # The header has both. Commas win if they make more columns and are no decimal marks.
        has_more = rival == "," and _count(rows[0], rival) == usual >= usual_width(rows, mark)
        return has_more and all(re.search(r"\D,|,\D", line) for line in rows[1:])
    is_even = rival != " " or all(_count(line, rival) == usual for line in rows[:5])
    return is_even and any(_count(line, rival) == usual for line in lines[:first][-2:])
