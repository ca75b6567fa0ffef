"""The numbers of a model average: the models' weights, which estimates go together, and their mean."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from engine.context import Context
from engine.core.arrays import Floats, Ints, distinct
from engine.core.errors import InputError
from engine.core.estimates import estimate_row, labels_of
from engine.core.results import Result, Row
from engine.inference.comparing.ranking import family, ranked
from engine.inference.comparing.selection import tail_limits
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.formula import parse
from engine.inference.designs.reals import positions, reals_of
from engine.recapture.details import FitDetails
from engine.recapture.fits.restore import restore
from engine.recapture.models import MODELS

_NOTABLE_SHARE = 0.05  # of the weight, for a model's estimate on a boundary to affect the limits


class Member(NamedTuple):
    """A model of the average, with its AICc weight."""

    fit: Result
    spec: Model
    weight: float


class Averaged(NamedTuple):
    """One estimate, averaged over the members."""

    row: Row
    sources: list[Row]  # each member's own estimate
    roots: Floats  # its row of a square root of the covariance
    left_out: float  # the weight of the members that cannot estimate it


class Importance(NamedTuple):
    """How many members have a variable in the formula of a parameter, and their summed weight."""

    parameter: str
    variable: str
    models: int
    weight: float


def members_of(fits: list[Result]) -> list[Member]:
    """The fits that have a weight, from the best down."""
    specs = {id(fit): MODELS[fit.kind].read(FitDetails.of(fit).spec) for fit in fits}
    first = fits[0]
    for fit in fits:
        if family(fit) != family(first) or not _are_alike(specs[id(fit)], specs[id(first)]):
            raise InputError(
                f'"{fit.name}" and "{first.name}" cannot be averaged: they differ in data, parameters or c-hat.',
                "key of",
                "Choose fits of the same data and kind.",
            )
    members = [
        Member(fit, specs[id(fit)], place["weight"]) for fit, place in ranked(fits) if place["weight"] is not None
    ]
    if not members:
        raise InputError(
            "None of these models has an AICc, as the data are too thin for them.", "key of", "Choose simpler models."
        )
    return members


def _are_alike(one: Model, other: Model) -> bool:
    return one.subset_keys() == other.subset_keys() and list(one.formulas) == list(other.formulas)


def average_all(members: list[Member], context: Context) -> list[Averaged]:
    fits = [member.fit for member in members]
    weights = np.array([member.weight for member in members])
    factors = [np.array(fit.details.factor, float) for fit in fits]
    averages = []
    for match in _matching_estimates(fits, context).T:
        sources = [fit.estimates[position] for fit, position in zip(fits, match, strict=True)]
        roots = [factor[position] for factor, position in zip(factors, match, strict=True)]
        parameter = members[0].spec.parameter(sources[0]["parameter"])
        averages.append(_average(parameter, sources, weights, roots))
    return averages


def _matching_estimates(fits: list[Result], context: Context) -> Ints:
    """Model x parameter: the positions of the estimates that hold for the same animals, occasion and state."""
    tables: list[Ints] = []  # each model's positions, by its own classes of animals
    classes = []
    for done, fit in enumerate(fits):
        context.progress.report(done / len(fits), "Matching the models' estimates")
        design = restore(fit, context).design
        by_parameter = positions(reals_of(design, block) for block in design.blocks)
        tables.append(np.hstack([own.reshape(len(own), -1) for own in by_parameter.values()]))
        classes.append(design.classes.of_animal)
    animals, _ = distinct(classes, len(classes[0]))
    cells = np.array([own[of_animal[animals]].ravel() for own, of_animal in zip(tables, classes, strict=True)])
    cells = cells[:, (cells >= 0).all(axis=0)]
    examples, _ = distinct(list(cells), cells.shape[1])
    return cells[:, examples]


def _average(parameter: Parameter, sources: list[Row], weights: Floats, model_roots: list[Floats]) -> Averaged:
    """The average of one estimate over the models that have it.

    mean = sum w x, SE = sqrt(sum w (SE^2 + (x - mean)^2)) (Burnham and Anderson 2002, equation 6.12).
    """
    labels = {label: level for source in sources for label, level in labels_of(source).items()}
    values = np.array([source["estimate"] for source in sources], float)
    usable_weights = weights * np.isfinite(values)
    usable = usable_weights.sum()
    if usable <= 0:
        columns = sum(len(own) + 1 for own in model_roots)
        return Averaged(estimate_row(parameter.name, labels, "confounded"), sources, np.zeros(columns), 1.0)
    shares = usable_weights / usable
    values = np.nan_to_num(values)
    mean = float(np.clip(shares @ values, values[shares > 0].min(), values.max()))
    roots = np.concatenate(
        [
            np.sqrt(share) * np.append(own, value - mean)
            for share, own, value in zip(shares, model_roots, values, strict=True)
        ]
    )
    se = float(np.linalg.norm(roots))

    limits = None
    if _is_near_boundary(sources, shares):  # where the logit scale gives no limits to speak of
        limits = _limits_from_tails(sources, shares, values, mean)
    elif se > 0:
        limits = parameter.limits(mean, se)
    if limits is None:  # all are fixed, or on the same boundary
        agreed = sources[int(shares.argmax())]
        row = estimate_row(parameter.name, labels, agreed["estimability"], mean, None, agreed["lower"], agreed["upper"])
    else:
        row = estimate_row(parameter.name, labels, "estimated", mean, se, *limits)
    return Averaged(row, sources, roots, 1 - usable)


def _is_near_boundary(sources: list[Row], shares: Floats) -> bool:
    return any(
        source["estimability"] == "boundary" and share > _NOTABLE_SHARE
        for source, share in zip(sources, shares, strict=True)
    )


def _limits_from_tails(sources: list[Row], shares: Floats, values: Floats, mean: float) -> tuple[float, float] | None:
    """Limits from the models' own, unless none has any or all agree on the value."""
    limited = [at for at, row in enumerate(sources) if shares[at] and None not in (row["lower"], row["upper"])]
    if not limited or np.ptp(values[shares > 0]) == 0:
        return None
    own_limits = np.array([[sources[at][key] for key in ("lower", "estimate", "upper")] for at in limited])
    lower, upper = tail_limits(own_limits, shares[limited])
    return min(lower, mean), max(upper, mean)


def importances(members: list[Member]) -> list[Importance]:
    weights = np.array([member.weight for member in members])
    uses = [_variables(member.spec) for member in members]
    found = []
    for (parameter, variable), models in Counter(use for own in uses for use in own).items():
        has_it = np.array([(parameter, variable) in own for own in uses])
        found.append(Importance(parameter, variable, models, weights @ has_it))
    return found


def _variables(spec: Model) -> list[tuple[str, str]]:
    """Each parameter with each variable of its formula."""
    return [(name, variable) for name, text in spec.formulas.items() for variable in parse(text).variables]
