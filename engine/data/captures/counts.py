"""How many animals a row stands for, in a table of histories or a wide sheet."""

import numpy as np

from engine.core.arrays import Floats, Ints, distinct
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count, fold, quoted
from engine.data.columns.headings import hints, is_only
from engine.data.columns.numbers import is_missing, is_numeric, numbers, to_number
from engine.data.columns.variables import Variable
from engine.data.mends import confirm
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import is_seen

_COUNTING = {"number", "count", "animal", "creature", "sex"}
_OF_ONE_ANIMAL = {"tag", "length", "limb", "mass", "age", "date"}


def _with_zeros(column: Column) -> Column:
    """In a table by groups, an empty cell or a dash means that none of the group had that history."""
    return column.relabelled(lambda text: "0" if text in ("", "-", "–") else text)


def frequencies(sheet: Sheet, column: Column, notices: list[Notice]) -> Floats:
    values, _ = numbers(sheet, column)
    if (wrong := ~(np.abs(values) < 1e9)).any():
        raise InputError(
            f'A frequency must be a number of animals, not "{column[int(wrong.argmax())]}".',
            sheet.place(column.name, sheet.rows[wrong]),
            "Correct it, or name this column as a covariate.",
            rows=sheet.rows[wrong],
        )
    if (broken := values != np.round(values)).any():
        notice = row_notice(
            "fractional_counts",
            f'Frequencies such as "{column[int(broken.argmax())]}" are no whole numbers of animals',
            sheet.rows[broken],
            "They weigh their histories as they are, which suits expected numbers. If they measure the animals, "
            "make this column a covariate.",
        )
        notices.append(notice)
    return values


def row_counts(sheet: Sheet, codes: Ints, spec: DataSpec, notices: list[Notice]) -> Floats:
    """The animals in each row, with a column for each group.

    They come from the columns with that role, or else from one called freq or frequency that holds counts.
    """
    if spec.frequencies:
        return np.column_stack(
            [frequencies(sheet, _with_zeros(sheet.column(name)), notices) for name in spec.frequencies]
        )
    return _one_count(sheet, codes, spec, notices)[:, None]


def counted_factor(spec: DataSpec) -> str:
    """The name of the factor that several columns of counts stand for."""
    if len(spec.frequencies) < 2:
        return ""
    return "counted_as" if "group" in map(fold, (*spec.groups, *spec.covariates)) else "group"


def counted_groups(spec: DataSpec, group: Ints) -> dict[str, Variable]:
    name = counted_factor(spec)
    return {name: Variable(group, list(spec.frequencies))} if name else {}


def _one_count(sheet: Sheet, codes: Ints, spec: DataSpec, notices: list[Notice]) -> Floats:
    taken = [sheet.column(name) for name in spec.columns()]
    free = [column for column in sheet.columns if column not in taken and is_numeric(column)]
    column = sheet.column(spec.frequency) if spec.frequency else None
    if spec.frequency is None:
        column = next((own for own in free if fold(own.name) in ("freq", "frequency")), None)
    if column and (why := why_no_count(sheet, column, codes)):
        if not spec.frequency:
            message = f'"{column.name}" was not taken as a count of animals, as {why}. Each row is one animal.'
            offers = [offer("It counts animals", "data", frequency=column.name)]
            notices.append(Notice(code="not_a_count", message=message, offers=offers))
            return np.ones(len(sheet))
        notices.append(_odd_counts(column, why, spec))
    if column:
        return frequencies(sheet, column, notices)
    if spec.frequency is None and (unused := possible_counts(sheet, free, codes)):
        notices.append(_unused_counts(unused, len(sheet)))
    return np.ones(len(sheet))


def why_no_count(sheet: Sheet, column: Column, codes: Ints) -> str:
    """Why a column cannot be the number of animals with each history, as the end of a sentence; or nothing.

    Counts of histories are uneven, with many small ones; and a history that has a count needs only one row.
    """
    values = np.abs(numbers(sheet, column)[0])
    captures = is_seen(codes).sum(axis=1)
    if len(values) < 6 or not np.isfinite(values).all() or len(column.texts) == 1:
        return ""
    histories = _histories(codes)
    mostly_differ = histories > 0.7 * len(values)
    if values.min() > 20 and values.max() < 1.5 * values.min() and (not mostly_differ or codes.shape[1] > 4):
        return f"its numbers all lie between {values.min():,.10g} and {values.max():,.10g}"
    if (values == captures).all():
        return "it is the number of captures in each row"
    if values.max() > 1 and (tags := _own_tags(sheet, column, codes, values)):
        return f'each row has its own "{tags.name}"'
    if not mostly_differ and np.ptp(captures) and np.ptp(values) and np.corrcoef(values, captures)[0, 1] > 0.75:
        return "it rises with the captures in its row, as the times caught would"
    if len(column.texts) > 0.7 * len(values) and values.min() > 1 and histories < len(values) / 3:
        return "rows with the same history nearly all have a different number"
    is_even = values.min() > 1 and values.max() < 3 * np.median(values) and len(values) >= 15
    if is_even and not mostly_differ and not _follows_history(values, codes):
        return "no row has 1, and rare histories have as high a number as common ones"
    return ""


