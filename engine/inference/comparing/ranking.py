"""Ranking the fits that can be compared: those of the same histories, likelihood and c-hat."""

from collections.abc import Iterable

from engine.core.results import Result, Row, Table, table
from engine.core.words import capital
from engine.inference.comparing.selection import weights

_FLAGS = {"not_converged": "did not converge", "thin_data": "thin data", "rival_optima": "rival optima"}


def family(result: Result) -> tuple[str, float]:
    return result.details.signature, result.values.get("c_hat", 1.0)


def criterion(result: Result) -> float | None:
    return result.values.get("qaicc", result.values.get("aicc"))


def distinct_fits(results: Iterable[Result]) -> list[Result]:
    """The fits among these results and their members. A model that was fitted twice counts once, as its weight must."""
    fits: list[Result] = []
    for fit in (fit for result in results for fit in (result, *result.members) if fit.details.signature):
        if not any(_same_model(fit, other) for other in fits):
            fits.append(fit)
    return fits


def _same_model(a: Result, b: Result) -> bool:
    return (
        a.values["k"] == b.values["k"]
        and abs(a.values["neg2lnl"] - b.values["neg2lnl"]) < 1e-5
        and family(a) == family(b)
    )


def ranked(fits: list[Result]) -> list[tuple[Result, Row]]:
    """Best first, each with its distance from the best and its weight. Fits without an AICc come last."""
    scored = sorted((fit for fit in fits if criterion(fit) is not None), key=lambda fit: criterion(fit) or 0.0)
    scores = [criterion(fit) or 0.0 for fit in scored]
    shares = weights(scores).tolist() if scores else []
    rows = [
        (fit, {"delta": score - scores[0], "weight": share})
        for fit, score, share in zip(scored, scores, shares, strict=True)
    ]
    return rows + [(fit, {"delta": None, "weight": None}) for fit in fits if criterion(fit) is None]


def ranking_table(fits: list[Result], title: str = "Ranking of comparable models") -> Table:
    # With an individual covariate the deviance is -2lnL, which is not on the others' scale.
    has_deviance = all(fit.values.get("deviance") not in (None, fit.values["neg2lnl"]) for fit in fits)
    name = "QAICc" if fits and family(fits[0])[1] > 1 else "AICc"
    has_names = any(fit.name != fit.details.notation for fit in fits)
    has_words = any(fit.details.in_words for fit in fits)
    rows = []
    for fit, place in ranked(fits):
        row: Row = {"Analysis": fit.name} if has_names else {}
        row["Model"] = fit.details.notation
        if has_words:
            row["In words"] = capital(fit.details.in_words)
        row |= {
            name: criterion(fit),
            f"Δ{name}": place["delta"],
            "Weight": place["weight"],
            "k": fit.values["k"],
            "-2lnL": fit.values["neg2lnl"],
        }
        if has_deviance:
            row["Deviance"] = fit.values["deviance"]
        if flags := [_FLAGS[warning.code] for warning in fit.warnings if warning.code in _FLAGS]:
            row["Note"] = ", ".join(flags)
        rows.append(row)
    formats = dict.fromkeys((name, f"Δ{name}", "-2lnL", "Deviance"), ".2f") | {"Weight": ".3f", "k": ".4g"}
    return table(title, rows, f"The lowest {name} has the most support; a weight is a model's share of it.", formats)


def families(results: Iterable[Result]) -> list[list[Result]]:
    """The groups of two or more comparable fits."""
    groups: dict[tuple[str, float], list[Result]] = {}
    for fit in distinct_fits(results):
        groups.setdefault(family(fit), []).append(fit)
    return [fits for fits in groups.values() if len(fits) > 1]


def ranking_around(result: Result, results: Iterable[Result]) -> Table | None:
    """The ranking that a result takes part in, unless it shows that same ranking itself."""
    own = distinct_fits([result])
    if not own:
        return None
    for fits in families([result, *results]):
        if family(fits[0]) == family(own[0]) and len(fits) > len(own):
            return ranking_table(fits)
    return None
