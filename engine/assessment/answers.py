"""Survival, numbers and trend from each candidate, averaged by QAICc."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Floats, Mask
from engine.assessment.candidates import CHANGING_TREND, Candidates, by_group
from engine.assessment.plan import Group, Plan
from engine.data.variables import UNKNOWN
from engine.estimates import Wording, estimate_row, identity, known
from engine.inference.curvature import leans_on
from engine.inference.links import logit_limits
from engine.inference.selection import tail_limits
from engine.recapture import growth_rate, rivals
from engine.recapture.edges import widened
from engine.recapture.fit import Fitted
from engine.recapture.numbers import Catch
from engine.results import Row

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


def _is_usable(row: Row | None) -> bool:
    return row is not None and None not in (row["estimate"], row["lower"], row["upper"])


def survival(plan: Plan, candidates: Candidates) -> Iterator[Row]:
    """That of all animals, and of each state and group. A group's is from the models in which it has its own."""
    name, everyone = candidates.base.parameters[0], candidates.trials
    wanted: list[tuple[Row, str, list[rivals.Trial]]] = [({}, "", everyone)]
    wanted += [({"stratum": state}, "stratum", everyone) for state in plan.study.states if plan.has_states]
    for group in plan.groups:
        own = candidates.having(by_group(name, group))
        wanted += [({group.label: level}, group.trait, own) for level in group.levels + [UNKNOWN] * group.has_unsexed]
    for labels, trait, trials in wanted:
        # Where no leader can estimate it, as may be with survival by year, the next best models stand in.
        for chosen in (
            trials,
            [trial for trial in trials if not any(t.parameter == name and t.is_of_time for t in trial.terms)],
        ):
            rows = [(_mean_survival(fitted, labels, trait), share) for fitted, share in candidates.leaders(chosen)]
            if usable := [(row, share) for row, share in rows if row and _is_usable(row)]:
                yield averaged(usable)
                break


def _mean_survival(fitted: Fitted, labels: Row, trait: str) -> Row | None:
    """The residents' survival: in each interval the mean over the animals, and then the geometric mean over time.

    The geometric mean needs only the product of the rates around a missed year, which is all that the data tell.
    """
    design, reals = fitted.design, fitted.reals[0]
    study, cells = design.study, reals.block.cells
    animals = study.count
    if trait and trait != "stratum":
        animals = animals * study.traits[trait].matches(tuple(labels.values()), trait)
    weights = _captures(fitted, animals)
    if trait == "stratum":
        weights = weights * (cells.state == study.states.index(labels["stratum"]))
    if rivals.NEWLY_MARKED in design.spec.factors:
        weights = weights * cells.matching({rivals.NEWLY_MARKED: ("other",)})
    last_but_one = np.flatnonzero(study.seen.any(axis=0))[-2]
    # By time in both survival and capture, the last interval cannot be estimated.
    for used in (weights > 0, (weights > 0) & (cells.occasion < last_but_one)):
        if used.any() and (row := _over(fitted, weights, used, labels)):
            return row
    return None


def _captures(fitted: Fitted, animals: Floats) -> Floats:
    """Each cell's weight: the captures of its class of animals in its state."""
    design, cells = fitted.design, fitted.reals[0].block.cells
    table = np.zeros((len(design.classes.example), design.arrays.states))
    for state in range(design.arrays.states):
        table[:, state] = np.bincount(design.classes.of_animal, animals * (design.study.codes == state + 1).sum(axis=1))
    weights: Floats = table[cells.group, 0 if cells.state is None else cells.state]
    return weights


def _over(fitted: Fitted, weights: Floats, used: Mask, labels: Row) -> Row | None:
    design, reals = fitted.design, fitted.reals[0]
    times, interval = np.unique(reals.block.cells.occasion[used], return_inverse=True)
    shares = np.zeros((len(times), len(reals)))
    np.add.at(shares, (interval, reals.of_cell[used]), weights[used])
    shares /= shares.sum(axis=1, keepdims=True)
    lengths = design.study.occasions.intervals[times] / design.study.occasions.intervals[times].sum()

    def mean(theta: Floats) -> tuple[float, Floats]:
        yearly = np.maximum(shares @ reals.values(theta), 1e-300)
        value = float(np.exp(lengths @ np.log(yearly)))
        return value, value * (lengths / yearly) @ shares @ reals.gradients(theta)

    value, gradient = mean(fitted.best.theta)
    rows = [fitted.estimates[0][index] for index in np.unique(reals.of_cell[used])]
    is_flat = np.linalg.norm(gradient @ fitted.curvature.flat) > 2e-3
    is_lost = all(row["estimate"] is None for row in rows) or any(
        row["estimability"] == "boundary" and not _is_usable(row) for row in rows
    )
    if is_flat or is_lost or leans_on(mean(fitted.structure.point)[1], fitted.structure.null, 1e-6):
        return None
    se = float(np.linalg.norm(gradient @ fitted.factor))
    limits = logit_limits(value, se) if 1e-3 < value < 1 - 1e-3 else (value, value)
    shifts = np.array([mean(theta)[0] - value for theta in fitted.edges])
    return widened(estimate_row("survival", labels, "estimated", value, se, *limits), shifts, 1.0)


def numbers(plan: Plan, catches: Sequence[tuple[Catch, float]]) -> Iterator[Row]:
    """A number is given where the models that can estimate it have half of the weight."""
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
            usable = [(row, share) for row, share in rows if _is_usable(row)]
            if sum(share for _, share in usable) >= 0.5:
                yield averaged(usable, on_logs=True)


def _lambdas(fitted: Fitted, name: str = "mean_lambda") -> list[Row]:
    rows = fitted.rows + growth_rate.derive(fitted, Wording()).rows
    return [row | {"parameter": "lambda"} for row in known(rows) if row["parameter"] == name and _is_usable(row)]


def trend(candidates: Candidates) -> Row | None:
    rows = [(row, share) for fitted, share in candidates.leaders() for row in _lambdas(fitted)]
    return averaged(rows, on_logs=True) if rows else None


def latest_trend(candidates: Candidates) -> Row | None:
    """Lambda in the last interval, by the best model in which it changes."""
    fits = candidates.leaders(candidates.having(CHANGING_TREND)[:1])
    return next((row for fitted, _ in fits for row in _lambdas(fitted, "lambda")[::-1]), None)


def trend_by(group: Group, candidates: Candidates, overall: Row) -> tuple[list[Row], float]:
    """Each level's lambda when the best model lets it differ, and what that gains in QAICc."""
    best = candidates.trials[0]
    terms = (*best.terms, by_group("lambda", group))
    trial = rivals.trial(candidates.study, candidates.base, terms, best, candidates.progress)
    if trial is None or not (fitted := candidates.in_full(trial)):
        return [], 0.0
    alone = next((row for own, _ in candidates.leaders([best]) for row in _lambdas(own)), overall)
    rows = [_as_unsure(row, overall, alone) for row in _lambdas(fitted) if row.get(group.trait) in group.levels]
    return [
        {group.label if key == group.trait else key: value for key, value in row.items()} for row in rows
    ], best.score - trial.score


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
