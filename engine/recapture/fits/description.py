"""How a fit of any model is offered and run."""

from engine.core.analysis import Description


def fit_description(title: str, page: str) -> Description:
    return Description(title, page, module="engine.recapture.fits.run", kernels="recapture", has_rivals=True)
