"""A fit as a result: its answer, methods and next steps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.estimates import Wording, known
from engine.core.results import Notice, Offer, Result, Row, offer
from engine.core.spec import condition_words
from engine.core.trust import with_trust
from engine.core.words import count, listing
from engine.data.parts import counted
from engine.data.wording import wording_of
from engine.inference.designs import histories
from engine.inference.designs.design import Design
from engine.inference.fitting.fit import Fitted
from engine.recapture.checks import diagnostics
from engine.recapture.checks.of_fit import Checks
from engine.recapture.checks.precision import vague_estimates
from engine.recapture.details import FitDetails
from engine.recapture.fits import displays, figures
from engine.recapture.fits.answer import gloss, numbers_and_plots
from engine.recapture.fits.headline import Headline, headline_of, overruled


def wording_for(design: Design) -> Wording:
    spec = design.spec
    return replace(
        wording_of(design.study),
        pooled=list(spec.factors),
        covariates=list(design.covariates.means),
        flags=[name for name, levels in spec.factors.items() if list(levels) == ["yes"]],
        parameters={parameter.name: parameter.words for parameter in (*spec.parameters, *spec.derives)},
    )


def present(fitted: Fitted, checks: Checks | None = None) -> Result:
    design, spec, wording, checks = fitted.design, fitted.design.spec, wording_for(fitted.design), checks or Checks()
    derived, criteria = spec.derive(fitted, wording), figures.criteria(fitted)
    coefficients = list(figures.coefficients(fitted))
    warnings = [*checks.warnings, *diagnostics.warnings(fitted, wording), *derived.warnings]
    warnings += vague_estimates(spec, fitted.rows + derived.rows, design.interval, wording)
    rows = with_trust(fitted.rows + derived.rows, warnings)
    conclusion = spec.conclusion(fitted, rows, warnings, wording)
    notes = list(spec.caveats)
    if covariates := design.covariates.means:
        notes.append(f"Each estimate is for an animal with the mean {listing(covariates)} of its own group.")
    roots = np.vstack([figures.covariance_roots(fitted), *derived.roots])
    headline = Headline(conclusion.headline, conclusion.gloss)
    animals = counted(spec, design.study, wording)
    if not conclusion.headline:
        answer = spec.parameter(spec.answer[0])
        headline = overruled(answer, rows, warnings) or headline_of(answer, rows, roots, wording, animals.split()[0])
    details, curves = _details(fitted, roots, checks, wording), list(displays.covariate_plots(fitted, wording))
    numbers, plots = numbers_and_plots(spec, rows, wording, details.interval, curves)
    return Result(
        kind=spec.kind,
        summary=" ".join(conclusion.sentences),
        headline=headline.sentence,
        gloss=gloss(spec, headline, design.study, wording),
        key_numbers=numbers,
        checks=checks.checklist,
        values=criteria | conclusion.values,
        estimates=rows + coefficients,
        warnings=[_with_coefficients(warning, coefficients) for warning in warnings],
        plots=plots,
        tables=[
            *displays.parameter_tables(spec, rows, wording),
            displays.fit_table(spec, criteria),
            *checks.tables,
            displays.coefficient_table(spec, coefficients, wording),
        ],
        notes=notes,
        offers=list(_next_steps(design, rows)) if spec.id else [],
        methods=" ".join([*_methods(fitted), *checks.methods]),
        citations=cite(spec.citation, "burnham_anderson"),
        details=details,
    )


def _details(fitted: Fitted, roots: Floats, checks: Checks, wording: Wording) -> FitDetails:
    design, spec, study = fitted.design, fitted.design.spec, fitted.design.study
    is_regular = np.ptp(study.occasions.intervals) < 0.05 * design.interval
    return FitDetails(
        spec={key: value for key, value in spec.written().items() if key not in ("id", "name", "notes")},
        notation=spec.notation,
        in_words=spec.in_words(wording),
        signature=histories.signature(study, spec.kind),
        wording=wording.stored(),
        interval=design.interval if is_regular else None,
        states=study.states,
        headline=[*(parameter.name for parameter in spec.derives), *spec.formulas],
        answer=spec.answer,
        rival=checks.rival.stored() if checks.rival else None,
        edges=[design.basis @ edge for edge in fitted.edges],
        factor=roots,
        beta=design.basis @ fitted.best.theta,
        beta_factor=design.basis @ fitted.factor,
    )


def _with_coefficients(warning: Notice, coefficients: list[Row]) -> Notice:
    """A doubt about a parameter as a whole is one about its coefficients too."""
    concerns = warning.concerns or []
    doubted = {row["parameter"] for row in concerns if "time" not in row}
    more = [{"parameter": "coefficient", "of": name} for name in sorted(doubted & {row["of"] for row in coefficients})]
    return warning.model_copy(update={"concerns": concerns + more}) if more else warning


def _next_steps(design: Design, rows: list[Row]) -> Iterator[Offer]:
    spec = design.spec
    varies_by_time = any("time" in row and not spec.parameter(row["parameter"]).is_capture for row in known(rows))
    yield from spec.own_offers(design.study, varies_by_time)
    if "gof" in spec.leads_to:
        yield offer("Does the model fit?", "new", kind="gof", **spec.subset_keys())
    if "abundance" in spec.leads_to:
        yield offer("How many are there?", "new", kind="abundance", of=spec.id)
    if varies_by_time:
        yield offer("How much does it vary over time?", "new", kind="variance", of=spec.id)


def _methods(fitted: Fitted) -> Iterator[str]:
    spec, study = fitted.design.spec, fitted.design.study
    yield (
        f"We fitted {spec.full_name} by maximum likelihood to the histories of {count(study.count.sum(), 'animal')} on "
        f"{count(len(study.occasions), 'occasion')}{spec.subset_words()}, from "
        f"{count(fitted.starts, 'starting point')} (seed {spec.seed})."
    )
    formulas = listing(f"{spec.parameter(name).words} ({name}) as {text}" for name, text in spec.formulas.items())
    yield f"We modelled {formulas}."
    yield from spec.own_methods()
    for name, levels in spec.factors.items():
        meanings = listing(f"{level} where {condition_words(where)}" for level, where in levels.items())
        yield f'The factor "{name}" was {meanings}.'
    yield from _fixes(fitted.design)
    inflated = f", inflated by the square root of c-hat = {spec.c_hat:.3g}" if spec.c_hat > 1 else ""
    yield f"Standard errors come from the inverse Hessian and the delta method{inflated}."
    yield "The 95% limits are on the logit or log scale, or from the profile likelihood for estimates on a boundary."


def _fixes(design: Design) -> Iterator[str]:
    for block in design.blocks:
        for index, condition in enumerate(block.fixes):
            rows = block.row_of_cell[block.fix_of_cell == index]
            if len(rows):
                where = f" where {condition_words(condition)}" if condition else ""
                yield f"We fixed {block.parameter.name} at {block.fixed[rows[0]]:g}{where}."
