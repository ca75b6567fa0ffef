"""Simulated field sheets, with the many columns that real ones have beside the tag and the date."""

import io

import numpy as np
import pandas as pd
from support import project

from engine.core.progress import Progress
from engine.project.runner import Runner


def captures(seed=1, animals=150, years=6, capture=0.3, first_day="05-10", visits=3):
    """A row for each capture, in order of date. `animal` counts from 1 in order of first capture."""
    rng, rows = np.random.default_rng(seed), []
    for own in range(animals):
        year, sex, site, size = rng.integers(-1, years), "FM"[rng.integers(2)], rng.integers(3), rng.normal(300, 50)
        for year in range(max(year, 0), min(year + rng.geometric(0.3), years)):  # noqa: B020
            size += rng.uniform(0, 20)
            for visit in np.flatnonzero(rng.random(visits) < capture):
                date = pd.Timestamp(f"{2010 + year}-{first_day}") + pd.Timedelta(days=25 * visit + site)
                rows.append((own, date, sex, ("North", "East", "West")[site], round(size + rng.normal(0, 3))))
    log = pd.DataFrame(rows, columns=["animal", "date", "sex", "site", "svl"])
    log = log.sample(frac=1, random_state=seed).sort_values("date", kind="stable").reset_index(drop=True)
    log["animal"] = pd.factorize(log.animal)[0] + 1
    log["is_new"] = ~log.animal.duplicated()
    return log


def decoys(log, seed=1):
    """Columns that are easily taken for the tag."""
    rng, day = np.random.default_rng(seed), pd.factorize(log.date)[0]
    return pd.DataFrame(
        {
            "row": np.arange(1, len(log) + 1),
            "clock": [f"{minute // 60:02}:{minute % 60:02}" for minute in rng.integers(400, 700, len(log))],
            "trap": rng.integers(1, 60, len(log)),
            "survey": day + 100,
            "humidity": rng.integers(40, 80, day.max() + 1)[day],
            "mass": np.round((log.svl / 100) ** 3 * rng.normal(1, 0.05, len(log))),
        }
    )


def workbook(sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return stream.getvalue()


def read(table, file="sheet.csv", **keys):
    """The study that a table, a text or a workbook gives with these keys."""
    content = table.to_csv(index=False) if isinstance(table, pd.DataFrame) else table
    return Runner().study(project({file: content}, {"file": file} | keys), "data", Progress())


def guessed(table, file="sheet.csv", **keys):
    return read(table, file, guess=True, **keys)


def notice(study, code):
    (found,) = [own for own in study.notices if own.code == code]
    return found


def serious(study):
    return [own.code for own in study.notices if own.severity != "note"]


def answered(table, asked, label, file="sheet.csv", **keys):
    """The study after a click on one of a question's offers."""
    (chosen,) = [own for own in asked.offers if own.label == label]
    return read(table, file, **{key: own for key, own in (keys | chosen.edits[0].changes).items() if own is not None})


def histories(study):
    return sorted(study.history(at) for at in range(len(study)) for _ in range(int(study.count[at])))
