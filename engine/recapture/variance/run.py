"""Variance components: how much of the variation among estimates is real (Burnham and White 2002)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from engine.context import Context
from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, known, labels_of, points, quote
from engine.core.results import Details, Notice, Plot, Result, Row, Series
from engine.core.trust import passed_on, trust_of
from engine.core.words import capital, count, listing, nearest
from engine.data.captures.visits import is_within_years
from engine.data.columns.variables import Variable, find_name
from engine.inference.comparing.selection import aicc
from engine.inference.comparing.verdict import is_within
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.design import build, carried_over
from engine.inference.fitting.fit import fit
from engine.inference.link_functions import Z95
from engine.inference.tails import chi2_exceeded
from engine.recapture.fits.restore import Restored, restore
from engine.recapture.models import PARAMETERS
from engine.recapture.spec import Variance
from engine.recapture.variance.annual import annual_rows, mean_roots

_OF_CERTAINTY = ("certain_survival", "implausible_survival")


@dataclass(frozen=True)
class Components:
    """`fitting` turns the estimates into the coefficients b, and `shrinking` (G) into the shrunk estimates."""

    sigma2: float
    lower: float
    upper: float
    fitting: Floats
    shrinking: Floats


def components(y: Floats, sampling: Floats, design: Floats) -> Components:
    """With D = s2 I + W, s2 solves (y - Xb)' D^-1 (y - Xb) = k - r, and its limits the 2.5% points of that chi-square.

    G = H + (I - H) X (X' D^-1 X)^-1 X' D^-1, where H = sqrt(s2) D^(-1/2).
    """
    variances, axes = np.linalg.eigh(sampling)
    variances = np.maximum(variances, 1e-10 * max(variances.max(), y.var(), 1e-6))

    def fitting(sigma2: float) -> Floats:
        root = (axes / np.sqrt(variances + sigma2)).T
        return np.linalg.pinv(root @ design) @ root

    def solve(target: float) -> float:
        def excess(sigma2: float) -> float:
            return float((axes.T @ (y - design @ fitting(sigma2) @ y)) ** 2 @ (1 / (variances + sigma2)) - target)

        return 0.0 if excess(0) <= 0 else float(brentq(excess, 0, 2 * len(y) * y.var() / target + 1e-12, xtol=1e-14))

    df = len(y) - design.shape[1]
    sigma2, lower, upper = map(solve, (df, chi2_exceeded(0.025, df), chi2_exceeded(0.975, df)))
    pull = (axes * np.sqrt(sigma2 / (variances + sigma2))) @ axes.T
    return Components(sigma2, lower, upper, fitting(sigma2), pull + (np.eye(len(y)) - pull) @ design @ fitting(sigma2))


def _chosen(spec: Variance, source: Result) -> list[int]:
    names = list(dict.fromkeys(row["parameter"] for row in source.estimates if row["parameter"] in PARAMETERS))
    if spec.parameter not in names:
        raise InputError(
            f'"{source.name}" has no parameter "{spec.parameter}".', "key parameter", nearest(spec.parameter, names)
        )
    chosen = [
        i
        for i, row in enumerate(source.estimates)
        if row["parameter"] == spec.parameter and row["estimability"] != "fixed"
    ]
    if not chosen or any("time" not in source.estimates[index] for index in chosen):
        raise InputError(
            f'In "{source.name}", {spec.parameter} does not vary by time.',
            "key of",
            "Choose a fit with time in that formula.",
        )
    labels = labels_of(source.estimates[chosen[0]])
    wanted = np.ones(len(chosen), bool)
    for name, match in spec.where.items():
        if (label := find_name(name, labels)) is None:
            raise InputError(f'These estimates have no "{name}".', "key where", nearest(name, labels))
        wanted &= Variable.of([source.estimates[index][label] for index in chosen], numeric=label == "time").matches(
            match, name
        )
    return [index for index, is_wanted in zip(chosen, wanted, strict=True) if is_wanted]


def run(spec: Variance, context: Context) -> Result:
    old = restore(context.result(spec.of), context)
    source, chosen = old.result, _chosen(spec, old.result)
    wording, parameter = Wording.of(source), PARAMETERS[spec.parameter]
    factor = np.array(source.details.factor, float)
    elapsed = dict(zip(old.design.study.occasions.numbers.tolist(), old.design.study.occasions.elapsed, strict=True))
    series: dict[tuple[tuple[str, object], ...], list[int]] = {} if chosen else {(): []}
    for index in chosen:
        apart = tuple(
            pair for pair in labels_of(source.estimates[index]).items() if old.design.classes.bases(pair[0]) != ["time"]
        )
        series.setdefault(apart, []).extend([index] * (source.estimates[index]["estimate"] is not None))
    rows: list[Row] = []
    inherited = _inherited(context.result(spec.of), spec.of, known(source.estimates[index] for index in chosen))
    means, plots, sentences, used = [], [], [], 0.0
    for pairs, indices in series.items():
        labels, needed = dict(pairs), 3 + spec.trend
        if len(indices) < needed:
            raise InputError(
                f"Variance components need at least {needed} estimates, and better 10; {wording.name(labels, parameter.name)} has {len(indices)} that can be used.",
                advice="Use a longer study, or choose other estimates. If many occasions had no search, make each trip an occasion.",
            )
        raw = [source.estimates[index] for index in indices]
        y, times = np.array([row["estimate"] for row in raw]), np.array([elapsed[row["time"]] for row in raw])
        design = np.column_stack([np.ones(len(y)), times - times.mean()])[:, : 1 + spec.trend]
        found = components(y, factor[indices] @ factor[indices].T, design)
        sampling, process = (
            found.fitting @ factor[indices],
            np.sqrt(found.sigma2) * np.linalg.norm(found.fitting, axis=1),
        )
        own = _rows(parameter, labels, found, y, np.hypot(np.linalg.norm(sampling, axis=1), process))
        errors = np.linalg.norm(found.shrinking @ factor[indices], axis=1)
        values = np.clip(found.shrinking @ y, 1e-6, 1 - 1e-6 if parameter.is_probability else np.inf)
        shrunk = [
            estimate_row("shrunk", labels_of(row), "estimated", x, se, *parameter.limits(x, se))
            for row, x, se in zip(raw, values, errors, strict=True)
        ]
        annual, years = annual_rows(parameter, labels, raw, factor[indices], old.design.study)
        means += [(len(rows) + len(own), years)] if years else []
        rows, used = rows + own + annual + shrunk, used + float(np.trace(found.shrinking))
        plots.append(_plot(parameter, wording, labels, raw, shrunk, design @ found.fitting @ y))
        name = capital(wording.name(labels, parameter.words))
        sentences.append(
            f"{name} averages {quote(own[0], parameter.unit(wording.time_unit))}; its real variation over time has a standard deviation of {quote(own[2])}."
        )
        if annual and trust_of(own[0], inherited) == "unreliable":
            sentences[-1] = (
                f"{name} has a plain mean of {quote(annual[0], 'a year' * parameter.per_time)}; its variation over time is not to be quoted."
            )
        elif annual and not is_within(own[0], annual[0]["estimate"], 0.5):
            sentences[-1] += f" Links take its plain mean, {quote(annual[0], 'a year' * parameter.per_time)}."
    roots = np.zeros((len(rows), factor.shape[1] + len(means)))
    if means:
        roots[[index for index, _ in means]] = mean_roots([years for _, years in means])
    summary = [row for row in rows if row["parameter"] != "shrunk"]
    values_ = {
        row["parameter"] + suffix: row[key]
        for row in summary
        for key, suffix in (("estimate", ""), ("se", "_se"), ("lower", "_lower"), ("upper", "_upper"))
        if row[key] is not None
    }
    names = {
        "mean": "mean",
        "slope": f"trend per {wording.time_unit}",
        "sigma2": "process variance",
        "sigma": "process standard deviation",
        "annual_mean": "plain mean of the years, for links",
        "annual_sigma2": "process variance of whole years, for links",
    }
    shrunk = [row for row in rows if row["parameter"] == "shrunk"]
    return Result(
        kind="variance",
        summary=" ".join(sentences[:4]),
        values=(values_ if len(series) == 1 else {}) | {"estimates": len(shrunk), "trace": used},
        estimates=rows,
        warnings=[
            *inherited,
            *_warnings([source.estimates[index] for index in chosen], min(map(len, series.values())), wording),
        ],
        plots=plots,
        tables=[
            wording.table(
                f"Variance components of {parameter.words}",
                summary,
                "A negative variance or limit is shown as 0. The mean weighs each estimate by its precision, as MARK does, which favours the low ones when data are sparse.",
                names,
            ),
            wording.table("Shrunk estimates", shrunk),
        ],
        methods=f"We separated the process variance of {parameter.words} about its {'linear trend' if spec.trend else 'mean'} from sampling variance by the method of moments (Burnham and White 2002), using {count(len(shrunk), 'estimate')} from the model {source.details.notation} and their covariance.",
        citations=cite("burnham_white"),
        details=Details(
            wording=source.details.wording,
            interval=source.details.interval,
            states=source.details.states,
            factor=roots,
            basis=source.details.shared_basis(),
            stands_for=spec.parameter,
            is_within_years=parameter.per_time and is_within_years(old.design.study),
        ),
        members=_random_effects(old, spec, shrunk, used, context),
    )


def _inherited(source: Result, link: str, used: list[Row]) -> list[Notice]:
    """A survival of 1 in a few years is chance, which the plain mean evens out. It does distort the weighted figures."""
    is_rare = sum(row["estimability"] == "boundary" for row in used) <= len(used) / 4
    weighted = [{"parameter": name} for name in ("mean", "sigma2", "sigma", "slope", "shrunk", "annual_sigma2")]
    return [
        notice.model_copy(update={"concerns": weighted}) if is_rare and notice.code in _OF_CERTAINTY else notice
        for notice in passed_on(source, link, used)
    ]


def _rows(parameter: Parameter, labels: Row, found: Components, y: Floats, se: Floats) -> list[Row]:
    b, spread = found.fitting @ y, np.array([found.sigma2, found.lower, found.upper])
    rows = [estimate_row("mean", labels, "estimated", b[0], se[0], *parameter.limits(b[0], se[0]))]
    rows += [
        estimate_row(name, labels, "estimated", x[0], None, x[1], x[2])
        for name, x in (("sigma2", spread), ("sigma", np.sqrt(spread)))
    ]
    return rows + [
        estimate_row("slope", labels, "estimated", x, e, x - Z95 * e, x + Z95 * e)
        for x, e in zip(b[1:], se[1:], strict=True)
    ]


def _plot(
    parameter: Parameter, wording: Wording, labels: Row, raw: list[Row], shrunk: list[Row], centre: Floats
) -> Plot:
    times = np.array([row["time"] for row in raw])
    x, names = times - times.min(), [wording.level("time", time) for time in range(times.min(), times.max() + 1)]
    series = [
        Series(style="guide", x=x, y=centre),
        points(raw, x - 0.1, "As estimated", 0),
        points(shrunk, x + 0.1, "Shrunk", 1),
    ]
    title, label = capital(wording.name(labels, parameter.words)), capital(parameter.title(wording.time_unit))
    return Plot(
        title=title,
        x_label=capital(wording.occasion),
        y_label=label,
        x_names=names,
        series=series,
        y_range=(0, 1) if parameter.is_probability else None,
    )


def _warnings(rows: list[Row], fewest: int, wording: Wording) -> list[Notice]:
    messages = {
        "confounded": "Left out, as the fit cannot estimate them: {}.",
        "boundary": "These estimates lie on a boundary, so their sampling variance is a rough one, from their profile limits: {}. Try leaving them out, or a simpler fit.",
    }
    found = {code: [wording.name(row) for row in rows if row["estimability"] == code] for code in messages}
    warnings = [
        Notice(code=code, message=messages[code].format(listing(names, 6))) for code, names in found.items() if names
    ]
    if fewest < 10:
        warnings.append(
            Notice(
                code="few_estimates",
                message=f"The variance rests on only {fewest} estimates; with fewer than 10 it is rough. Quote its limits.",
            )
        )
    return warnings


def _random_effects(old: Restored, spec: Variance, shrunk: list[Row], trace: float, context: Context) -> list[Result]:
    """The model with these parameters fixed at their shrunk values, which count as trace(G) of them.

    There is none for a derived rate, or where an individual covariate gives each animal its own value.
    """
    model = old.design.spec
    if spec.parameter not in model.formulas or set(labels_of(shrunk[0])) & set(old.design.covariates.means):
        return []
    fixes = [{"parameter": spec.parameter, "where": labels_of(row), "value": row["estimate"]} for row in shrunk]
    try:
        design = build(old.design.study, model.changed(fix=[*model.get("fix"), *fixes]))
        fitted = fit(design, context.progress, [carried_over(old.design, old.theta, design)])
    except InputError:  # shrunk moves may add up to more than 1
        return []
    k, neg2lnl, before = fitted.structure.k + trace, fitted.best.neg2lnl, old.result.values
    values = before | {"k": k, "neg2lnl": neg2lnl, "deviance": before["deviance"] + neg2lnl - before["neg2lnl"]}
    values |= {"aicc": aicc(neg2lnl, k, before["n_eff"]), "qaicc": aicc(neg2lnl, k, before["n_eff"], before["c_hat"])}
    details = Details(signature=old.result.details.signature, notation=f"{model.notation}, {spec.parameter} random")
    return [Result(kind="random_effects", name=spec.name, summary="", values=values, details=details)]
