"""Abundance from a fit's capture probabilities, as a result."""

import numpy as np

from engine.context import Context
from engine.core.answers import MOST_KEY_NUMBERS, key_number, shown
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, known, labels_of, quote
from engine.core.results import KeyNumber, Plot, Result, Row
from engine.core.trust import is_quotable, with_trust
from engine.core.words import capital
from engine.data.parts import counted
from engine.data.study import Study
from engine.inference.designs.design import Design
from engine.recapture.abundance.capture import capture_bases, refuse_unless_known
from engine.recapture.abundance.numbers import Catch
from engine.recapture.abundance.picture import numbers_plot
from engine.recapture.abundance.warnings import Census, warnings_of
from engine.recapture.details import NumbersDetails
from engine.recapture.fits.restore import restore
from engine.recapture.spec import Abundance

ASSUMPTION = (
    "The numbers assume that unmarked animals are caught as readily as marked ones. "
    "If marked animals learn to avoid or seek capture for good, or some are never catchable, they are wrong."
)


def run(spec: Abundance, context: Context) -> Result:
    source = context.result(spec.of)
    old = restore(source, context)
    model = old.design.spec
    if "abundance" not in model.leads_to:
        raise InputError("Abundance needs a CJS or multistate fit.", "key of", "Choose one.")
    refuse_unless_known(old.design)
    whole = context.study(model)
    catch = Catch(old, whole)
    splits = _splits(spec, old.design, whole)
    numbers = [catch.numbers(name, by) for name, by in splits.items()]
    rows = [row for own in numbers for row in own.rows]
    if not known(rows):
        raise InputError(
            "The fit gives no capture probability that abundance could rest on.",
            "key of",
            "Choose a fit with a simpler model of capture.",
        )

    wording = Wording.of(old.result)
    warnings = warnings_of(Census(source, old, whole, catch, splits, rows), spec, context)
    rows = with_trust(rows, warnings)
    titled = {"Abundance": _named("N", rows), "Abundance by group": _named("N_part", rows)}
    animals, main = counted(model, whole, wording), _main(rows)
    return Result(
        kind="abundance",
        summary=_summary(rows, animals, wording),
        headline=_headline(main, animals, wording),
        gloss=_gloss(rows, animals),
        key_numbers=_key_numbers(rows, animals, wording),
        values=_values(_latest(rows)),
        estimates=rows,
        warnings=warnings,
        plots=_plots(rows, whole, wording),
        tables=[wording.table(title, own) for title, own in titled.items() if own],
        notes=[ASSUMPTION],
        methods=_methods(old.result.details.notation),
        citations=cite("mcdonald"),
        details=NumbersDetails(
            wording=old.result.details.wording,
            states=whole.states,
            factor=np.vstack([own.roots for own in numbers]),
            own_error=np.concatenate([own.own_error for own in numbers]),
        ),
    )


def _splits(spec: Abundance, design: Design, whole: Study) -> dict[str, list[str]]:
    """The variables to count by: for the totals, and for their parts if they have any."""
    if spec.by is None:
        bases = capture_bases(design)
        parts = [name for name in whole.groups if name in bases]
    else:
        parts = list(spec.by)
    if len(whole.states) > 1:
        parts.append("stratum")
    splits = {"N": ["time"]}
    if parts:
        splits["N_part"] = ["time", *parts]
    return splits


def _named(parameter: str, rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["parameter"] == parameter]


def _latest(rows: list[Row]) -> Row:
    """The last total that is known, or else the last part."""
    return (known(_named("N", rows)) or known(rows))[-1]


def _values(latest: Row) -> Row:
    if latest["parameter"] != "N":
        return {}
    return {"N": latest["estimate"], "N_lower": latest["lower"], "N_upper": latest["upper"], "time": latest["time"]}


def _main(rows: list[Row]) -> Row:
    """The last total that can be quoted, or else the last such part, or else the latest number."""
    quotable = [row for row in known([*_named("N_part", rows), *_named("N", rows)]) if is_quotable(row)]
    return quotable[-1] if quotable else _latest(rows)


def _summary(rows: list[Row], animals: str, wording: Wording) -> str:
    main = _main(rows)
    summary = f"There were about {quote(main, animals)} {wording.whose(labels_of(main))}."
    if main["time"] < _latest(rows)["time"]:
        summary += " Later numbers are not to be quoted."
    return summary


def _counted(row: Row, animals: str, wording: Wording) -> str:
    """Whom a number counts and when, such as "females in 2018". The gloss says the rest about the `animals`."""
    return wording.qualify(animals.split()[0], labels_of(row)).removeprefix("animals of ")


def _headline(main: Row, animals: str, wording: Wording) -> str:
    size, _ = shown(key_number("", main, "count"))
    return f"There were about {size} {_counted(main, animals, wording)}."


def _gloss(rows: list[Row], animals: str) -> str:
    main = _main(rows)
    sentences = [f"This is for {animals}."] if " " in animals else []
    if main["parameter"] != "N":
        sentences.append("There is no total to quote.")
    if main["time"] < _latest(rows)["time"]:
        sentences.append("Later numbers are not to be quoted.")
    return " ".join([*sentences, "It assumes that unmarked animals are caught as readily as marked ones."])


def _key_numbers(rows: list[Row], animals: str, wording: Wording) -> list[KeyNumber]:
    """The number in the headline, with the others of its occasion if all of them fit."""
    main = _main(rows)
    chosen = [main, *(row for row in known(rows) if row["time"] == main["time"] and row is not main)]
    if len(chosen) > MOST_KEY_NUMBERS:
        chosen = [main]
    return [key_number(capital(_counted(row, animals, wording)), row, "count") for row in chosen]


def _plots(rows: list[Row], whole: Study, wording: Wording) -> list[Plot]:
    """The totals are the answer, or else their parts."""
    plots = []
    if totals := known(_named("N", rows)):
        plots.append(numbers_plot("Abundance", totals, whole, wording))
    if parts := known(_named("N_part", rows)):
        plots.append(wording.plot("Abundance by group", "Animals", parts))
    answer = 0 if _main(rows)["parameter"] == "N" else len(plots) - 1
    plots[answer] = plots[answer].at("answer")
    return plots


def _methods(notation: str) -> str:
    return (
        "We estimated abundance as the sum of 1/p over the animals caught (McDonald and Amstrup 2001), "
        f"with p from the model {notation}. The variance adds the chance in the catch to the error in p; "
        "the limits are log-normal for the number not caught, and reach further where p lies on a boundary."
    )
