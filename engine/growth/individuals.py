"""What a fit says of each animal: its age, its growth, and the sizes that do not suit it."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import Floats, Ints, Mask
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Notice, Plot, Series, Table
from engine.core.words import count, number
from engine.data.sheet import row_notice
from engine.data.study import Study
from engine.growth import curves
from engine.growth.kernels.columns import L0, LI, LOGIT_K, SD_K, SD_L0, SD_LI, SD_SIZE
from engine.growth.model import Model
from engine.growth.mortality import band
from engine.growth.quantities import Estimates
from engine.growth.spec import FIRST_AGE, OF_SURVIVAL

GROWTH_TITLE = "Growth"
_DRAWS = 40
_YOUNG = 0.65  # the share of growth left, above which an animal shows how the curve starts


def _pick(chances: Floats, rng: np.random.Generator) -> Ints:
    total = chances.cumsum(axis=1)
    return (total < rng.random((len(total), 1)) * total[:, -1:]).sum(axis=1)


def _residuals(model: Model, theta: Floats, chances: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Sizes less their true values, in measurement SDs, for one draw of each animal's group, age, K, L0 and LI.

    With them, the age at each size.
    """
    if len(model.records.starts) < len(chances):
        chosen = _likeliest(model, np.log(chances.sum(axis=1) + 1e-300) + rng.gumbel(size=len(chances)))
        model, chances = model.with_records(chosen), chances[chosen]
    m = model.animals
    own, animal = model.parameters(theta)[m.group[m.kind]], np.repeat(np.arange(len(m.age)), np.diff(m.size_start))
    ages = _pick(chances, rng)
    own[:, LOGIT_K] += own[:, SD_K] * m.grid[_pick(model.node_chances(theta, ages), rng)]
    own, ages_then = own[animal], ages[animal] + m.size_years
    u = curves.share_left(model, own, ages_then)
    design = np.column_stack([u * own[:, SD_L0], (1 - u) * own[:, SD_LI]]) / own[:, SD_SIZE, None]
    residuals = (m.size - u * own[:, L0] - (1 - u) * own[:, LI]) / own[:, SD_SIZE]
    precision, pull = np.tile(np.eye(2), (len(ages), 1, 1)), np.zeros((len(ages), 2, 1))
    np.add.at(precision, animal, design[:, :, None] * design[:, None, :])
    np.add.at(pull, animal, (design * residuals[:, None])[:, :, None])
    effects = np.linalg.solve(precision, pull + np.linalg.cholesky(precision) @ rng.standard_normal(pull.shape))
    return residuals - (design * effects[animal, :, 0]).sum(axis=1), ages_then


def _likeliest(model: Model, scores: Floats) -> Ints:
    """Each animal's record with the highest score."""
    return np.lexsort((-scores, model.records.animal))[model.records.starts]


def _shape_p(residuals: Floats, ages: Ints) -> float:
    """If the curve is right, the residuals of each class of ages average 0. This is their chi-square's mean P."""
    edges = np.unique(np.quantile(ages, np.linspace(0, 1, 11)[1:-1]))
    chances = []
    for own, classes in zip(residuals, np.searchsorted(edges, ages), strict=True):
        sums, counts = np.bincount(classes, own), np.bincount(classes)
        chances.append(special.chdtrc((counts > 0).sum(), (sums**2 / np.maximum(counts, 1)).sum()))
    return float(np.mean(chances))


