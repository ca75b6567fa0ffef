"""What a data set holds, as a result: animals, captures by occasion and group, the m-array."""

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.choices import Choices, SummaryDetails
from engine.core.results import Plot, Result, Series, Table, table
from engine.core.words import capital, count, fold
from engine.data.mends import mend_list
from engine.data.overview.reading import reading_lines, reading_table
from engine.data.study import Fate, Study, first_and_last


def m_array(study: Study) -> tuple[Floats, Floats]:
    """Releases at each occasion, and how many of them were next caught at each later one."""
    occasions = len(study.occasions)
    animal, at = np.nonzero(study.seen)
    weight, again = study.count[animal], np.append(np.diff(animal) == 0, False)
    released = np.bincount(at, weight * (again | ~study.lost[animal]), occasions).astype(float)
    pairs = at[again] * occasions + at[np.flatnonzero(again) + 1]
    return released, np.bincount(pairs, weight[again], occasions**2).astype(float).reshape(occasions, occasions)


def summarise(study: Study) -> Result:
    seen, occasions = study.seen, study.occasions
    first, last = first_and_last(study.codes)
    caught = study.count @ seen
    new = np.bincount(first, study.count, len(occasions))
    animals, recaptured = round(study.count.sum()), round(study.count[last > first].sum())
    fates = {fate: int((study.fates == fate).sum()) for fate in Fate}
    values = {
        "animals": animals,
        "occasions": len(occasions),
        "captures": round(caught.sum()),
        "recaptures": round(caught.sum()) - animals,
        "animals_recaptured": recaptured,
        "losses": round(study.count[study.lost].sum()),
        "states": len(study.states),
        "rows_read": len(study.sheet),
    } | {f"rows_{fate.name.lower()}": rows for fate, rows in fates.items()}
    span = f" from {occasions.labels[0]} to {occasions.labels[-1]}" if occasions.noun != "occasion" else ""
    accounts = [
        {"Rows": "read", "Number": len(study.sheet)},
        *({"Rows": f.words, "Number": n} for f, n in fates.items()),
    ]
    lines = reading_lines(study)
    tables = [
        reading_table(lines),
        _by_occasion(study, caught, new),
        _m_table(study),
        table("Rows of the file", accounts),
    ]
    if mends := mend_list(study.spec):
        tables.append(table("Mends", [{"Mend": words} for words, _ in mends]))
    x = np.arange(len(occasions))
    series = [
        Series(style="bars", x=x, y=caught, name="First captures", colour=0),
        Series(style="bars", x=x, y=caught - new, name="Recaptures", colour=1),
    ]
    return Result(
        kind="data",
        summary=f"{count(animals, 'animal')} {'was' if animals == 1 else 'were'} caught on {count(len(occasions), 'occasion')}{span}; "
        f"{recaptured:,} of them {'was' if recaptured == 1 else 'were'} caught again on a later occasion.",
        values=values,
        warnings=study.notices,
        plots=[
            Plot(
                title="Animals caught",
                x_label=capital(occasions.noun),
                y_label="Animals",
                series=series,
                x_names=occasions.labels,
            )
        ],
        tables=tables,
        details=SummaryDetails(choices=choices_of(study), reading=lines),
    )


def choices_of(study: Study) -> Choices:
    return Choices(
        groups={name: study.traits[name].present()[:500] for name in study.groups},
        covariates=study.covariates,
        times=dict(zip(map(str, study.occasions.numbers), study.occasions.labels, strict=True)),
        occasion=study.occasions.noun,
        states=study.states if len(study.states) > 1 else [],
        has_stages=bool(study.spec.stages),
        has_ages=study.birth is not None and bool(np.isfinite(study.birth).any()),
    )


def find_animal(study: Study, text: str) -> tuple[Ints, list[Plot]]:
    """The rows of the animal with this tag, or of all whose tags hold the text; and the sizes of the first few."""
    wanted, tags = fold(text), [tag.casefold() for tag in study.tags or ()]
    found = [at for at, tag in enumerate(tags) if tag == wanted] or [at for at, tag in enumerate(tags) if wanted in tag]
    rows = study.rows[found] if study.row_animal is None else study.sheet.rows[np.isin(study.row_animal, found)]
    series, captures = [], study.captures
    for colour, animal in enumerate(found if len(found) <= 4 else ()):
        if (
            captures is not None
            and study.tags
            and (own := (captures.animal == animal) & np.isfinite(captures.size)).any()
        ):
            track = Series(style="line", x=captures.occasion[own], y=captures.size[own], colour=colour)
            series += [track, track.model_copy(update={"style": "points", "name": study.tags[animal]})]
    plot = Plot(
        title="Sizes of this animal", y_label=study.spec.size or "Size", x_names=study.occasions.labels, series=series
    )
    return rows, [plot] * bool(series)


def size_histogram(study: Study) -> Plot | None:
    if study.captures is None or not (measured := np.isfinite(study.captures.size)).any():
        return None
    sizes = study.captures.size[measured]
    edges = np.histogram_bin_edges(sizes, 40, tuple(np.quantile(sizes, [0.001, 0.999])))
    middles, series = (edges[1:] + edges[:-1]) / 2, []
    sex = study.traits["sex"].codes[study.captures.animal[measured]] if study.spec.sex else None
    series.append(Series(style="bars", x=middles, y=np.histogram(sizes, edges)[0], colour=7))
    for code, name in enumerate(("Females", "Males") if sex is not None else ()):
        series.append(
            Series(style="line", x=middles, y=np.histogram(sizes[sex == code], edges)[0], name=name, colour=code)
        )
    return Plot(title="Sizes", x_label=study.spec.size or "Size", y_label="Captures", series=series)


def _by_occasion(study: Study, caught: Floats, new: Floats) -> Table:
    columns = {"Caught": caught, "New": new, "Recaptured": caught - new}
    seen = study.seen
    for name in study.groups:
        trait = study.traits[name]
        for code in np.unique(trait.codes) if len(trait.levels) <= 12 else ():
            columns[f"{name} {trait.levels[code]}"] = (study.count * (trait.codes == code)) @ seen
    for code, state in enumerate(study.states if len(study.states) > 1 else (), 1):
        columns[f"{'stage' if study.spec.stages else 'state'} {state}"] = study.count @ (study.codes == code)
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
    rows = [
        [
            labels[at],
            round(released[at]),
            *[""] * at,
            *next_caught[at, at + 1 :].round().astype(int),
            round(released[at] - next_caught[at].sum()),
        ]
        for at in range(len(labels) - 1)
    ]
    note = "The animals released on each occasion, by the occasion on which they were next caught."
    return Table(title="m-array", columns=["Released in", "Released", *labels[1:], "Never"], rows=rows, note=note)
