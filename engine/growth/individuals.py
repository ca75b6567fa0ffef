"""What a fit says of each animal: its age, its growth, and the sizes that do not suit it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import Floats, Ints
from engine.data.sheet import row_notice
from engine.data.study import Study
from engine.estimates import Wording
from engine.growth.kernels.sizes import L0, LI, LOGIT_K, SD_K, SD_L0, SD_LI, SD_SIZE
from engine.growth.model import Model
from engine.growth.mortality import band
from engine.growth.quantities import Estimates
from engine.inference.links import expit
from engine.progress import Progress
from engine.results import Notice, Plot, Series, Table
from engine.words import count, number

GROWTH_TITLE = "Growth"
_DRAWS = 40


def oldest_seen(model: Model, theta: Floats) -> tuple[int, float]:
    """The greatest age that five animals are expected to have been seen at, and how many were seen past truncation."""
    ages = np.arange(model.animals.ages) + (model.animals.last - model.animals.first)[:, None]
    reached = np.bincount(ages.ravel(), model.age_chances(theta).ravel())[::-1].cumsum()[::-1]
    return max(int((reached >= min(5, reached[0] / 10)).sum()) - 1, 1), float(reached[model.truncation + 1])


def _pick(chances: Floats, rng: np.random.Generator) -> Ints:
    total = chances.cumsum(axis=1)
    return (total < rng.random((len(total), 1)) * total[:, -1:]).sum(axis=1)


def _residuals(model: Model, theta: Floats, chances: Floats, rng: np.random.Generator) -> Floats:
    """Sizes less their true values, in measurement SDs, for one draw of each animal's age, K, L0 and LI."""
    m = model.animals
    own, animal = model.parameters(theta)[m.group[m.kind]], np.repeat(np.arange(len(m.age)), np.diff(m.size_start))
    ages = _pick(chances, rng)
    remains = expit(own[:, LOGIT_K] + own[:, SD_K] * m.grid[_pick(model.node_chances(theta, ages), rng)])
    u, own = remains[animal] ** (ages[animal] + m.size_years), own[animal]
    design = np.column_stack([u * own[:, SD_L0], (1 - u) * own[:, SD_LI]]) / own[:, SD_SIZE, None]
    residuals = (m.size - u * own[:, L0] - (1 - u) * own[:, LI]) / own[:, SD_SIZE]
    precision, pull = np.tile(np.eye(2), (len(ages), 1, 1)), np.zeros((len(ages), 2, 1))
    np.add.at(precision, animal, design[:, :, None] * design[:, None, :])
    np.add.at(pull, animal, (design * residuals[:, None])[:, :, None])
    effects = np.linalg.solve(precision, pull + np.linalg.cholesky(precision) @ rng.standard_normal(pull.shape))
    return residuals - (design * effects[animal, :, 0]).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Individuals:
    """`chances` is animal x age at first capture, and `residuals` draw x size; both allow for the parameters' errors."""

    model: Model
    study: Study
    chances: Floats
    residuals: Floats
    tail_p: float | None

    @staticmethod
    def of(model: Model, study: Study, estimates: Estimates, seed: int, progress: Progress) -> "Individuals":
        rng, total, residuals = np.random.default_rng(seed), np.zeros((len(study), model.animals.ages)), []
        for theta in estimates.thetas[:: max(len(estimates.thetas) // _DRAWS, 1)]:
            progress.report(0.9, "Estimating each animal's age")
            if (chances := model.age_chances(theta)).sum(axis=1).min() < 0.99:  # a normal draw that the data rule out
                chances = model.age_chances(theta := estimates.centre)
            total += chances
            residuals.append(_residuals(model, theta, chances, rng) if model.uses_growth else np.zeros(0))
        found = np.array(residuals)
        # The predictive check: are the fourth powers, which wild sizes swell, larger than in new data?
        tail_p = (
            float(((rng.standard_normal(found.shape) ** 4).sum(axis=1)[:, None] >= (found**4).sum(axis=1)).mean())
            if found.size
            else None
        )
        return Individuals(model, study, total / total.sum(axis=1, keepdims=True), found, tail_p)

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

    def table(self) -> Table:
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
            rows=list(zip(*columns.values(), strict=True)),
            formats={"Age then": ".1f", "Age when last caught": ".1f", "Row": "d"},
        )

    def plots(self, estimates: Estimates, oldest: int, wording: Wording) -> Iterator[Plot]:
        m, parameters = self.model.animals, self.model.parameters(np.vstack([estimates.centre, estimates.thetas]))
        x, animal = np.linspace(0, max(oldest, 2), 60), np.repeat(np.arange(len(m.age)), np.diff(m.size_start))
        ages, tracks, curves = self.ages[animal] + m.size_years, [], []
        for group, labels in enumerate(self.model.records.groups):
            start, full, remains = parameters[:, group, [L0, LI, LOGIT_K]].T[:, :, None]
            curves.append(
                band(x, full + (start - full) * expit(remains) ** x, estimates, wording.describe(labels), group)
            )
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
        yield Plot(title=GROWTH_TITLE, x_label="Age (years), known or estimated", y_label=label, series=tracks + curves)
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

    def warnings(self, estimates: Estimates, anchored: bool) -> Iterator[Notice]:
        m, model = self.model.animals, self.model
        if not (m.age >= 0).any() and not anchored:
            advice = " If you know the size at hatching or birth, fix it (mean_L0)." * model.uses_growth
            yield Notice(
                code="no_known_ages",
                message=f"No animal's age is known, so all ages could be too high or too low by the same amount. That shifts the curves along the age axis, but hardly their shape.{advice}",
            )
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
        own = model.parameters(estimates.centre)[m.group[m.kind]]
        unknown = np.flatnonzero((m.age < 0) & (np.diff(m.size_start) > 0))
        grown = m.size[m.size_start[unknown]] > own[unknown, LI] - 2 * np.abs(own[unknown, SD_LI])
        if len(unknown) > len(m.age) / 4 and grown.mean() > 0.6:
            yield Notice(
                code="size_uninformative",
                message=f"Of the animals of unknown age, {grown.mean():.0%} were about fully grown when first caught, and then size says little about age. Their ages rest mostly on the assumed distribution of age at first capture.",
            )
        small = expit(own[:, LOGIT_K]) ** model.truncation
        if model.hazard not in (None, "constant", "siler") and small.mean() > 0.6:
            yield Notice(
                code="young_included",
                message=f"At the truncation age, {model.truncation}, animals have done under half of their growing. If the young die more often, that hides ageing. Set the truncation age near maturity.",
            )
