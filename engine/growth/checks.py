"""A fit of growth or ageing checks itself: against nature, and against rival explanations of the captures."""

from collections.abc import Iterator

import numpy as np

from engine.core.errors import InputError
from engine.core.estimates import Wording, identity, known, labels_of
from engine.core.progress import Progress
from engine.core.results import Notice, Row, offer
from engine.core.words import count, number
from engine.data.study import Study, first_and_last
from engine.growth.choice import is_falling
from engine.growth.model import Model
from engine.growth.spec import OF_SURVIVAL, GrowthSurvival
from engine.inference.comparing.terms import with_terms
from engine.inference.designs.design import build
from engine.inference.designs.formula import parse, spelt, written
from engine.inference.fitting.fit import fit
from engine.recapture.checks import explanations
from engine.recapture.checks import of_fit as checks
from engine.recapture.models.cjs import Cjs


def against_nature(rows: list[Row], study: Study, wording: Wording) -> Iterator[Notice]:
    for row in known(rows):
        if row["parameter"] == "mean_L0" and row["estimate"] < 0:
            yield Notice(
                code="implausible_size",
                message=f"{wording.name(row, 'The size at age 0')} is {number(row['estimate'])}. The ages are then too low, and so is the age at any size. Fix it (mean_L0) at the size at hatching or birth.",
                concerns=[identity(row), {"parameter": "age_at_size", **labels_of(row)}],
            )
        if is_falling(row):
            yield Notice(
                code="falling_mortality",
                message="Mortality that falls with age is rare among adults. The deaths of the young look the same, and so do animals that differ in how well they survive or how easily they are caught.",
                concerns=[{"parameter": name, **labels_of(row)} for name in ("ageing", "beta1", "max_life_expectancy")],
            )
        if row["parameter"] == "max_life_expectancy":
            yield from _outlived(row, study, wording)


def beyond_the_sizes(rows: list[Row], model: Model, at_size: float | None, wording: Wording) -> Iterator[Notice]:
    """Past the largest animals, a curve follows its formula and not the data."""
    records = model.records
    for row in (row for row in known(rows) if row["parameter"] == "mean_LI"):
        groups = [at for at, labels in enumerate(records.groups) if labels_of(row).items() <= labels.items()]
        sizes = records.sizes[np.isin(records.group[records.kind], groups)]
        largest = float(np.nanquantile(sizes, 0.98)) if np.isfinite(sizes).any() else 0.0
        if largest < 0.9 * row["estimate"]:
            names = ["mean_LI", "mean_logit_K", "K", "k", *["age_at_size"] * ((at_size or 0) > largest)]
            yield Notice(
                code="full_size_unseen",
                message=f"{wording.name(row, 'The full size')} lies well beyond the largest animals, of about {number(largest, 3)}. It rests on the shape of the curve, and the pace of growth slides with it.",
                concerns=[{"parameter": name, **labels_of(row)} for name in names],
            )


def _outlived(row: Row, study: Study, wording: Wording) -> Iterator[Notice]:
    """One in twenty should pass the maximum life expectancy. The time between captures alone shows a least age."""
    own = np.ones(len(study), bool)
    for name, level in labels_of(row).items():
        own &= study.traits[name].matches((str(level),), name)
    first, last = first_and_last(study.codes)
    least = study.years[last] - study.years[first]
    older = study.count[own & (least > (row["upper"] or np.inf))].sum()
    if older >= 5 and older > 0.1 * study.count[own].sum():
        yield Notice(
            code="implausible_life",
            message=f"{wording.name(row, 'The maximum life expectancy')} is {row['estimate']:g} years, but {count(older, 'animal')} were caught over a longer time than that.",
            concerns=[{"parameter": name} for name in OF_SURVIVAL],
        )


def against_rivals(study: Study, spec: GrowthSurvival, wording: Wording, progress: Progress) -> Iterator[Notice]:
    """A joint fit is slow, so the rivals are tried on a CJS model with the same capture and groups.

    That model gives the first year after marking its own survival, as the young are no transients.
    """
    keys = {key: value for key, value in spec.written().items() if key in Cjs.recipe_keys()}
    capture = written([term for term in parse(spec.p).terms if "true_age" not in term] or [()])
    survival = " + ".join(["~1", *map(spelt, spec.by)])
    base = Cjs.read(keys | {"kind": "cjs", "phi": survival, "p": capture, "starts": 1})
    try:
        fitted = fit(build(study, with_terms(study, base, [explanations.transients("phi")])), progress.silent())
    except InputError as error:
        yield Notice(code="too_few_to_check", message=f"Whether capture varies could not be checked. {error.what}")
        return
    found = checks.check(study, fitted, wording, progress)
    for notice in found.warnings:
        if found.rival is None:
            yield notice
        elif any(row["parameter"] == "phi" for row in notice.concerns or ()):
            terms = parse(found.rival.spec.formulas["p"]).terms
            formula = written(list(dict.fromkeys([*parse(spec.p).terms, *terms])))
            can_adopt = "just_caught" not in formula
            needed = {*spec.factors, *parse(formula).variables}
            factors = {name: levels for name, levels in found.rival.spec.get("factors").items() if name in needed}
            mend = offer("Allow for that", "self", p=formula, factors=factors, fix=found.rival.spec.get("fix"))
            yield Notice(
                code=notice.code,
                message=f"Tried on survival alone: {notice.message[0].lower()}{notice.message[1:]}",
                concerns=[{"parameter": name} for name in OF_SURVIVAL],
                offers=[mend] * can_adopt,
            )
