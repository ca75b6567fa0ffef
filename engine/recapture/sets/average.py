"""Model averaging on the real scale."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from engine.context import Context
from engine.core.arrays import Floats, Ints, distinct, triangle
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, identity, labels_of
from engine.core.results import Details, Notice, Result, Row, Table, table
from engine.core.trust import doubts, is_about, with_trust
from engine.core.words import count, listing
from engine.inference.comparing.ranking import distinct_fits, family, ranked, ranking_table
from engine.inference.comparing.selection import tail_limits
from engine.inference.describing.model import Model
from engine.inference.designs.formula import parse
from engine.inference.designs.reals import positions, reals_of
from engine.recapture.details import FitDetails
from engine.recapture.fits.displays import parameter_plots, parameter_tables
from engine.recapture.fits.restore import fits_in, restore
from engine.recapture.models import MODELS, PARAMETERS
from engine.recapture.spec import Average


def run(spec: Average, context: Context) -> Result:
    """mean = sum w x, SE = sqrt(sum w (SE^2 + (x - mean)^2)) (Burnham and Anderson 2002, equation 6.12)."""
    fits = distinct_fits(fit for link in spec.of for fit in fits_in(context.result(link)))
    specs = {id(fit): MODELS[fit.kind].read(FitDetails.of(fit).spec) for fit in fits}
    for fit in fits:
        same_data = specs[id(fit)].subset_keys() == specs[id(fits[0])].subset_keys()
        if (
            family(fit) != family(fits[0])
            or not same_data
            or list(specs[id(fit)].formulas) != list(specs[id(fits[0])].formulas)
        ):
            raise InputError(
                f'"{fit.name}" and "{fits[0].name}" cannot be averaged: they differ in data, parameters or c-hat.',
                "key of",
                "Choose fits of the same data and kind.",
            )
    order = [(fit, place["weight"]) for fit, place in ranked(fits) if place["weight"] is not None]
    if not order:
        raise InputError(
            "None of these models has an AICc, as the data are too thin for them.", "key of", "Choose simpler models."
        )
    models, weights = [fit for fit, _ in order], np.array([weight for _, weight in order])
    wording, best = Wording.of(models[0]), specs[id(models[0])]
    matches = _matching_estimates(models, context)
    factors = [np.array(model.details.factor, float) for model in models]
    rows, factor, short = [], [], []
    for match in matches.T:
        own = [model.estimates[index] for model, index in zip(models, match, strict=True)]
        row, roots, left_out = _averaged(own, weights, [f[index] for f, index in zip(factors, match, strict=True)])
        rows.append(row)
        factor.append(roots)
        if left_out > 0.005 and row["estimate"] is not None:
            short.append(f"{wording.name(row)} ({left_out:.0%})")
    warnings = (
        [
            Notice(
                code="weight_left_out",
                message=f"Some models cannot estimate some parameters, which are averaged over the rest. The weight left out: {listing(short, 6)}.",
            )
        ]
        if short
        else []
    )
    if unknown := [wording.name(row) for row in rows if row["estimability"] == "confounded"]:
        warnings.append(Notice(code="confounded", message=f"No model can estimate {listing(unknown, 6)}."))
    warnings += [
        w.model_copy(update={"offers": []}) for w in models[0].warnings if w.code in ("boundary", "rival_optima")
    ]
    warnings += _inherited(models, weights, matches, rows)
    rows = with_trust(rows, warnings)
    first = best.parameter(rows[0]["parameter"])
    sentence = wording.sentence(
        first.words, [row for row in rows if row["parameter"] == first.name], first.unit(wording.time_unit)
    )
    return Result(
        kind="average",
        summary=f"Averaged over {count(len(models), 'model')}, {sentence[0].lower()}{sentence[1:]}",
        values={"models": len(models)},
        estimates=rows,
        warnings=warnings,
        plots=list(parameter_plots(best, rows, wording)),
        tables=[
            *parameter_tables(best, rows, wording),
            *_importance([specs[id(m)] for m in models], weights),
            ranking_table(fits, "The models averaged"),
        ],
        notes=list(best.caveats[:1]),
        methods=f"We averaged the estimates of {count(len(models), 'model')} on the real scale by their AICc weights, with standard errors that include the differences among the models (Burnham and Anderson 2002).",
        citations=cite("burnham_anderson"),
        details=_details(np.array(factor), models[0].details, [first.name]),
    )


def _details(roots: Floats, best: Details, answer: list[str]) -> Details:
    """The best model's roots stay as they are, so that a rate linked to that fit goes with one linked to the average."""
    basis = best.shared_basis()
    factor = np.hstack([roots[:, : basis[1]], triangle(roots[:, basis[1] :].T).T])
    return Details(
        wording=best.wording, interval=best.interval, states=best.states, factor=factor, basis=basis, answer=answer
    )