def _own_tags(sheet: Sheet, counts: Column, codes: Ints, values: Floats) -> Column | None:
    """The column that makes each row one animal. The rows of a table of counts may be numbered too."""
    captures = is_seen(codes).sum(axis=1)
    for column in sheet.columns:
        hinted = hints(column.name)
        if column.name == counts.name or len(column.texts) < 0.95 * len(sheet) or hinted & {"count", "history"}:
            continue
        is_row_number = bool((np.diff(column.each(to_number)) == 1).all())
        if hinted & {"tag", "animal"} or ("number" in hinted and not is_row_number):
            return column
        if (
            "number" in hinted
            and not is_pooled(codes)
            and np.ptp(captures)
            and np.corrcoef(values, captures)[0, 1] > 0.5
        ):
            return column
    return None


def _follows_history(values: Floats, codes: Ints) -> bool:
    """Whether the rows of one history have like values.

    In a table by groups, a history that is common in one is common in the others.
    """
    history = distinct(list(codes.T), len(codes))[1]
    within = values - (np.bincount(history, values) / np.bincount(history))[history]
    return bool(within.var() * len(values) < 0.5 * values.var() * (len(values) - history.max() - 1))


def _histories(codes: Ints) -> int:
    return len(distinct(list(codes.T), len(codes))[0])


def is_pooled(codes: Ints) -> bool:
    """Whether no history comes twice, although the same number of animals would surely have shared some."""
    return len(codes) >= 7 and _histories(codes) == len(codes) and 2 ** min(codes.shape[1], 40) < len(codes) ** 2


def _is_pooled_by_label(sheet: Sheet, codes: Ints) -> bool:
    """Whether no history comes twice for one sex or site. That is reason to ask, but too little for a guess."""
    if len(sheet) < 20:
        return False
    histories = _histories(codes)
    if len(sheet) > 6 * histories or histories > 0.8 * len(sheet):
        return False
    labels = (column for column in sheet.columns if 1 < len(column.texts) <= 6 and not is_numeric(column))
    return any(is_pooled(np.column_stack([codes, column.codes])) for column in labels)


def _count_columns(sheet: Sheet, columns: list[Column], codes: Ints, pooled: bool) -> list[Column]:
    """The columns that seem to count the animals of each history: by their names, or as no history comes twice."""
    total, named, likely = [], [], []
    for column in filter(is_numeric, columns):
        hinted = hints(column.name)
        values = numbers(sheet, _with_zeros(column))[0]
        is_whole = bool((values == np.round(values)).all())
        if (values == 1).all() or (np.diff(values) == 1).all() or why_no_count(sheet, _with_zeros(column), codes):
            continue
        is_full = is_whole and not any(map(is_missing, column.texts))
        counts_animals = is_full and "count" in hinted and hinted & {"animal", "creature"}
        if fold(column.name) in ("freq", "frequency") or (is_full and is_only(column.name, "count")):
            total.append(column)
        elif counts_animals and len(column.texts) < len(sheet) and _goes_with_history(values, codes):
            named.append(column)
        if is_whole and pooled and values.max() > 2 and values.min() < 10 and not hinted & _OF_ONE_ANIMAL:
            likely.append(column)
    if total or len(likely) > 1:
        return total[:1] or likely
    return named or [own for own in likely if not hints(own.name) - _COUNTING and not any(map(is_missing, own.texts))]


def _goes_with_history(values: Floats, codes: Ints) -> bool:
    """Whether numbers may belong to the histories, as those of each animal's chicks or mates do not."""
    return _histories(codes) > 0.7 * len(values) or _follows_history(values, codes)


def possible_counts(sheet: Sheet, columns: list[Column], codes: Ints) -> list[Column]:
    return _count_columns(sheet, columns, codes, is_pooled(codes) or _is_pooled_by_label(sheet, codes))


def count_column(sheet: Sheet, columns: list[Column], codes: Ints) -> Column | None:
    found = _count_columns(sheet, columns, codes, is_pooled(codes))
    return found[0] if len(found) == 1 else None


def group_counts(sheet: Sheet, columns: list[Column], codes: Ints) -> list[Column]:
    """Several columns of counts, as of males and of females. Each has histories that none of its animals had."""
    found = _count_columns(sheet, columns, codes, is_pooled(codes))
    return found if len(found) > 1 and all({"0", "1"} & set(_with_zeros(column).texts) for column in found) else []


def _odd_counts(column: Column, why: str, spec: DataSpec) -> Notice:
    offers = [
        offer("Each row is one animal", "data", frequency=""),
        confirm("It counts animals", spec, "odd_counts"),
    ]
    message = f'"{column.name}" is taken as the number of animals in each row, but {why}.'
    return Notice(code="odd_counts", message=message, offers=offers).asking(f'Does "{column.name}" count animals?')


def _unused_counts(columns: list[Column], rows: int) -> Notice:
    names = [column.name for column in columns]
    offers = [offer(f'"{name}" counts animals', "data", frequency=name) for name in names[:3]]
    if len(names) > 1:
        offers.append(offer("Each counts a group", "data", frequencies=names))
    offers.append(offer("Each row is one animal", "data", frequency=""))
    message = (
        f"Each of the {count(rows, 'row')} counts as one animal, "
        f"but {quoted(names)} may give the number with that history."
    )
    return Notice(code="unused_counts", message=message, offers=offers).asking("Does a row stand for several animals?")
