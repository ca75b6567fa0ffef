"""The tables of the parameters, of survival by age, and of each animal's age."""

import itertools

from engine.core.arrays import Mask
from engine.core.estimates import Wording
from engine.core.results import Row, Table, table
from engine.core.words import capital, number
from engine.growth.estimates.individuals import Individuals
from engine.growth.estimates.mortality import Mortality
from engine.growth.model.joint import Model
from engine.growth.wording.names import NAMES


def _cell(rows: list[Row], labels: Row) -> str:
    """A group's estimate with its standard error, or their range where they vary by age or year."""
    own = [row for row in rows if all(row.get(key, level) == level for key, level in labels.items())]
    if not own:
        return ""
    estimates = [row["estimate"] for row in own]
    if len(own) > 1:
        return f"{number(min(estimates), 3)} to {number(max(estimates), 3)}"
    se = f" ({number(own[0]['se'])})" if own[0]["se"] else ""
    return number(estimates[0], 3) + se


def parameter_table(rows: list[Row], groups: list[Row], wording: Wording, is_posterior: bool) -> Table:
    """The estimates with a column for each group, as in Table 1 of the paper."""
    lines = []
    for name, words in NAMES.items():
        own = [row for row in rows if row["parameter"] == name and row["estimate"] is not None]
        cells = [_cell(own, labels) for labels in groups]
        if any(cells):
            lines.append([capital(words), *cells])
    if is_posterior:
        note = "Posterior means, with standard deviations in parentheses."
    else:
        note = "Standard errors are in parentheses."
    headings = [capital(wording.describe(labels)) or "Estimate" for labels in groups]
    return Table(title="Parameters", columns=["Parameter", *headings], rows=lines, note=note)


def life_table(mortality: Mortality, model: Model, wording: Wording) -> Table:
    lines = []
    for group, curves in mortality.curves.items():
        name = wording.describe(model.records.groups[group])
        of_group: Row = {"Group": name} if name else {}
        for at, age in enumerate(mortality.ages):
            figures = {
                "Age": int(age),
                "Survival": curves.survival.line[at],
                "Lower 95%": curves.survival.lower[at],
                "Upper 95%": curves.survival.upper[at],
                "Still alive": curves.alive.line[at],
                "Hazard": curves.hazard.line[at],
            }
            lines.append(of_group | figures)
    note = (
        "Survival is from each age to the next, "
        f"and the share still alive is of those that reach age {model.truncation}."
    )
    return table("Life table", lines, note)


def age_table(individuals: Individuals, is_aged: Mask) -> Table:
    """The age of each animal in the groups whose ages can be told."""
    study, model, animals = individuals.study, individuals.model, individuals.model.animals
    columns = {
        "Tag": study.tags or [""] * len(study),
        "Row": study.rows.tolist(),
        "First caught": [study.occasions.labels[at] for at in study.seen.argmax(axis=1)],
        "Age then": individuals.ages.tolist(),
        "Lower 95%": individuals.age_quantile(0.025).tolist(),
        "Upper 95%": individuals.age_quantile(0.975).tolist(),
        "Age when last caught": (individuals.ages + animals.last - animals.first).tolist(),
        "Age is": ["estimated" if age < 0 else "known" for age in animals.age],
    }
    return Table(
        title="Each animal's age",
        columns=list(columns),
        rows=list(itertools.compress(zip(*columns.values(), strict=True), is_aged[model.group_of_record])),
        formats={"Age then": ".1f", "Age when last caught": ".1f", "Row": "d"},
    )
