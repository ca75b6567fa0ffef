"""A table as text, before any column has a meaning."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.arrays import Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import fold, nearest, quoted, row_list


@dataclass(frozen=True, eq=False)
class Column:
    """Each distinct text once, and a code for each row: a million dates are parsed as a few thousand."""

    name: str
    codes: Ints
    texts: list[str]

    @staticmethod
    def of(name: str, cells: Sequence[str]) -> "Column":
        codes, texts = pd.factorize(np.array(cells, dtype=object))
        return Column(name, codes.astype(np.int32), list(texts))

    @staticmethod
    def end_to_end(name: str, parts: Sequence["Column"]) -> "Column":
        labels = Column.of(name, [text for part in parts for text in part.texts])
        starts = np.cumsum([0, *(len(part.texts) for part in parts)])
        codes = [labels.codes[start:][part.codes] for start, part in zip(starts, parts, strict=False)]
        return replace(labels, codes=np.concatenate(codes))

    @staticmethod
    def of_one(name: str, text: str, length: int) -> "Column":
        return Column(name, np.zeros(length, np.int32), [text])

    def __getitem__(self, index: int) -> str:
        return self.texts[self.codes[index]]

    def each(self, function: Callable[[str], Any], dtype: Any = float) -> Any:
        """The value of a function for every row, worked out once for each distinct text."""
        return np.array([function(text) for text in self.texts], dtype=dtype)[self.codes]

    def among(self, texts: Collection[str]) -> Mask:
        """The rows that hold one of `texts`."""
        return np.fromiter(map(texts.__contains__, self.texts), bool, len(self.texts))[self.codes]

    def commonest(self) -> list[str]:
        """The texts, from the most used down."""
        uses = np.bincount(self.codes, minlength=len(self.texts))
        return [self.texts[code] for code in np.argsort(-uses, kind="stable")]

    def filled_down(self, gaps: Mask) -> "Column":
        """With the nearest cell above in each of the `gaps`."""
        return self.take(np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps)))))

    def relabelled(self, function: Callable[[str], str]) -> "Column":
        labels = Column.of(self.name, [function(text) for text in self.texts])
        return replace(labels, codes=labels.codes[self.codes])

    def take(self, chosen: Ints | Mask) -> "Column":
        """Some of the rows, with only the texts that they use."""
        codes, used = pd.factorize(self.codes[chosen])
        return Column(self.name, codes.astype(np.int32), [self.texts[code] for code in used.tolist()])


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table of text. `rows` are the numbers that a spreadsheet shows beside the rows.

    `decimal` is the user's choice of decimal mark, if any. Of a workbook's `sheets`, `sheet` was read, or all those in
    `joined`. `repeated` are the headings that were numbered to tell their columns apart, `skipped` the rows that were
    set aside with a note, and `group_labels` an .inp's own.
    """

    name: str
    columns: list[Column]
    rows: Ints
    separator: str = ""
    decimal: str | None = None
    sheets: list[str] = field(default_factory=list)
    sheet: str = ""
    header_row: int = 0
    is_inp: bool = False
    notices: list[Notice] = field(default_factory=list)
    hidden_sheets: list[str] = field(default_factory=list)
    joined: list[str] = field(default_factory=list)
    group_labels: list[str] = field(default_factory=list)
    stated_keys: dict[str, Any] = field(default_factory=dict)  # what an .inp that Annuli wrote says of itself
    repeated: list[str] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def names_sheets(self, column: Column) -> bool:
        """Whether a column says which of several sheets each row came from."""
        return bool(self.joined) and set(column.texts) <= set(self.joined)

    def find(self, name: str) -> Column | None:
        """The column of this name. Letter case and spacing matter only between columns that differ in nothing else."""
        found = self._called(name)
        if len(found) > 1:
            advice = f"Say which you mean: {quoted([column.name for column in found], 4, 'or')}."
            raise InputError(f'{len(found)} columns are called "{name}".', self.name, advice)
        return found[0] if found else None

    def _called(self, name: str) -> list[Column]:
        """The columns that fit a name, by the strictest rule under which any does."""
        found = [column for column in self.columns if column.name == name]
        if not found:
            found = [column for column in self.columns if fold(column.name) == fold(name)]
        if not found and any(_bare(name) == _bare(heading) for heading in self.repeated):
            found = [column for column in self.columns if _bare(unnumbered(column.name)) == _bare(name)]
        if not found and not name.isdigit():  # "11" is not "1 (1)"
            found = [column for column in self.columns if _bare(column.name) == _bare(name) != ""]
        return found

    def only(self, name: str) -> Column | None:
        """As `find`, but None also where several columns have that name: for those who merely show it."""
        try:
            return self.find(name)
        except InputError:
            return None

    def column(self, name: str) -> Column:
        if (column := self.find(name)) is None:
            raise InputError(f'There is no column "{name}".', self.name, nearest(name, self.names))
        return column

    def take(self, chosen: Ints | Mask) -> "Sheet":
        return replace(self, columns=[column.take(chosen) for column in self.columns], rows=self.rows[chosen])

    def renamed(self, names: Sequence[str]) -> "Sheet":
        columns = [replace(column, name=name) for column, name in zip(self.columns, names, strict=True)]
        return replace(self, columns=columns)

    def place(self, column: str = "", rows: Iterable[int] = ()) -> str:
        """Where in the file something is, in words."""
        parts = [self.name] if self.name else []
        if column:
            parts.append(f'column "{column}"')
        if listed := list(rows):
            parts.append(row_list(listed))
        return ", ".join(parts)


def numbered(headings: Sequence[str]) -> list[str]:
    """Unique names. Every copy of a heading gets a number, so that its plain form never picks one by accident."""
    copies = Counter(headings)
    last = Counter[str]()
    names = []
    for heading in headings:
        name = heading
        while copies[heading] > 1 and name in copies:
            last[heading] += 1
            name = f"{heading} ({last[heading]})"
        names.append(name)
    return names


def unnumbered(name: str) -> str:
    return re.sub(r" \(\d+\)$", "", name)


def _bare(name: str) -> str:
    """Only the letters and digits of a name, as R and databases turn "SVL (mm)" into SVL..mm. or svl_mm."""
    return "".join(filter(str.isalnum, fold(name)))


def row_notice(
    code: str, message: str, rows: Ints, advice: str = "", offers: Iterable[Any] = (), column: str = ""
) -> Notice:
    """A warning that names its first few rows and carries all of them."""
    rows = np.unique(rows)
    message = f"{message} ({row_list(rows)}). {advice}".strip()
    return Notice(code=code, message=message, rows=rows, offers=list(offers), column=column)
