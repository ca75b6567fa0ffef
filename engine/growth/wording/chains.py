"""The chains of a posterior, while they run and afterwards."""

from collections.abc import Iterable

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Plot, Row, Series, Table, table
from engine.core.words import capital, count
from engine.growth.estimates.convergence import Mixing, sampled
from engine.growth.estimates.quantities import Quantity
from engine.growth.fitting.posterior import Posterior, draws_per_chain
from engine.growth.model.joint import Model
from engine.growth.spec import Growth
from engine.growth.wording.names import NAMES, SPOKEN
from engine.inference.sampler.nuts import Chain

_MOST_POINTS = 500  # of a chain's trace


def spoken(quantity: Quantity, wording: Wording) -> str:
    return wording.name(quantity.labels, SPOKEN[quantity.name])


def _watched(model: Model, thetas: Floats) -> Quantity:
    """The parameter whose trace is always shown."""
    found = sampled(model, thetas)
    return next((own for wanted in ("beta1", "b", "mean_LI") for own in found if own.name == wanted), found[0])


def _trace(name: str, chains: Iterable[Floats]) -> Plot:
    chains = list(chains)
    step = max(map(len, chains)) // _MOST_POINTS + 1
    series = [
        Series(style="line", x=np.arange(len(own))[::step], y=own[::step], name=f"Chain {number + 1}", colour=number)
        for number, own in enumerate(chains)
    ]
    return Plot(title=f"Trace of {name}", x_label="Draw", y_label="Value", series=series)


def report_chains(spec: Growth, wording: Wording, progress: Progress, model: Model, chains: list[Chain]) -> None:
    """Report how far the chains have come, with their traces so far."""
    traces = [chain.trace[:] for chain in chains]

    def preview() -> list[Plot | Table]:
        watched = [_watched(model, np.reshape(own, (-1, model.size))) for own in traces]
        return [_trace(spoken(watched[0], wording), [own.values for own in watched])]

    share = sum(map(len, traces)) / (spec.chains * (draws_per_chain(spec) + spec.warmup))
    stage = "Sampling the posterior" if max(map(len, traces)) > spec.warmup else "Tuning the chains"
    progress.report(share, stage, preview)


class Chains:
    """What a result shows of finished chains."""

    def __init__(self, posterior: Posterior, mixing: list[Mixing], wording: Wording) -> None:
        self.posterior = posterior
        self.wording = wording
        self.mixing = {wording.name(own.quantity.labels, NAMES[own.quantity.name]): own for own in mixing}
        self.worst_rhat = max(own.rhat for own in self.mixing.values())
        self.slowest = min(self.mixing.values(), key=lambda own: own.ess)

    def values(self) -> Row:
        return {
            "max_rhat": self.worst_rhat,
            "min_ess": self.slowest.ess,
            "divergences": self.posterior.divergences,
            "draws": len(self.posterior.thetas),
        }

    def verdict(self) -> str:
        state = "have not converged" if any(own.is_poor for own in self.mixing.values()) else "agree"
        return (
            f"The chains {state}: R-hat is at most {self.worst_rhat:.3f}, with at least {self.slowest.ess:,.0f} "
            f"effective draws and {count(self.posterior.divergences, 'divergence')}."
        )

    def plots(self) -> list[Plot]:
        shown = [_watched(self.posterior.model, self.posterior.draws), self.slowest.quantity]
        named = {spoken(own, self.wording): own.values for own in shown}
        return [_trace(name, chains) for name, chains in named.items()]

    def table(self) -> Table:
        lines = [
            {"Parameter": capital(name), "R-hat": own.rhat, "Effective draws": own.ess}
            for name, own in self.mixing.items()
        ]
        return table("Convergence", lines, formats={"R-hat": ".3f", "Effective draws": ",.0f"})
