"""Whether the search for the optimum, the integration and the chains can be trusted."""

from collections.abc import Iterator

from engine.core.estimates import Wording
from engine.core.results import Notice, offer
from engine.core.words import count, listing
from engine.growth.estimates.convergence import GOOD_ESS, GOOD_RHAT, Mixing
from engine.growth.fitting.fit import Peak
from engine.growth.fitting.posterior import Posterior
from engine.growth.model.coordinates import SHARES
from engine.growth.spec import Growth
from engine.growth.wording.chains import spoken
from engine.growth.wording.names import SPOKEN

COARSE = Notice(
    code="coarse_integration",
    message="Even the finest grid and the greatest age that Annuli tries leave the likelihood inexact, "
    "so do not rely on these estimates. "
    "The data may say too little about age, or the sizes be too exact for the model.",
    offers=[offer("Use the paper's form", "self", first_ages="simple", curve="von_bertalanffy")],
)


def of_search(peak: Peak, spec: Growth) -> Iterator[Notice]:
    more = [offer("Try more starts", "self", starts=min(4 * spec.starts, 100))]
    if not peak.converged and spec.method == "mle":
        yield Notice(
            code="not_converged",
            message="The search did not settle on a best fit, so do not rely on these estimates. "
            "Try more starts, a simpler hazard, or the posterior.",
            offers=more,
        )
    if peak.rivals:
        yield Notice(
            code="rival_optima",
            message=f"The likelihood has more than one peak; the best that {count(spec.starts, 'start')} found "
            f"was used. The next is {peak.rivals[0]:.2f} worse in deviance.",
            offers=more,
        )


def _is_pressed(posterior: Posterior, index: int) -> bool:
    """Whether a parameter piles up against an end of a uniform prior that is only a guess."""
    coordinates = posterior.model.coordinates
    if not coordinates.bounded[index] or posterior.model.free[index].name in (*SHARES, "age_size"):
        return False
    logits = posterior.thetas[:, index]
    is_at_top = (logits > 3).mean() > 0.1
    is_at_bottom = coordinates.low[index] != 0 and (logits < -5).mean() > 0.1
    return bool(is_at_top or is_at_bottom)


def of_chains(posterior: Posterior, mixing: list[Mixing], spec: Growth, wording: Wording) -> Iterator[Notice]:
    if poor := [spoken(own.quantity, wording) for own in mixing if own.is_poor]:
        longer = offer("Run longer", "self", draws=min(3 * spec.draws, 200_000), warmup=min(2 * spec.warmup, 20_000))
        yield Notice(
            code="not_converged",
            message=f"The chains have not settled on {listing(poor, 4)}. Do not rely on these estimates "
            f"until R-hat is under {GOOD_RHAT} and there are {GOOD_ESS} effective draws. "
            "Run them for longer, or simplify the model.",
            offers=[longer],
        )
    if posterior.divergences:
        yield Notice(
            code="divergences",
            message=f"{count(posterior.divergences, 'draw')} of {len(posterior.thetas):,} diverged, "
            "so the chains may have missed part of the posterior. A few matter little; otherwise take smaller steps.",
            offers=[offer("Take smaller steps", "self", acceptance=round(1 - (1 - spec.acceptance) / 3, 4))],
        )
    if pressed := [own for index, own in enumerate(posterior.model.free) if _is_pressed(posterior, index)]:
        names = [wording.name(own.labels, SPOKEN[own.name]) for own in pressed]
        yield Notice(
            code="prior_bound",
            message=f"The posterior of {listing(names, 4)} presses against the end of its prior. Widen the prior.",
        )
