"""Whether the sizes suit the curve, and how much they say of age."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Notice
from engine.core.words import count, number
from engine.data.sheet import row_notice
from engine.growth.estimates.individuals import Individuals
from engine.growth.kernels.columns import LI, SD_LI
from engine.growth.model import curves
from engine.growth.spec import FIRST_AGE, OF_SURVIVAL

_HEAVY_TAILS, _WRONG_SHAPE = 0.01, 0.001  # the P under which the residuals show these
_YOUNG = 0.65  # the share of growth left, above which an animal shows how the curve starts
_IMMATURE = 0.6  # the share of growth left, above which a truncation age is too early
_MOST = 0.6  # of the animals of unknown age


def of_residuals(individuals: Individuals) -> Iterator[Notice]:
    distances = np.abs(individuals.mean_residuals)
    is_wild = distances > individuals.wild
    if is_wild.any():
        yield row_notice(
            "size_outliers",
            f"{count(is_wild.sum(), 'size')} far from the animal's own growth curve, "
            f"by up to {number(distances.max())} SDs of measurement",
            individuals.size_rows[is_wild],
            "Check the sizes, tags and ages: one slip can move an animal's age by years.",
        )
    elif individuals.tail_p is not None and individuals.tail_p < _HEAVY_TAILS:
        yield Notice(
            code="size_misfit",
            message="The size residuals have heavier tails than the model predicts. "
            "Look at their plot for a trend with size, and try separate groups.",
        )
    if individuals.shape_p is not None and individuals.shape_p < _WRONG_SHAPE:
        yield Notice(
            code="curve_misfit",
            message="At some ages the sizes lie above the curve and at others below it, beyond chance. "
            "The curve has the wrong shape, which distorts the ages. Try another, or separate groups.",
        )
        yield Notice(
            code="wrong_curve",
            message="The full size and the pace of growth describe a curve that the animals do not follow.",
            concerns=[{"parameter": name} for name in ("mean_LI", "mean_logit_K", "K", "k")],
        )


def of_ages_from_sizes(individuals: Individuals, theta: Floats) -> Iterator[Notice]:
    model, animals = individuals.model, individuals.model.animals
    own = model.parameters(theta)[model.group_of_record]
    unknown = np.flatnonzero((animals.age < 0) & (np.diff(animals.size_start) > 0))
    was_grown = animals.size[animals.size_start[unknown]] > own[unknown, LI] - 2 * np.abs(own[unknown, SD_LI])
    if len(unknown) > len(animals.age) / 4 and was_grown.mean() > _MOST:
        yield Notice(
            code="size_uninformative",
            message=f"Of the animals of unknown age, {was_grown.mean():.0%} were about fully grown when first caught, "
            "and then size says little about age. "
            "Their ages rest mostly on the assumed distribution of age at first capture.",
            concerns=[{"parameter": name} for name in (*FIRST_AGE, *OF_SURVIVAL) if name not in ("p", "residents")],
        )
    left_to_smallest = np.quantile(curves.share_left(model, own, individuals.ages), 0.97)
    if "mean_L0" in model.fixed and not model.records.has_known_ages and left_to_smallest < _YOUNG:
        yield Notice(
            code="ages_extrapolated",
            message=f"No age is known, and even the smallest animals had done {1 - left_to_smallest:.0%} "
            "of their growing. The years before that come from the shape of the curve alone, "
            "and with another shape all ages would shift. A few known ages would settle it.",
            concerns=[{"parameter": name} for name in ("age_at_size", "max_life_expectancy", "beta0", "phi")],
        )
    left_at_truncation = curves.share_left(model, own, model.truncation).mean()
    if model.hazard not in (None, "constant", "siler") and left_at_truncation > _IMMATURE:
        yield Notice(
            code="young_included",
            message=f"At the truncation age, {model.truncation}, animals have done under half of their growing. "
            "If the young die more often, that hides ageing. Set the truncation age near maturity.",
        )