@dataclass(frozen=True, eq=False)
class Individuals:
    """`chances` is animal x age at first capture, and `residuals` draw x size; both allow for the parameters' errors.

    `model` has each animal in its likeliest group.
    """

    model: Model
    study: Study
    chances: Floats
    residuals: Floats
    tail_p: float | None = None
    shape_p: float | None = None

    @staticmethod
    def of(model: Model, study: Study, estimates: Estimates, seed: int, progress: Progress) -> "Individuals":
        rng, starts, drawn = np.random.default_rng(seed), model.records.starts, []
        total = np.zeros((len(model.records.age), model.animals.ages))
        for theta in estimates.thetas[:: max(len(estimates.thetas) // _DRAWS, 1)]:
            progress.report(0.9, "Estimating each animal's age")
            chances = model.age_chances(theta)
            if not np.add.reduceat(chances.sum(axis=1), starts).min() > 0.99:  # a normal draw that the data rule out
                chances = model.age_chances(theta := estimates.centre)
            total += chances
            drawn += [_residuals(model, theta, chances, rng)] if model.uses_growth else []
        likeliest, total = model.with_records(_likeliest(model, total.sum(axis=1))), np.add.reduceat(total, starts)
        chances = total / total.sum(axis=1, keepdims=True)
        if not drawn:
            return Individuals(likeliest, study, chances, np.zeros((1, 0)))
        found, ages = (np.array(part) for part in zip(*drawn, strict=True))
        # The predictive check: are the fourth powers, which wild sizes swell, larger than in new data?
        tail_p = ((rng.standard_normal(found.shape) ** 4).sum(axis=1)[:, None] >= (found**4).sum(axis=1)).mean()
        return Individuals(likeliest, study, chances, found, float(tail_p), _shape_p(found, ages))

    @property
    def ages(self) -> Floats:
        return self.chances @ np.arange(self.chances.shape[1])

    @property
    def size_rows(self) -> Ints:
        assert self.study.captures is not None
        return self.study.sheet.rows[self.study.captures.index[np.isfinite(self.study.captures.size)]]

    @property
    def wild(self) -> float:
        """The residual that chance alone exceeds in one study in twenty."""
        return float(-special.ndtri(0.025 / max(self.residuals.shape[1], 20)))

    def table(self, is_aged: Mask) -> Table:
        """Of the animals in the groups whose ages can be told."""
        study, m, reached = self.study, self.model.animals, self.chances.cumsum(axis=1)
        columns = {
            "Tag": study.tags or [""] * len(study),
            "Row": study.rows.tolist(),
            "First caught": [study.occasions.labels[at] for at in study.seen.argmax(axis=1)],
            "Age then": self.ages.tolist(),
            "Lower 95%": (reached < 0.025).sum(axis=1).tolist(),
            "Upper 95%": (reached < 0.975).sum(axis=1).tolist(),
            "Age when last caught": (self.ages + m.last - m.first).tolist(),
            "Age is": ["estimated" if age < 0 else "known" for age in m.age],
        }
        return Table(
            title="Each animal's age",
            columns=list(columns),
            rows=list(itertools.compress(zip(*columns.values(), strict=True), is_aged[m.group[m.kind]])),
            formats={"Age then": ".1f", "Age when last caught": ".1f", "Row": "d"},
        )

    def plots(self, estimates: Estimates, oldest: int, wording: Wording, axis: str) -> Iterator[Plot]:
        m, parameters = self.model.animals, self.model.parameters(np.vstack([estimates.centre, estimates.thetas]))
        x, animal = np.linspace(0, max(oldest, 2), 60), np.repeat(np.arange(len(m.age)), np.diff(m.size_start))
        ages, tracks, lines = self.ages[animal] + m.size_years, [], []
        for group, labels in enumerate(self.model.records.groups):
            sizes = curves.size_at(self.model, parameters[:, group, None], x)
            lines.append(band(x, sizes, estimates, wording.describe(labels), group))
            own = np.flatnonzero((m.group[m.kind[animal]] == group) & (animal % (len(m.age) // 600 + 1) == 0))
            breaks = np.flatnonzero(np.diff(animal[own])) + 1
            tracks.append(
                Series(
                    style="thread",
                    x=np.insert(ages[own], breaks, np.nan),
                    y=np.insert(m.size[own], breaks, np.nan),
                    colour=group,
                )
            )
        label = self.study.spec.size or "Size"
        yield Plot(title=GROWTH_TITLE, x_label=axis, y_label=label, series=tracks + lines)
        means = self.residuals.mean(axis=0)
        shown = np.flatnonzero((np.arange(len(means)) % (len(means) // 3000 + 1) == 0) | (np.abs(means) > 3))
        series = [
            Series(style="guide", x=[m.size.min(), m.size.max()], y=[level] * 2) for level in (-self.wild, 0, self.wild)
        ]
        series.append(
            Series(
                style="points", x=m.size[shown], y=means[shown], labels=[f"row {row}" for row in self.size_rows[shown]]
            )
        )
        yield Plot(title="Size residuals", x_label=label, y_label="Residual, in SDs of measurement", series=series)
        density, edges = np.histogram(np.clip(self.residuals, -5, 5), 40, (-5, 5), density=True)
        middles = (edges[1:] + edges[:-1]) / 2
        series = [
            Series(style="bars", x=middles, y=density, name="Observed"),
            Series(
                style="line", x=middles, y=np.exp(-(middles**2) / 2) / np.sqrt(2 * np.pi), name="Predicted", colour=1
            ),
        ]
        yield Plot(
            title="Predictive check of the sizes",
            x_label="Residual, in SDs of measurement",
            y_label="Density",
            series=series,
        )

    def warnings(self, estimates: Estimates) -> Iterator[Notice]:
        m, model = self.model.animals, self.model
        if not model.uses_growth:
            return
        means = self.residuals.mean(axis=0)
        if (wild := np.abs(means) > self.wild).any():
            message = f"{count(wild.sum(), 'size')} far from the animal's own growth curve, by up to {number(np.abs(means).max())} SDs of measurement"
            yield row_notice(
                "size_outliers",
                message,
                self.size_rows[wild],
                "Check the sizes, tags and ages: one slip can move an animal's age by years.",
            )
        elif self.tail_p is not None and self.tail_p < 0.01:
            yield Notice(
                code="size_misfit",
                message="The size residuals have heavier tails than the model predicts. Look at their plot for a trend with size, and try separate groups.",
            )
        if self.shape_p is not None and self.shape_p < 0.001:
            yield Notice(
                code="curve_misfit",
                message="At some ages the sizes lie above the curve and at others below it, beyond chance. The curve has the wrong shape, which distorts the ages. Try another, or separate groups.",
            )
            yield Notice(
                code="wrong_curve",
                message="The full size and the pace of growth describe a curve that the animals do not follow.",
                concerns=[{"parameter": name} for name in ("mean_LI", "mean_logit_K", "K", "k")],
            )
        own = model.parameters(estimates.centre)[m.group[m.kind]]
        unknown = np.flatnonzero((m.age < 0) & (np.diff(m.size_start) > 0))
        grown = m.size[m.size_start[unknown]] > own[unknown, LI] - 2 * np.abs(own[unknown, SD_LI])
        if len(unknown) > len(m.age) / 4 and grown.mean() > 0.6:
            yield Notice(
                code="size_uninformative",
                message=f"Of the animals of unknown age, {grown.mean():.0%} were about fully grown when first caught, and then size says little about age. Their ages rest mostly on the assumed distribution of age at first capture.",
                concerns=[{"parameter": name} for name in (*FIRST_AGE, *OF_SURVIVAL) if name not in ("p", "residents")],
            )
        left = np.quantile(curves.share_left(model, own, self.ages), 0.97)
        if "mean_L0" in model.fixed and not (m.age >= 0).any() and left < _YOUNG:
            yield Notice(
                code="ages_extrapolated",
                message=f"No age is known, and even the smallest animals had done {1 - left:.0%} of their growing. The years before that come from the shape of the curve alone, and with another shape all ages would shift. A few known ages would settle it.",
                concerns=[{"parameter": name} for name in ("age_at_size", "max_life_expectancy", "beta0", "phi")],
            )
        small = curves.share_left(model, own, model.truncation)
        if model.hazard not in (None, "constant", "siler") and small.mean() > 0.6:
            yield Notice(
                code="young_included",
                message=f"At the truncation age, {model.truncation}, animals have done under half of their growing. If the young die more often, that hides ageing. Set the truncation age near maturity.",
            )
