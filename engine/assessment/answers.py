"""Survival, numbers and trend from each candidate, averaged by QAICc."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.assessment.candidates import FAR_BEHIND, Candidates, by_group
from engine.assessment.means import Mean, mean_rate, mean_with_roots, parameter_for
from engine.assessment.plan import Group, Plan
from engine.core.arrays import Floats
from engine.core.estimates import estimate_row, has_limits, identity, labels_of
from engine.core.results import Row
from engine.data.columns.variables import UNKNOWN
from engine.inference.comparing.selection import tail_limits
from engine.inference.comparing.trials import Trial, fit_trial
from engine.inference.fitting.fit import Fitted
from engine.recapture.abundance.numbers import Catch

Weighed = list[tuple[Row, float]]
_TINY = 1e-300  # stands in for 0 under a logarithm
_LEAST_WEIGHT = 0.5  # of the models that can estimate a number, for it to be given


class _OfModel(NamedTuple):
    fitted: Fitted
    share: float
    mean: Mean


@dataclass(frozen=True)
class GroupTrends:
    """Each level's lambda when the best model lets it differ, and what that gains in QAICc."""

    group: Group
    rows: list[Row]
    gain: float


@dataclass(frozen=True)
class Trends:
    """Lambda of all animals, and within each of the plan's groups."""

    overall: Row
    by_group: list[GroupTrends]
    span: tuple[int, int]  # the first and last occasion that the best model's mean covers, counted from 0
    is_stand_in: bool  # whether only models that fit far worse than the best can estimate it

    @property
    def rows(self) -> list[Row]:
        return [self.overall, *(row for own in self.by_group for row in own.rows)]


@dataclass(frozen=True)
class Answers:
    """The averaged estimates, before their trust is judged."""

    survival: list[Row]  # that of all animals comes first
    trends: Trends | None
    numbers: list[Row]
    catches: list[Catch]  # under each model that the numbers are from, the best first

    @property
    def rows(self) -> list[Row]:
        trends = self.trends.rows if self.trends else []
        return [*self.survival, *trends, *self.numbers]


def averaged(rows: Weighed, on_logs: bool = False) -> Row:
    """The model average of one estimate.

    mean = sum w x, SE = sqrt(sum w (SE^2 + (x - mean)^2)) (Burnham and Anderson 2002), and limits by tail areas.
    Numbers and lambda are averaged as logarithms, or one model with a tiny p and a tiny weight would rule the mean.
    """
    shares = np.array([share for _, share in rows])
    shares /= shares.sum()
    figures = np.array([[row["lower"], row["estimate"], row["upper"]] for row, _ in rows], float)
    errors = np.array([row["se"] or 0.0 for row, _ in rows])
    if on_logs:
        errors = np.sqrt(np.log1p((errors / figures[:, 1]) ** 2))
        figures = np.log(np.maximum(figures, _TINY))
    estimates = figures[:, 1]
    mean = float(shares @ estimates)
    se = float(np.sqrt(shares @ (errors**2 + (estimates - mean) ** 2)))
    lower, upper = tail_limits(figures, shares)
    average = np.array([mean, min(lower, mean), max(upper, mean)])
    if on_logs:
        average = np.exp(average)
        se *= float(average[0])
    estimate, lower, upper = average.tolist()
    first, _ = rows[0]
    return identity(first) | estimate_row(first["parameter"], {}, "estimated", estimate, se, lower, upper)


def _averaged_rate(candidates: Candidates, trials: list[Trial], name: str, labels: Row, trait: str) -> Row | None:
    """Survival or lambda, averaged over the leaders among these trials."""
    return _average_of(_means(candidates, trials, name, labels, trait))


def _average_of(means: list[_OfModel]) -> Row | None:
    if not means:
        return None
    rows = [(own.mean.row, own.share) for own in means]
    return averaged(rows, on_logs=means[0].mean.row["parameter"] == "lambda")


def _means(candidates: Candidates, trials: list[Trial], name: str, labels: Row, trait: str) -> list[_OfModel]:
    """The rate under each leader that can estimate it.

    Where none can, as may be with a rate for each year, the next best models stand in.
    """
    parameter = parameter_for(name, candidates.base)
    steady = [trial for trial in trials if not _varies_over_time(parameter, trial)]
    for chosen in (trials, steady):
        means = []
        for fitted, share in candidates.leaders(chosen):
            if mean := mean_with_roots(fitted, name, labels, trait):
                means.append(_OfModel(fitted, share, mean))
        if means:
            return means
    return []


def _varies_over_time(parameter: str, trial: Trial) -> bool:
    return any(term.parameter == parameter and term.is_of_time for term in trial.terms)


# Survival


def survival(plan: Plan, candidates: Candidates) -> list[Row]:
    """The survival of all animals, and of each state and group. A group's is from the models that give it its own."""
    rows = [_averaged_rate(candidates, candidates.trials, "survival", {}, "")]
    if plan.has_states:
        for state in plan.study.states:
            rows.append(_averaged_rate(candidates, candidates.trials, "survival", {"stratum": state}, "stratum"))
    for group in plan.groups:
        trials = candidates.having(by_group(candidates.base.survival, group))
        levels = [*group.levels, UNKNOWN] if group.has_unsexed else group.levels
        for level in levels:
            rows.append(_averaged_rate(candidates, trials, "survival", {group.label: level}, group.trait))
    return [row for row in rows if row]


