"""What a model can estimate from a study, whatever the values turn out to be."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from engine.core.arrays import Floats, Mask, triangle
from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.words import count
from engine.data.study import Study
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.design import Design, with_histories
from engine.inference.designs.histories import any_goes_back
from engine.inference.kernels.arrays import Arrays
from engine.inference.kernels.likelihood import scores

_CHUNK = 3000


@dataclass(frozen=True)
class Structure:
    """What the scores span at a random interior `point`."""

    k: int  # their rank
    observed: int  # the rank that the histories in hand reach, without simulated ones
    point: Floats
    null: Floats  # its columns span what is left of theta


def random_point(
    design: Design, rng: np.random.Generator, centre: Callable[[Parameter], float], shift: float = 0, spread: float = 0
) -> Floats:
    """A theta near each parameter's `centre`, a link over a typical interval.

    Each parameter moves by a common `shift` and each of its rows by its own `spread`, both standard deviations.
    """
    wanted = []
    for block in design.blocks:
        parameter, rows = block.parameter, len(block.fixed)
        links = (shift * rng.normal() + spread * rng.normal(size=rows)) * parameter.spread + centre(parameter)
        coefficients = np.zeros((rows, len(design.covariates.products)))
        coefficients[:, 0] = parameter.link_per_time(links, design.interval)
        wanted.append(coefficients)
    return design.nearest_theta(wanted)


def structure(design: Design) -> Structure:
    """The rank of the per-history scores at a random interior point (Catchpole and Morgan 1997)."""
    rng = np.random.default_rng(0)
    point = random_point(design, rng, attrgetter("typical"), spread=0.3) + 0.02 * rng.normal(size=design.size)
    _refuse_impossible(design, point)
    root = _with_scores(np.zeros((0, design.size)), design.arrays, point, rng)
    observed, null = _rank(root)
    if observed == design.size:
        return Structure(observed, observed, point, null)
    k, null = _rank(_with_scores(root, _other_histories(design, point, rng).arrays, point, rng))
    return Structure(k, observed, point, null)


def _other_histories(design: Design, point: Floats, rng: np.random.Generator) -> Design:
    """Many histories that the study could have had. If first captures are modelled, any occasion will do."""
    occasions = len(design.study.occasions)
    releases = np.flatnonzero(design.histories.first < occasions - 1)
    origin = np.resize(rng.permutation(releases), min(max(4000, 40 * design.size), 20_000))
    first = None if design.spec.is_conditional else rng.integers(occasions, size=len(origin))
    codes = design.spec.simulate(design, point, origin, rng, first)
    return with_histories(design, origin, codes, np.zeros(len(origin), bool))


def _with_scores(root: Floats, arrays: Arrays, point: Floats, rng: np.random.Generator) -> Floats:
    """A square root of the scores' cross-products, built in chunks and only until it has full rank."""
    order = rng.permutation(len(arrays.histories.weight))
    for start in range(0, len(order), _CHUNK):
        chosen = order[start : start + _CHUNK]
        values, gradients = scores(arrays, point, chosen)
        root = triangle(np.vstack([root, (gradients / arrays.histories.weight[chosen, None])[np.isfinite(values)]]))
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
    histories = len(design.histories.weight)
    if np.isnan(design.arrays.formulas.fixed).all():
        return
    chunks = np.array_split(np.arange(histories), histories // _CHUNK + 1)
    impossible = np.concatenate([~np.isfinite(scores(design.arrays, point, chunk)[0]) for chunk in chunks])
    if impossible.any():
        raise _impossible(design.study, impossible[design.pooled])


def _impossible(study: Study, animals: Mask) -> InputError:
    """The error about animals whose histories the fixed parameters forbid."""
    rows = every_row = study.rows_of(animals)
    if study.row_animal is not None:
        every_row = study.sheet.rows[np.isin(study.row_animal, study.row_animal[study.origin[animals]])]
    advice = "Correct the data, or free the parameter."
    offers = [offer("Leave these animals out", "data", leave_out=[*study.spec.leave_out, *np.unique(every_row)])]
    if study.spec.stages and any_goes_back(study.codes[animals]):
        advice = "An animal went back a stage. Correct its size, or let stages move only forward (forward_stages)."
        offers.insert(0, offer("Let stages move only forward", "data", forward_stages=True))
    what = f"The fixed parameters make what happened to {study.animal_name(int(animals.argmax()))} impossible"
    if others := study.count[animals].sum() - 1:
        what += f", and likewise to {count(others, 'other animal')}"
    return InputError(
        f"{what}.", study.sheet.place(rows=rows), advice, code="impossible_history", rows=rows, offers=offers
    )
