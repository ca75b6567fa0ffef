"""What the data say of age: which ages they reach, whether the known ones are typical, and whether any can be given."""

import numpy as np
from scipy import special
from scipy.optimize import minimize_scalar

from engine.core.arrays import Floats, Ints, Mask
from engine.core.estimates import Wording, estimate_row, identity, labels_of
from engine.core.results import Notice, Row
from engine.core.words import listing
from engine.growth.fit import Optimum
from engine.growth.model import Model
from engine.growth.spec import FIRST_AGE

AGES = ("age_at_size", "max_life_expectancy", "stop_age", *FIRST_AGE, "mean_L0", "sd_L0")
_BY_AGE = ("beta0", "a", "b", "s", "a0", "a1", "phi", "bend")


def _reaching(chances: Floats, years: Ints) -> Floats:
    """How many animals are expected to be of each age or more, these years after their first capture."""
    ages = np.arange(chances.shape[1]) + years[:, None]
    reached: Floats = np.bincount(ages.ravel(), chances.ravel(), 2 * chances.shape[1])[::-1].cumsum()[::-1]
    return reached


def oldest_seen(model: Model, theta: Floats) -> tuple[int, float]:
    """The greatest age that five animals are expected to have been seen at, and how many were seen past truncation."""
    reached = _reaching(model.age_chances(theta), model.animals.last - model.animals.first)
    return max(int((reached >= min(5, reached[0] / 10)).sum()) - 1, 1), float(reached[model.truncation + 1])


def seen_at_age(model: Model, theta: Floats) -> Floats:
    """How many marked animals are known to have been alive at each age."""
    chances, spans = model.age_chances(theta), model.animals.last - model.animals.first
    by_last = _reaching(chances, spans)
    by_first = np.append(_reaching(chances, 0 * spans)[1:], np.zeros(len(by_last)))
    return by_last - by_first[: len(by_last)]


def _own_distribution(ages: Ints, counts: Floats) -> float:
    """lnL of the negative binomial that suits these ages best. Its mean is theirs, whatever its size."""
    mean = max(float(ages @ counts / counts.sum()), 1e-12)

    def downhill(log_size: float) -> float:
        size = np.exp(log_size)
        ways = special.gammaln(ages + size) - special.gammaln(size) - special.gammaln(ages + 1)
        return -float(counts @ (ways - size * np.log1p(mean / size) + ages * np.log(mean / (mean + size))))

    return -float(minimize_scalar(downhill, bounds=(-5, 12), method="bounded").fun)


def known_ages_test(shared: Optimum, conditioned: Optimum) -> tuple[float, int]:
    """The likelihood ratio of a distribution of their own for the known ages, and its degrees of freedom."""
    records, sets = shared.model.records, [own.groups for own in shared.model.free if own.name in FIRST_AGE]
    counts, group = conditioned.model.age_chances(conditioned.theta).sum(axis=1), records.group[records.kind]
    everyone = [list(range(len(records.groups)))]
    log_density, df = conditioned.log_density, 0
    for groups in [own for own in {tuple(own) for own in sets} if len(own) == 1] or everyone:
        members = np.isin(group, groups)
        if (known := members & (records.age >= 0) & (counts > 0)).any():
            log_density += _own_distribution(records.age[known], counts[known])
            df += 2 * bool((records.age[members] < 0).any())
    return max(2 * (log_density - shared.log_density), 0), max(df, 1)


def aged_groups(model: Model) -> Mask:
    """The groups whose ages can be told: from known ages, or from a size at age 0 that is given or shared."""
    records = model.records
    is_aged = np.isin(np.arange(len(records.groups)), records.group[records.kind[records.age >= 0]])
    if (model.uses_growth and "mean_L0" in model.fixed) or "age_mean" in model.fixed:
        return is_aged | True
    anchor = "mean_L0" if model.uses_growth else "age_mean"
    return is_aged | (is_aged.any() and anchor in model.shared)


def without_ages(rows: list[Row], model: Model, wording: Wording) -> tuple[list[Row], list[Notice]]:
    """Where nothing says how old a small animal is, all ages could be shifted alike. Then none is given."""
    is_aged, groups = aged_groups(model), model.records.groups
    if is_aged.all():
        return rows, []
    lacking = [labels for labels, own in zip(groups, is_aged, strict=True) if not own]

    def is_among(row: Row, names: tuple[str, ...]) -> bool:
        is_of_them = not is_aged.any() or any(labels.items() <= row.items() for labels in lacking)
        return is_of_them and (row["parameter"] in names or ("true_age" in row and names is _BY_AGE))

    who = f" among {listing(map(wording.describe, lacking))}" * bool(is_aged.any())
    advice = (
        "Give the size at hatching or birth (mean_L0), or name a column of known ages"
        if model.uses_growth
        else "Give some known ages"
    )
    withheld = [identity(row) for row in rows if is_among(row, AGES)]
    notices = [
        Notice(
            code="no_known_ages",
            message=f"No animal's age is known{who}, so no age can be given: all could be too low by the same amount. The shape of the curves hardly depends on that. {advice}.",
            concerns=None if model.hazard else withheld,
        )
    ]
    if shifted := [identity(row) for row in rows if is_among(row, _BY_AGE) and model.hazard != "constant"]:
        message = "Do not quote the hazard at age 0, or the survival at an age: with no known age, those count from the smallest animals caught and not from birth."
        notices.append(Notice(code="ages_unknown", message=message, concerns=shifted))
    blank = [estimate_row(r["parameter"], labels_of(r), "confounded") if is_among(r, AGES) else r for r in rows]
    return blank, notices
