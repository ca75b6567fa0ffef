"""The random-effects model, which is ranked beside the fit that it comes from (Burnham and White 2002)."""

from engine.core.errors import InputError
from engine.core.estimates import labels_of
from engine.core.progress import Progress
from engine.core.results import Details, Result, Row
from engine.inference.comparing.selection import aicc
from engine.inference.designs.design import build, carried_over
from engine.inference.fitting.fit import fit
from engine.recapture.fits.restore import Restored
from engine.recapture.spec import Variance


def random_effects(old: Restored, spec: Variance, shrunk: list[Row], trace: float, progress: Progress) -> list[Result]:
    """The model with these parameters fixed at their shrunk values, which count as trace(G) of them.

    There is none for a derived rate, or where an individual covariate gives each animal its own value.
    """
    model = old.design.spec
    if spec.parameter not in model.formulas or set(labels_of(shrunk[0])) & set(old.design.covariates.means):
        return []
    fixes = [{"parameter": spec.parameter, "where": labels_of(row), "value": row["estimate"]} for row in shrunk]
    try:
        design = build(old.design.study, model.changed(fix=[*model.get("fix"), *fixes]))
        fitted = fit(design, progress, [carried_over(old.design, old.theta, design)])
    except InputError:  # shrunk moves may add up to more than 1
        return []
    before = old.result.values
    k = fitted.structure.k + trace
    neg2lnl = fitted.best.neg2lnl
    values = before | {
        "k": k,
        "neg2lnl": neg2lnl,
        "deviance": before["deviance"] + neg2lnl - before["neg2lnl"],
        "aicc": aicc(neg2lnl, k, before["n_eff"]),
        "qaicc": aicc(neg2lnl, k, before["n_eff"], before["c_hat"]),
    }
    details = Details(signature=old.result.details.signature, notation=f"{model.notation}, {spec.parameter} random")
    return [Result(kind="random_effects", name=spec.name, summary="", values=values, details=details)]
