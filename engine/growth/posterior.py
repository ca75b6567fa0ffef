"""The posterior of the joint model, and whether its chains can be trusted."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Notice, Plot, Row, Series, Table, offer, table
from engine.core.words import capital, count, listing
from engine.growth.coordinates import SHARES, SIGNED
from engine.growth.fit import Peak, finer, is_affordable
from engine.growth.model import Model
from engine.growth.quantities import NAMES
from engine.growth.spec import Growth
from engine.inference.sampler.chains import bulk_ess, rhat, sample
from engine.inference.sampler.nuts import Chain

_GOOD_RHAT, _GOOD_ESS = 1.02, 400


@dataclass(frozen=True, eq=False)
class Posterior:
    model: Model
    thetas: Floats
    values: Row
    verdict: str
    warnings: list[Notice]
    plots: list[Plot]
    table: Table
    is_resolved: bool


def _reported(model: Model, thetas: Floats, wording: Wording) -> dict[str, Floats]:
    """Every parameter as it is reported, by name."""
    x, p = model.natural(thetas), model.p(thetas)
    named = {
        wording.name(own.labels, NAMES[own.name]): np.abs(x[..., i]) if own.name in SIGNED else x[..., i]
        for i, own in enumerate(model.free)
    }
    return named | {wording.name(labels, NAMES["p"]): p[..., row] for row, labels in enumerate(model.detection.labels)}


def _trace(name: str, chains: list[Floats]) -> Plot:
    step = max(map(len, chains)) // 500 + 1
    series = [
        Series(style="line", x=np.arange(len(own))[::step], y=own[::step], name=f"Chain {number + 1}", colour=number)
        for number, own in enumerate(chains)
    ]
    return Plot(title=f"Trace of {name}", x_label="Draw", y_label="Value", series=series)


def draw_posterior(peak: Peak, spec: Growth, wording: Wording, progress: Progress) -> Posterior:
    model, each = peak.model, max(-(-spec.draws // spec.chains), 20)
    watched = next(
        (i for wanted in ("beta1", "b", "mean_LI") for i, own in enumerate(model.free) if own.name == wanted), 0
    )
    name = list(_reported(model, peak.theta, wording))[watched]

    def watch(chains: list[Chain]) -> None:
        traces = [chain.trace[:] for chain in chains]
        share = sum(map(len, traces)) / (spec.chains * (each + spec.warmup))
        stage = "Sampling the posterior" if max(map(len, traces)) > spec.warmup else "Tuning the chains"
        progress.report(
            share,
            stage,
            lambda: [
                _trace(name, [_reported(model, np.reshape(own, (-1, model.size)), wording)[name] for own in traces])
            ],
        )

    values, vectors = np.linalg.eigh(np.nan_to_num(peak.hessian))
    root = vectors / np.sqrt(np.maximum(np.abs(values), 0.2))
    for is_last in (False, True):
        drawn = sample(
            partial(model.log_density, with_prior=True),
            peak.theta,
            root,
            chains=spec.chains,
            draws=each,
            warmup=spec.warmup,
            seed=spec.seed,
            progress=progress,
            acceptance=spec.acceptance,
            watch=watch,
        )
        thetas = drawn.draws.reshape(-1, model.size)
        # A grid that suits the mode may not suit the tails. A tenth in lnL changes no weight by more than a tenth.
        refined = finer(model, thetas[:: len(thetas) // 10], 0.1)
        if refined is None or is_last or not is_affordable(refined):
            break
        model = refined
    reported = _reported(model, drawn.draws, wording)
    figures = {name: (rhat(own), bulk_ess(own)) for name, own in reported.items() if np.ptp(own)}
    worst, fewest = max(r for r, _ in figures.values()), min(ess for _, ess in figures.values())
    slowest = min(figures, key=lambda name: figures[name][1])
    warnings = []
    if poor := [name for name, (r, ess) in figures.items() if r > _GOOD_RHAT or ess < _GOOD_ESS]:
        message = f"The chains have not settled on {listing(poor, 4)}. Do not rely on these estimates until R-hat is under {_GOOD_RHAT} and there are {_GOOD_ESS} effective draws. Run them for longer, or simplify the model."
        warnings.append(
            Notice(
                code="not_converged",
                message=message,
                offers=[
                    offer("Run longer", "self", draws=min(3 * spec.draws, 200_000), warmup=min(2 * spec.warmup, 20_000))
                ],
            )
        )
    if drawn.divergences:
        message = f"{count(drawn.divergences, 'draw')} of {len(thetas):,} diverged, so the chains may have missed part of the posterior. A few matter little; otherwise take smaller steps."
        warnings.append(
            Notice(
                code="divergences",
                message=message,
                offers=[offer("Take smaller steps", "self", acceptance=round(1 - (1 - spec.acceptance) / 3, 4))],
            )
        )
    return Posterior(
        model,
        thetas,
        {"max_rhat": worst, "min_ess": fewest, "divergences": drawn.divergences, "draws": len(thetas)},
        f"The chains {'have not converged' if poor else 'agree'}: R-hat is at most {worst:.3f}, with at least {fewest:,.0f} effective draws and {count(drawn.divergences, 'divergence')}.",
        warnings + _pressed(model, thetas, wording),
        [_trace(own, list(reported[own])) for own in dict.fromkeys([name, slowest])],
        table(
            "Convergence",
            ({"Parameter": capital(name), "R-hat": r, "Effective draws": ess} for name, (r, ess) in figures.items()),
            formats={"R-hat": ".3f", "Effective draws": ",.0f"},
        ),
        refined is None,
    )


def _pressed(model: Model, thetas: Floats, wording: Wording) -> list[Notice]:
    """Parameters whose posterior piles up against an end of a uniform prior that is only a guess."""
    names = [
        wording.name(own.labels, NAMES[own.name])
        for index, own in enumerate(model.free)
        if model.coordinates.bounded[index]
        and own.name not in (*SHARES, "age_size")
        and (
            (thetas[:, index] > 3).mean() > 0.1
            or (model.coordinates.low[index] and (thetas[:, index] < -5).mean() > 0.1)
        )
    ]
    return (
        [
            Notice(
                code="prior_bound",
                message=f"The posterior of {listing(names, 4)} presses against the end of its prior. Widen the prior.",
            )
        ]
        if names
        else []
    )
