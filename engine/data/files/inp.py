"""Program MARK's .inp files as a Sheet: a history and its numbers in each row."""

import re

import numpy as np

from engine.core.errors import InputError
from engine.data.files.inp_heading import stated_keys
from engine.data.limits import within_limit, within_table_limits
from engine.data.sheet import Column, Sheet, row_notice

HISTORY = "history"
_Record = tuple[int, list[str]]  # the line on which it starts, and its words
_HEAD = 200_000  # characters
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?|NA|\.")
_RECORD = re.compile(r"\s*[\w.?]+(\s+[-+.\deE]+)+\s*")
_STATEMENT = re.compile(
    r"""(?:^|(?<=;))[ \t]*
    (?: glabel [ \t]* \( [ \t]* (?P<group>\d{1,3}) [ \t]* \) [ \t]* = (?P<label>[^;\n]*)
      | comment \b [^;\n]*
        # It may run on over several lines, but never into a history.
        (?: \n (?! [ \t]* (?: [\d.]+ | [\w.?]+ (?:[ \t]+[-.\d]+)+ ) [ \t]* (?:;|$) ) [^;\n]* )*
    ) ;?""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_OTHER_FORMATS = {
    r"known\s+fate": "known-fate",
    r"recovery\s+matrix": "dead-recovery",
    r"nest\s+survival": "nest-survival",
}


def without_comments(text: str) -> str:
    """The text without its /* comments */. The lines keep their numbers."""
    return _COMMENT.sub(_blanked, text)


def _blanked(match: re.Match[str]) -> str:
    return " " + "\n" * match[0].count("\n")


def _head(text: str) -> str:
    return _STATEMENT.sub(_blanked, without_comments(text[:_HEAD])).replace('"', " ")


def is_inp(name: str, text: str) -> bool:
    """Whether a text is an .inp file.

    The content decides. The name only gives a faulty .inp the benefit of the doubt, and so its own messages.
    """
    head = _head(text)
    lines = [line.strip() for line in head.split("\n") if line.strip()][:200]
    is_named = name.lower().endswith(".inp")
    if not lines or re.search("|".join(_OTHER_FORMATS), lines[0], re.IGNORECASE):
        return is_named or bool(lines and lines[0].endswith(";") and "group" in lines[0].lower())
    if _has_ended_histories(lines):
        return True
    if re.search(r"(\s(19|20)\d\d){2}", lines[0]) or _has_years(lines[1:]):  # a wide sheet, or a log
        return False
    if is_named:
        return len(lines) < 2 or "/*" in head or 2 * sum(map(_could_be_record, lines)) >= len(lines)
    histories = [line.split()[0] for line in lines]
    are_alike = len(set(map(len, histories[:5]))) == 1 and len(histories[0]) > 1
    # A first column that never changes is a session's name, unless it can only be a history.
    are_histories = len(set(histories)) > 1 or set(histories[0]) <= set("01")
    return are_alike and are_histories and all(_RECORD.fullmatch(line.removesuffix(";")) for line in lines[:5])


def _has_ended_histories(lines: list[str]) -> bool:
    *records, _ = " ".join(lines).split(";")
    if not records or not all(_RECORD.fullmatch(record) for record in records[:5]):
        return False
    return len({len(record.split()[0]) for record in records[:5]}) == 1


def _has_years(lines: list[str]) -> bool:
    """Whether the number after each line's first word, which an .inp would count as animals, is a year or a date."""
    return len(lines) > 1 and all(re.match(r"\S+\s+(19|20)\d\d\b", line) for line in lines)


def _could_be_record(line: str) -> bool:
    first, *rest = line.split(";")[0].split() or [""]
    is_row_of_cells = ";" in line.rstrip("; ") and not rest
    is_history = bool(re.fullmatch(r"[-\w.?*]*", first))
    return is_history and not is_row_of_cells and (line.endswith(";") or all(map(_NUMBER.fullmatch, rest)))


def _group_labels(text: str) -> list[str]:
    """The groups' labels in the order of the frequency columns, with "" for a group that has none."""
    labels = {
        int(found["group"]): found["label"].strip(" \t\"'") for found in _STATEMENT.finditer(text) if found["group"]
    }
    return [labels.get(group, "") for group in range(1, max(labels, default=0) + 1)]


def _refuse_too_large(text: str, name: str) -> None:
    """Refuse a file that its first records show to be past a limit, before all are parsed."""
    if len(text) <= _HEAD:
        return
    records = [words for _, words in _records(_head(text))[:-1]]  # the last may be cut
    if len(records) < 3:
        return
    is_ended = text.count(";", 0, _HEAD) >= len(records)
    rows = text.count(";") if is_ended else text.count("\n")
    usual = records[len(records) // 2]
    within_table_limits(rows, len(usual), name)
    within_limit("occasions", len(usual[0]), name, "Pool the occasions.")
    within_limit("animal-occasions", rows * len(usual[0]), name, "Pool identical histories with a frequency.")


def read_inp(text: str, name: str) -> Sheet:
    _refuse_too_large(text, name)
    with_statements = without_comments(text)
    bare = _STATEMENT.sub(_blanked, with_statements)
    _refuse_unreadable(bare, name)
    records = _without_heading(_records(bare.replace('"', " ").replace("−", "-")))
    if not records:
        raise InputError("There are no capture histories in this file.", name, "Each row should read like 10110 1;")
    within_limit("rows", len(records), name, "Pool identical histories with a frequency.")
    width = _one_width(records, name)
    names = [HISTORY, *(f"column {index}" for index in range(1, width))]
    cells = zip(*(words for _, words in records), strict=True)
    columns = [Column.of(title, texts) for title, texts in zip(names, cells, strict=True)]
    rows = np.array([line for line, _ in records])
    notices = []
    if bare.count(";") == len(records) - 1 > 0 and bare.rpartition(";")[2].strip(' \t\n"') and not bare.endswith("\n"):
        message = "The last history has no semicolon and no line end: the file may be cut short"
        notices.append(row_notice("truncated", message, rows[-1:], "Check that it was copied whole."))
    labels = _group_labels(with_statements)
    stated = stated_keys(text[:_HEAD], width - 1)
    return Sheet(name, columns, rows, " ", is_inp=True, notices=notices, group_labels=labels, stated_keys=stated)


def _refuse_unreadable(bare: str, name: str) -> None:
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


def _without_heading(records: list[_Record]) -> list[_Record]:
    """The records without the names of columns and rows that R writes."""
    if len(records) < 2 or not _is_heading(records[0][1], records[1][1]):
        return records
    records = records[1:]
    if _has_row_names([words for _, words in records]):
        return [(line, words[1:]) for line, words in records]
    return records


def _one_width(records: list[_Record], name: str) -> int:
    """The number of words in a record, which all must share."""
    width = int(np.bincount([len(words) for _, words in records]).argmax())
    within_limit("columns", width, name, "Check that every history ends with a semicolon.")
    for line, words in records:
        if len(words) != width:
            raise InputError(
                f'"{" ".join(words)[:60]}" has {len(words) - 1} numbers after its history; '
                f"the others have {width - 1}.",
                f"{name}, row {line}",
                "Give every history the same frequencies and covariates, and check that the file is not cut short.",
                rows=[line],
            )
    return width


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


def _records(text: str) -> list[_Record]:
    """A record ends at a semicolon, or at the end of its line unless the file wraps its records over several."""
    pieces = [
        (number, part.split(), index < len(parts) - 1)
        for number, parts in enumerate((line.split(";") for line in text.split("\n")), 1)
        for index, part in enumerate(parts)
    ]
    by_line = [(number, words) for number, words, _ in pieces if words]
    wrapped: list[_Record] = []
    is_open = False
    for number, words, closes in pieces:
        if words and is_open:
            wrapped[-1][1].extend(words)
        elif words:
            wrapped.append((number, list(words)))
        is_open = (is_open or bool(words)) and not closes

    def alike(records: list[_Record]) -> bool:
        return len({(len(words), len(words[0])) for _, words in records}) == 1

    return wrapped if ";" in text and len(wrapped) > 1 and alike(wrapped) and not alike(by_line) else by_line
