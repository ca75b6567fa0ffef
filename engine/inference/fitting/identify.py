"""What a model can estimate from a study, whatever the values turn out to be."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, triangle
from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.words import count
from engine.inference.designs.design import Design, with_histories
from engine.inference.kernels.arrays import Arrays
from engine.inference.kernels.likelihood import scores
from engine.recapture.simulate import simulate

_CHUNK = 3000
# Links over a typical interval, well inside every range and with lambda above phi.
_INTERIOR = {"phi": 1.0, "S": 1.0, "p": 0.0, "psi": -1.0, "lambda": 0.1, "gamma": 0.5, "f": -1.0}


@dataclass(frozen=True)
class Structure:
    """`k` is the rank of the scores at `point`, and the columns of `null` span what is left of theta.

    `observed` is the rank that the histories in hand reach, without simulated ones.
    """

    k: int
    observed: int
    point: Floats
    null: Floats


def random_point(
    design: Design, rng: np.random.Generator, shift: float, spread: float, centres: dict[str, float] | None = None
) -> Floats:
    """Each parameter moves by a common `shift` and each of its rows by its own `spread`, both standard deviations."""
    wanted = []
    for block in design.blocks:
        name = block.parameter.name
        links = (shift * rng.normal() + spread * rng.normal(size=len(block.fixed))) * (0.1 if name == "lambda" else 1)
        coefficients = np.zeros((len(block.fixed), len(design.covariates.products)))
        coefficients[:, 0] = design.link_of(
            block.parameter, links + (_INTERIOR if centres is None else centres).get(name, 0.0)
        )
        wanted.append(coefficients)
    return design.nearest_theta(wanted)


def structure(design: Design) -> Structure:
    """The rank of the per-history scores at a random interior point (Catchpole and Morgan 1997)."""
    rng = np.random.default_rng(0)
    point = random_point(design, rng, 0.0, 0.3) + 0.02 * rng.normal(size=design.size)
    _refuse_impossible(design, point)
    root = _with_scores(np.zeros((0, design.size)), design.arrays, point, rng)
    observed, null = _rank(root)
    if observed == design.size:
        return Structure(observed, observed, point, null)
    m = design.arrays
    releases = np.flatnonzero(m.first < m.codes.shape[1] - 1)
    origin = np.resize(rng.permutation(releases), min(max(4000, 40 * design.size), 20_000))
    first = None if design.conditional else rng.integers(m.codes.shape[1], size=len(origin))
    simulated = with_histories(
        design, origin, simulate(design, point, origin, rng, first), np.zeros(len(origin), bool)
    ).arrays
    k, null = _rank(_with_scores(root, simulated, point, rng))
    return Structure(k, observed, point, null)


def _with_scores(root: Floats, arrays: Arrays, point: Floats, rng: np.random.Generator) -> Floats:
    """A square root of the scores' cross-products, built in chunks and only until it has full rank."""
    order = rng.permutation(len(arrays.weight))
    for start in range(0, len(order), _CHUNK):
        chosen = order[start : start + _CHUNK]
        values, gradients = scores(arrays, point, chosen)
        root = triangle(np.vstack([root, (gradients / arrays.weight[chosen, None])[np.isfinite(values)]]))
        if start + _CHUNK < len(order) and _rank(root)[0] == len(point):
            break
    return root


def _rank(root: Floats) -> tuple[int, Floats]:
    if not root.size:
        return 0, np.eye(root.shape[1])
    _, values, vectors = np.linalg.svd(root)
    rank = int((values > 1e-9 * max(values[0], 1)).sum())
    return rank, vectors[rank:].T


def _refuse_impossible(design: Design, point: Floats) -> None:
    m, study = design.arrays, design.study
    if np.isnan(m.fixed).all():
        return
    chunks = np.array_split(np.arange(len(m.weight)), len(m.weight) // _CHUNK + 1)
    impossible = np.concatenate([~np.isfinite(scores(m, point, chunk)[0]) for chunk in chunks])
    if not impossible.any():
        return
    animals = impossible[design.pooled]
    stage = np.where(study.codes > 0, study.codes, 0)[animals]
    backwards = bool(study.spec.stages) and ((stage > 0) & (stage < np.maximum.accumulate(stage, axis=1))).any()
    rows = study.rows_of(animals)
    offers = [offer("Let stages move only forward", "data", forward_stages=True)] if backwards else []
    every_row = (
        rows
        if study.row_animal is None
        else study.sheet.rows[np.isin(study.row_animal, study.row_animal[study.origin[animals]])]
    )
    offers.append(offer("Leave these animals out", "data", leave_out=[*study.spec.leave_out, *np.unique(every_row)]))
    others = study.count[animals].sum() - 1
    raise InputError(
        f"The fixed parameters make what happened to {study.animal_name(int(animals.argmax()))} impossible"
        + (f", and likewise to {count(others, 'other animal')}." if others else "."),
        study.sheet.place(rows=rows),
        "An animal went back a stage. Correct its size, or let stages move only forward (forward_stages)."
        if backwards
        else "Correct the data, or free the parameter.",
        code="impossible_history",
        rows=rows,
        offers=offers,
    )