def _inherited(models: list[Result], weights: Floats, matches: Ints, rows: list[Row]) -> Iterator[Notice]:
    """The doubts about the best model's estimates, and the grave ones of any other that has much of the weight."""
    for index, (model, match) in enumerate(zip(models, matches, strict=True)):
        for notice in doubts(model.warnings):
            if not index or (weights[index] > 0.2 and notice.severity == "grave"):
                own = [
                    identity(row) for row, at in zip(rows, match, strict=True) if is_about(notice, model.estimates[at])
                ]
                offers = [offer for offer in notice.offers if all(edit.target != "self" for edit in offer.edits)]
                yield notice.model_copy(update={"concerns": notice.concerns and own, "offers": offers})


def _matching_estimates(models: list[Result], context: Context) -> Ints:
    """Model x parameter: the positions of the estimates that hold for the same animals, occasion and state."""
    tables: list[Ints] = []
    classes = []
    for model in models:
        context.progress.report(len(tables) / len(models), "Matching the models' estimates")
        design = restore(model, context).design
        by_parameter = positions(reals_of(design, block) for block in design.blocks)
        tables.append(np.hstack([own.reshape(len(own), -1) for own in by_parameter.values()]))
        classes.append(design.classes.of_animal)
    animals, _ = distinct(classes, len(classes[0]))
    cells = np.array([own[of_animal[animals]].ravel() for own, of_animal in zip(tables, classes, strict=True)])
    cells = cells[:, (cells >= 0).all(axis=0)]
    return cells[:, distinct(list(cells), cells.shape[1])[0]]


def _averaged(rows: list[Row], weights: Floats, factors: list[Floats]) -> tuple[Row, Floats, float]:
    """One parameter's average, its row of a square root of the covariance, and the weight left out."""
    name, labels = rows[0]["parameter"], {key: value for row in rows for key, value in labels_of(row).items()}
    values = np.array([row["estimate"] for row in rows], float)
    shares = weights * np.isfinite(values)
    if shares.sum() <= 0:
        return estimate_row(name, labels, "confounded"), np.zeros(sum(len(f) + 1 for f in factors)), 1.0
    left_out, shares, values = 1 - shares.sum(), shares / shares.sum(), np.nan_to_num(values)
    mean = float(np.clip(shares @ values, values[shares > 0].min(), values.max()))
    roots = np.concatenate(
        [np.sqrt(w) * np.append(f, x - mean) for w, f, x in zip(shares, factors, values, strict=True)]
    )
    se = float(np.linalg.norm(roots))
    if any(row["estimability"] == "boundary" and share > 0.05 for row, share in zip(rows, shares, strict=True)):
        # Near a boundary the logit scale gives no limits to speak of.
        limited = [at for at, row in enumerate(rows) if shares[at] and None not in (row["lower"], row["upper"])]
        if limited and np.ptp(values[shares > 0]) > 0:
            limits = tail_limits(
                np.array([[rows[at][key] for key in ("lower", "estimate", "upper")] for at in limited]), shares[limited]
            )
            return (
                estimate_row(name, labels, "estimated", mean, se, min(limits[0], mean), max(limits[1], mean)),
                roots,
                left_out,
            )
    elif se > 0:
        return estimate_row(name, labels, "estimated", mean, se, *PARAMETERS[name].limits(mean, se)), roots, left_out
    agreed = rows[int(shares.argmax())]  # all are fixed, or on the same boundary
    return (
        estimate_row(name, labels, agreed["estimability"], mean, None, agreed["lower"], agreed["upper"]),
        roots,
        left_out,
    )


def _importance(specs: list[Model], weights: Floats) -> list[Table]:
    uses = [
        [(name, variable) for name, text in spec.formulas.items() for variable in parse(text).variables]
        for spec in specs
    ]
    rows = [
        {
            "Parameter": name,
            "Variable": variable,
            "Models": number,
            "Summed weight": weights @ [(name, variable) in own for own in uses],
        }
        for (name, variable), number in Counter(use for own in uses for use in own).items()
    ]
    note = "Compare only variables that are in equally many models."
    return [table("Weight of each variable", rows, note, {"Summed weight": ".3f"})] if rows else []