def covariance_roots(rows: list[Row], plan: Plan, candidates: Candidates) -> Floats:
    """A square root of the covariance of these rates, for links.

    The survival rates keep their averaged errors, and take their correlations from the best model.
    """
    best, _ = candidates.leaders()[0]
    traits = {group.label: group.trait for group in plan.groups}
    shared = np.zeros((len(rows), best.factor.shape[1]))
    independent = np.diag([float(row["se"]) for row in rows])
    for at, row in enumerate(rows):
        if row["parameter"] != "survival":
            continue
        labels = labels_of(row)
        label = next(iter(labels), "")
        mean = mean_with_roots(best, "survival", labels, traits.get(label, label))
        if mean and mean.roots.any():
            shared[at] = mean.roots * row["se"] / np.linalg.norm(mean.roots)
            independent[at] = 0
    return np.hstack([shared, independent])


# Numbers


def numbers(plan: Plan, catches: Sequence[tuple[Catch, float]]) -> list[Row]:
    """The animals present on each occasion: in all, in each group and in each state.

    A number is given where the models that can estimate it have half of the weight, but not for an odd first catch.
    """
    splits: list[Group | None] = [None, *plan.groups]
    if plan.has_states:
        splits.append(Group("stratum", plan.study.states, "stratum"))
    found = []
    for group in splits:
        for rows in _each_number(group, catches):
            usable = [(row, share) for row, share in rows if has_limits(row)]
            if sum(share for _, share in usable) < _LEAST_WEIGHT:
                continue
            first, _ = usable[0]
            if first["time"] != plan.odd_start:
                found.append(averaged(usable, on_logs=True))
    return found


def _each_number(group: Group | None, catches: Sequence[tuple[Catch, float]]) -> list[Weighed]:
    """Every model's estimate, for each occasion and each level of the group."""
    by_labels: dict[str, Weighed] = {}
    for catch, share in catches:
        for row in _numbers_under(catch, group):
            by_labels.setdefault(repr(identity(row)), []).append((row, share))
    return list(by_labels.values())


def _numbers_under(catch: Catch, group: Group | None) -> list[Row]:
    if group is None:
        return catch.numbers("N", ["time"]).rows
    rows = [row for row in catch.numbers("N", ["time", group.trait]).rows if row[group.trait] in group.levels]
    renamed = {group.trait: group.label}
    return [{renamed.get(key, key): value for key, value in row.items()} for row in rows]


# Trend


def trends(plan: Plan, candidates: Candidates) -> Trends | None:
    """The trends, or None if no model can estimate that of all animals."""
    means = _means(candidates, candidates.trials, "lambda", {}, "")
    overall = _average_of(means)
    if overall is None:
        return None
    first, last = means[0].mean.span
    if plan.odd_start is not None:
        _, second, *_ = np.flatnonzero(plan.study.seen.any(axis=0))
        first = max(first, int(second))
    within = [_trends_within(group, candidates, overall) for group in plan.groups]
    return Trends(overall, within, (first, last), candidates.behind(means[0].fitted) > FAR_BEHIND)


def _trends_within(group: Group, candidates: Candidates, overall: Row) -> GroupTrends:
    best = candidates.trials[0]
    terms = (*best.terms, by_group("lambda", group))
    trial = fit_trial(candidates.study, candidates.base, terms, best, candidates.progress)
    if trial is None or not (fitted := candidates.in_full(trial)):
        return GroupTrends(group, [], 0.0)
    alone = _averaged_rate(candidates, [best], "lambda", {}, "") or overall
    rows = [mean_rate(fitted, "lambda", {group.label: level}, group.trait) for level in group.levels]
    return GroupTrends(group, [_as_unsure(row, overall, alone) for row in rows if row], best.score - trial.score)


def _as_unsure(row: Row, average: Row, alone: Row) -> Row:
    """A row of one model, widened by as much as the choice of model widens `average` beyond that model's `alone`."""
    limits = {}
    for limit, sign in (("lower", -1), ("upper", 1)):
        reach = _squared_log_ratio(row[limit], row["estimate"])
        if sign * (average[limit] - alone[limit]) > 0:
            centre = alone["estimate"]
            reach += _squared_log_ratio(average[limit], centre) - _squared_log_ratio(alone[limit], centre)
        limits[limit] = row["estimate"] * float(np.exp(sign * np.sqrt(reach)))
    added_variance = max(average["se"] ** 2 - (alone["se"] or 0.0) ** 2, 0.0)
    se = float(np.sqrt((row["se"] or 0.0) ** 2 + added_variance))
    return row | limits | {"se": se}


def _squared_log_ratio(limit: float, centre: float) -> float:
    return float(np.log(max(limit, _TINY) / centre)) ** 2
