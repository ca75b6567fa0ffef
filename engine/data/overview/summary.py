"""What a data set holds, as a result: animals, captures by occasion and group, the m-array."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.choices import Choices, SummaryDetails
from engine.core.results import NEUTRAL, Plot, Result, Series, Table, table
from engine.core.words import capital, count, fold
from engine.data.mends import mend_list
from engine.data.overview.reading import reading_lines, reading_table
from engine.data.study import Fate, Occasions, Study, first_and_last
from engine.data.whole_years import whole_years
from engine.data.wording import state_noun

_MOST_TRACKS = 4  # animals in one plot of sizes
_MOST_LEVELS = 12  # of a group, for each to have a column


def m_array(study: Study) -> tuple[Floats, Floats]:
    """Releases at each occasion, and how many of them were next caught at each later one."""
    occasions = len(study.occasions)
    animal, at = np.nonzero(study.seen)
    weight = study.count[animal]
    again = np.append(np.diff(animal) == 0, False)
    released = np.bincount(at, weight * (again | ~study.lost[animal]), occasions).astype(float)
    pairs = at[again] * occasions + at[np.flatnonzero(again) + 1]
    return released, np.bincount(pairs, weight[again], occasions**2).astype(float).reshape(occasions, occasions)


class _Totals(NamedTuple):
    """What a study adds up to. `caught` and `new` are the animals of each occasion, and `fates` count rows."""

    animals: int
    recaptured: int
    caught: Floats
    new: Floats
    fates: dict[Fate, int]


def _totals(study: Study) -> _Totals:
    first, last = first_and_last(study.codes)
    return _Totals(
        animals=round(study.count.sum()),
        recaptured=round(study.count[last > first].sum()),
        caught=study.count @ study.seen,
        new=np.bincount(first, study.count, len(study.occasions)),
        fates={fate: int((study.fates == fate).sum()) for fate in Fate},
    )


def summarise(study: Study) -> Result:
    totals = _totals(study)
    lines = reading_lines(study)
    tables = [reading_table(lines), _by_occasion(study, totals), _m_table(study), _rows_table(study, totals)]
    if mends := mend_list(study.spec):
        tables.append(table("Mends", [{"Mend": mend.words} for mend in mends]))
    return Result(
        kind="data",
        headline=_headline(study.occasions, totals),
        gloss=f"{totals.recaptured:,} of them {_was(totals.recaptured)} caught again on a later occasion.",
        summary=_sentence(study.occasions, totals),
        values=_values(study, totals),
        warnings=study.notices,
        plots=[_catch_plot(study.occasions, totals)],
        tables=tables,
        details=SummaryDetails(choices=choices_of(study), reading=lines),
    )


def _values(study: Study, totals: _Totals) -> dict[str, int]:
    captures = round(totals.caught.sum())
    return {
        "animals": totals.animals,
        "occasions": len(study.occasions),
        "captures": captures,
        "recaptures": captures - totals.animals,
        "animals_recaptured": totals.recaptured,
        "losses": round(study.count[study.lost].sum()),
        "states": len(study.states),
        "rows_read": len(study.sheet),
    } | {f"rows_{fate.name.lower()}": rows for fate, rows in totals.fates.items()}


def _headline(occasions: Occasions, totals: _Totals) -> str:
    return f"{count(totals.animals, 'animal')} {_was(totals.animals)} caught on {count(len(occasions), 'occasion')}."


def _sentence(occasions: Occasions, totals: _Totals) -> str:
    when = count(len(occasions), "occasion")
    if occasions.noun != "occasion":
        when += f" from {occasions.labels[0]} to {occasions.labels[-1]}"
    return (
        f"{count(totals.animals, 'animal')} {_was(totals.animals)} caught on {when}; "
        f"{totals.recaptured:,} of them {_was(totals.recaptured)} caught again on a later occasion."
    )


def _was(animals: int) -> str:
    return "was" if animals == 1 else "were"


def _catch_plot(occasions: Occasions, totals: _Totals) -> Plot:
    positions = np.arange(len(occasions))
    series = [
        Series(style="bars", x=positions, y=totals.caught - totals.new, name="Recaptures", colour=0),
        Series(style="bars", x=positions, y=totals.new, name="First captures", colour=NEUTRAL, stacked=True),
    ]
    return Plot(
        title="Animals caught",
        x_label=capital(occasions.noun),
        y_label="Animals",
        series=series,
        x_names=occasions.labels,
    )


def _rows_table(study: Study, totals: _Totals) -> Table:
    accounts = {"read": len(study.sheet)} | {fate.words: rows for fate, rows in totals.fates.items()}
    return table("Rows of the file", [{"Rows": words, "Number": rows} for words, rows in accounts.items()])


def choices_of(study: Study) -> Choices:
    return Choices(
        groups={name: study.traits[name].present()[:500] for name in study.groups},
        covariates=study.covariates,
        times=dict(zip(map(str, study.occasions.numbers), study.occasions.labels, strict=True)),
        occasion=study.occasions.noun,
        states=study.states if len(study.states) > 1 else [],
        has_stages=bool(study.spec.stages),
        has_ages=study.birth is not None and bool(np.isfinite(study.birth).any()),
        is_yearly=whole_years(study) is not None,
        sampled=int(study.seen.any(axis=0).sum()),
        recaptured=_totals(study).recaptured,
        measured=_measured(study),
    )


def _measured(study: Study) -> int:
    if study.captures is None:
        return 0
    return len(np.unique(study.captures.animal[np.isfinite(study.captures.size)]))


def find_animal(study: Study, text: str) -> tuple[Ints, list[Plot]]:
    """The rows of the animal with this tag, or of all whose tags hold the text; and their sizes, if they are few."""
    wanted = fold(text)
    tags = [tag.casefold() for tag in study.tags or ()]
    found = [at for at, tag in enumerate(tags) if tag == wanted] or [at for at, tag in enumerate(tags) if wanted in tag]
    rows = study.rows[found] if study.row_animal is None else study.sheet.rows[np.isin(study.row_animal, found)]
    series = _size_tracks(study, found) if len(found) <= _MOST_TRACKS else []
    if not series:
        return rows, []
    plot = Plot(
        title="Sizes of this animal", y_label=study.spec.size or "Size", x_names=study.occasions.labels, series=series
    )
    return rows, [plot]


def _size_tracks(study: Study, animals: list[int]) -> list[Series]:
    captures = study.captures
    if captures is None or not study.tags:
        return []
    series = []
    for colour, animal in enumerate(animals):
        own = (captures.animal == animal) & np.isfinite(captures.size)
        if own.any():
            track = Series(style="line", x=captures.occasion[own], y=captures.size[own], colour=colour)
            series += [track, track.model_copy(update={"style": "points", "name": study.tags[animal]})]
    return series


def size_histogram(study: Study) -> Plot | None:
    if study.captures is None:
        return None
    measured = np.isfinite(study.captures.size)
    if not measured.any():
        return None
    sizes = study.captures.size[measured]
    edges = np.histogram_bin_edges(sizes, 40, tuple(np.quantile(sizes, [0.001, 0.999])))
    middles = (edges[1:] + edges[:-1]) / 2
    series = [Series(style="bars", x=middles, y=np.histogram(sizes, edges)[0], colour=7)]
    if study.spec.sex:
        sex = study.traits["sex"].codes[study.captures.animal[measured]]
        for code, name in enumerate(("Females", "Males")):
            heights = np.histogram(sizes[sex == code], edges)[0]
            series.append(Series(style="line", x=middles, y=heights, name=name, colour=code))
    return Plot(title="Sizes", x_label=study.spec.size or "Size", y_label="Captures", series=series)


def _by_occasion(study: Study, totals: _Totals) -> Table:
    columns = {"Caught": totals.caught, "New": totals.new, "Recaptured": totals.caught - totals.new}
    seen = study.seen
    for name in study.groups:
        trait = study.traits[name]
        if len(trait.levels) <= _MOST_LEVELS:
            for code in np.unique(trait.codes):
                columns[f"{name} {trait.levels[code]}"] = (study.count * (trait.codes == code)) @ seen
    if len(study.states) > 1:
        noun = state_noun(study)
        for code, state in enumerate(study.states, 1):
            columns[f"{noun} {state}"] = study.count @ (study.codes == code)
    counts = np.column_stack(list(columns.values())).round().astype(int)
    rows = [
        [label, *row]
        for label, row in zip([*study.occasions.labels, "All"], [*counts, counts.sum(axis=0)], strict=True)
    ]
    return Table(
        title="Captures by occasion and group",
        columns=[capital(study.occasions.noun), *columns],
        rows=rows,
        note="An animal counts once in an occasion.",
    )


def _m_table(study: Study) -> Table:
    released, next_caught = m_array(study)
    labels = study.occasions.labels
    rows = []
    for at, label in enumerate(labels[:-1]):
        earlier = [""] * at
        later = next_caught[at, at + 1 :].round().astype(int)
        never = round(released[at] - next_caught[at].sum())
        rows.append([label, round(released[at]), *earlier, *later, never])
    note = "The animals released on each occasion, by the occasion on which they were next caught."
    return Table(title="m-array", columns=["Released in", "Released", *labels[1:], "Never"], rows=rows, note=note)
