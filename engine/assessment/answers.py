"""Survival, numbers and trend from each candidate, averaged by QAICc."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.assessment.candidates import Candidates, by_group
from engine.assessment.means import mean_rate, mean_with_roots
from engine.assessment.plan import Group, Plan
from engine.core.arrays import Floats
from engine.core.estimates import estimate_row, has_limits, identity, labels_of
from engine.core.results import Row
from engine.data.columns.variables import UNKNOWN
from engine.inference.comparing.selection import tail_limits
from engine.inference.comparing.trials import Trial, fit_trial
from engine.recapture.abundance.numbers import Catch

Weighed = list[tuple[Row, float]]


def averaged(rows: Weighed, on_logs: bool = False) -> Row:
    """mean = sum w x, SE = sqrt(sum w (SE^2 + (x - mean)^2)) (Burnham and Anderson 2002), and limits by tail areas.

    Numbers and lambda are averaged as logarithms, or one model with a tiny p and a tiny weight would rule the mean.
    """
    shares = np.array([share for _, share in rows])
    shares /= shares.sum()
    numbers = np.array([[row[key] for key in ("lower", "estimate", "upper")] for row, _ in rows], float)
    errors = np.array([row["se"] or 0.0 for row, _ in rows])
    if on_logs:
        numbers, errors = np.log(np.maximum(numbers, 1e-300)), np.sqrt(np.log1p((errors / numbers[:, 1]) ** 2))
    mean = float(shares @ numbers[:, 1])
    se = float(np.sqrt(shares @ (errors**2 + (numbers[:, 1] - mean) ** 2)))
    lower, upper = tail_limits(numbers, shares)
    ends = np.array([mean, min(lower, mean), max(upper, mean)])
    estimate, lower, upper = (np.exp(ends) if on_logs else ends).tolist()
    return identity(rows[0][0]) | estimate_row(
        rows[0][0]["parameter"], {}, "estimated", estimate, se * estimate if on_logs else se, lower, upper
    )


def survival(plan: Plan, candidates: Candidates) -> Iterator[Row]:
    """That of all animals, and of each state and group. A group's is from the models in which it has its own."""
    name, everyone = candidates.base.survival, candidates.trials
    wanted: list[tuple[Row, str, list[Trial]]] = [({}, "", everyone)]
    wanted += [({"stratum": state}, "stratum", everyone) for state in plan.study.states if plan.has_states]
    for group in plan.groups:
        own = candidates.having(by_group(name, group))
        wanted += [({group.label: level}, group.trait, own) for level in group.levels + [UNKNOWN] * group.has_unsexed]
    for labels, trait, trials in wanted:
        if row := _averaged_rate(candidates, trials, "survival", labels, trait):
            yield row


def covariance_roots(rows: list[Row], plan: Plan, candidates: Candidates) -> Floats:
    """For links. The survival rates keep their averaged errors, and take their correlations from the best model."""
    best, traits = candidates.leaders()[0][0], {group.label: group.trait for group in plan.groups}
    shared, own = np.zeros((len(rows), best.factor.shape[1])), np.diag([float(row["se"]) for row in rows])
    for at, row in enumerate(rows):
        label = next(iter(labels_of(row)), "")
        found = row["parameter"] == "survival" and mean_with_roots(
            best, "survival", labels_of(row), traits.get(label, label)
        )
        if found and found[1].any():
            shared[at], own[at] = found[1] * row["se"] / np.linalg.norm(found[1]), 0
    return np.hstack([shared, own])


def _averaged_rate(candidates: Candidates, trials: list[Trial], name: str, labels: Row, trait: str) -> Row | None:
    """Where no leader can estimate it, as may be with a rate for each year, the next best models stand in."""
    parameter = candidates.base.survival if name == "survival" else name
    steady = [own for own in trials if not any(term.parameter == parameter and term.is_of_time for term in own.terms)]
    for chosen in (trials, steady):
        rows = [(mean_rate(fitted, name, labels, trait), share) for fitted, share in candidates.leaders(chosen)]
        if usable := [(row, share) for row, share in rows if row]:
            return averaged(usable, on_logs=name == "lambda")
    return None


def numbers(plan: Plan, catches: Sequence[tuple[Catch, float]]) -> Iterator[Row]:
    """A number is given where the models that can estimate it have half of the weight, but not for an odd first catch."""
    splits: list[Group | None] = [None, *plan.groups]
    splits += [Group("stratum", plan.study.states, "stratum")] * plan.has_states
    for group in splits:
        by_labels: dict[str, Weighed] = {}
        for catch, share in catches:
            for row in catch.numbers("N", ["time", group.trait] if group else ["time"]).rows:
                if group is None or row[group.trait] in group.levels:
                    row = {group.label if group and key == group.trait else key: value for key, value in row.items()}
                    by_labels.setdefault(repr(identity(row)), []).append((row, share))
        for rows in by_labels.values():
            usable = [(row, share) for row, share in rows if has_limits(row)]
            if sum(share for _, share in usable) >= 0.5 and usable[0][0]["time"] != plan.odd_start:
                yield averaged(usable, on_logs=True)


def trend(candidates: Candidates) -> Row | None:
    return _averaged_rate(candidates, candidates.trials, "lambda", {}, "")


def trend_by(group: Group, candidates: Candidates, overall: Row) -> tuple[list[Row], float]:
    """Each level's lambda when the best model lets it differ, and what that gains in QAICc."""
    best = candidates.trials[0]
    terms = (*best.terms, by_group("lambda", group))
    trial = fit_trial(candidates.study, candidates.base, terms, best, candidates.progress)
    if trial is None or not (fitted := candidates.in_full(trial)):
        return [], 0.0
    alone = _averaged_rate(candidates, [best], "lambda", {}, "") or overall
    rows = [mean_rate(fitted, "lambda", {group.label: level}, group.trait) for level in group.levels]
    return [_as_unsure(row, overall, alone) for row in rows if row], best.score - trial.score


def _as_unsure(row: Row, average: Row, alone: Row) -> Row:
    """A row of one model, widened by as much as the choice of model widens `average` beyond that model's `alone`."""

    def reach(own: Row, limit: str, centre: float) -> float:
        return float(np.log(max(own[limit], 1e-300) / centre)) ** 2

    centre, limits = alone["estimate"], {}
    for limit, sign in (("lower", -1), ("upper", 1)):
        is_wider = sign * (average[limit] - alone[limit]) > 0
        added = is_wider * (reach(average, limit, centre) - reach(alone, limit, centre))
        limits[limit] = row["estimate"] * float(np.exp(sign * np.sqrt(reach(row, limit, row["estimate"]) + added)))
    more = max(average["se"] ** 2 - (alone["se"] or 0.0) ** 2, 0.0)
    return row | limits | {"se": float(np.sqrt((row["se"] or 0.0) ** 2 + more))}
