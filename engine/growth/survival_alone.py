"""The check of capture. A joint fit is slow, so rival explanations of the captures are tried on survival alone."""

from collections.abc import Iterator

from engine.core.errors import InputError
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Notice, offer
from engine.data.study import Study
from engine.growth.spec import OF_SURVIVAL, GrowthSurvival
from engine.inference.comparing.terms import with_terms
from engine.inference.designs.design import build
from engine.inference.designs.formula import parse, spelt, written
from engine.inference.fitting.fit import fit
from engine.recapture.checks.explanations import transients
from engine.recapture.checks.of_fit import check
from engine.recapture.models.cjs import Cjs


def against_rivals(study: Study, spec: GrowthSurvival, wording: Wording, progress: Progress) -> Iterator[Notice]:
    """The doubts about capture that a CJS model with the same capture and groups raises.

    That model gives the first year after marking its own survival, as the young are no transients.
    """
    keys = {key: value for key, value in spec.written().items() if key in Cjs.recipe_keys()}
    capture = written([term for term in parse(spec.p).terms if "true_age" not in term] or [()])
    survival = " + ".join(["~1", *map(spelt, spec.by)])
    base = Cjs.read(keys | {"kind": Cjs.kind_name(), "phi": survival, "p": capture, "starts": 1})
    try:
        fitted = fit(build(study, with_terms(study, base, [transients("phi")])), progress.silent())
    except InputError as error:
        yield Notice(code="too_few_to_check", message=f"Whether capture varies could not be checked. {error.what}")
        return
    found = check(study, fitted, wording, progress)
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
                offers=[mend] if can_adopt else [],
            )
