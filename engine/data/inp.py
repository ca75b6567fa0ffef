"""Program MARK's .inp files as a Sheet: a history and its numbers in each row."""

import re

import numpy as np

from engine.data.limits import within_limit
from engine.data.sheet import Column, Sheet, row_notice
from engine.errors import InputError

HISTORY = "history"
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?|NA|\.")
_OTHER_FORMATS = {
    r"known\s+fate": "known-fate",
    r"recovery\s+matrix": "dead-recovery",
    r"nest\s+survival": "nest-survival",
}


def is_inp(name: str, text: str) -> bool:
    if name.lower().endswith(".inp"):
        return True
    head = _COMMENT.sub(" ", text[:20_000]).split("\n")
    lines = [line for line in head if line.strip()][:5]
    if not lines or re.search(r"(\s(19|20)\d\d){2}", lines[0]):  # the header of a wide sheet
        return False
    alike = len({len(line.split()[0]) for line in lines}) == 1
    return alike and all(re.fullmatch(r'\s*"?[\w.]+"?([ \t]+[-+.\deE]+)+\s*;?\s*', line) for line in lines)


def read_inp(text: str, name: str) -> Sheet:
    bare = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    if (opened := bare.find("/*")) >= 0:
        line = bare.count("\n", 0, opened) + 1
        raise InputError("A comment opens and never closes.", f"{name}, row {line}", "End it with */.")
    for pattern, kind in _OTHER_FORMATS.items():
        if re.search(pattern, bare, re.IGNORECASE):
            raise InputError(
                f"This is MARK's {kind} format, which Annuli does not analyse.",
                name,
                "Annuli reads live recaptures: one character for each occasion.",
                code="other_format",
            )
    records = _records(bare.replace('"', " ").replace("−", "-"))
    if len(records) > 1 and _is_heading(records[0][1], records[1][1]):
        records = records[1:]
        if _has_row_names([words for _, words in records]):
            records = [(line, words[1:]) for line, words in records]
    if not records:
        raise InputError("There are no capture histories in this file.", name, "Each row should read like 10110 1;")
    within_limit("rows", len(records), name, "Pool identical histories with a frequency.")
    widths = np.array([len(words) for _, words in records])
    width = int(np.bincount(widths).argmax())
    within_limit("columns", width, name, "Check that every history ends with a semicolon.")
    for line, words in records:
        if len(words) != width:
            raise InputError(
                f'"{" ".join(words)[:60]}" has {len(words) - 1} numbers after its history; the others have {width - 1}.',
                f"{name}, row {line}",
                "Give every history the same frequencies and covariates, and check that the file is not cut short.",
                rows=[line],
            )
    names = [HISTORY, *(f"column {index}" for index in range(1, width))]
    cells = zip(*(words for _, words in records), strict=True)
    columns = [Column.of(title, texts) for title, texts in zip(names, cells, strict=True)]
    rows, notices = np.array([line for line, _ in records]), []
    if bare.count(";") == len(records) - 1 > 0 and bare.rpartition(";")[2].strip(' \t\n"'):
        message = "Only the last history has no semicolon: the file may be cut short"
        notices.append(row_notice("truncated", message, rows[-1:], "Check that it was copied whole."))
    return Sheet(name, columns, rows, " ", is_inp=True, notices=notices)


def _is_heading(words: list[str], below: list[str]) -> bool:
    """Column names as R writes them. A word as long as the history below it, alone or with a 0 or 1, is a history."""
    is_history = len(words[0]) == len(below[0]) and (len(words) == 1 or bool(set(words[0]) & set("01")))
    if len(words) > len(below) or is_history:
        return False
    return not any(_NUMBER.fullmatch(word) for word in words[1:]) and bool(re.search("[a-zV]", "".join(words)))


def _has_row_names(records: list[list[str]]) -> bool:
    """R numbers the rows, each differently, before the histories."""
    names = {words[0] for words in records if len(words) > 1 and words[0].isdigit() and words[0][0] != "0"}
    if len(names) < len(records):
        return False
    return len({len(words[1]) for words in records}) == 1 and len(records[0][1]) > 1


def _records(text: str) -> list[tuple[int, list[str]]]:
    """A record ends at a semicolon, or at the end of its line unless the file wraps its records over several."""
    pieces = [
        (number, part.split(), index < len(parts) - 1)
        for number, parts in enumerate((line.split(";") for line in text.split("\n")), 1)
        for index, part in enumerate(parts)
    ]
    by_line = [(number, words) for number, words, _ in pieces if words]
    wrapped: list[tuple[int, list[str]]] = []
    is_open = False
    for number, words, closes in pieces:
        if words and is_open:
            wrapped[-1][1].extend(words)
        elif words:
            wrapped.append((number, list(words)))
        is_open = (is_open or bool(words)) and not closes

    def alike(records: list[tuple[int, list[str]]]) -> bool:
        return len({(len(words), len(words[0])) for _, words in records}) == 1

    return wrapped if ";" in text and len(wrapped) > 1 and alike(wrapped) and not alike(by_line) else by_line
