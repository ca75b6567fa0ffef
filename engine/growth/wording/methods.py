"""The methods paragraph of a fit of growth or ageing."""

from collections.abc import Iterator

from engine.core.words import count, listing
from engine.data.study import Study
from engine.growth.estimates.limits import BAND_DRAWS
from engine.growth.fitting.choice import FAR_BETTER, NOT_RANDOM
from engine.growth.fitting.posterior import priors_of
from engine.growth.fitting.search import GROWN
from engine.growth.model.joint import Model
from engine.growth.spec import CURVE_WORDS, CURVES, FIRST_AGE, HAZARD_WORDS, Growth, GrowthSurvival
from engine.growth.wording.names import who_may_pass
from engine.inference.comparing.selection import CLEARLY_BETTER


def _parts(model: Model, spec: Growth) -> Iterator[str]:
    form = model.form
    if form.curve:
        yield f"{CURVE_WORDS[form.curve]}, with individual variation in size at age 0, full size and growth rate"
    if any(own.name in FIRST_AGE for own in model.free):
        whose = " of the animals of unknown age" if form.is_conditioned else ""
        if form.has_waves:
            yield f"two negative binomials from an onset for the age at first capture{whose}"
        else:
            yield f"a negative binomial age at first capture{whose}"
    if isinstance(spec, GrowthSurvival) and form.hazard:
        below = " with free survival below it" if form.truncation else ""
        yield f"a {HAZARD_WORDS[form.hazard]} hazard from age {form.truncation}{below}"
        yield f"capture probability {spec.p}"
        if form.transients:
            yield f"a share of transients among the newly marked {who_may_pass(form)} (Pradel et al. 1997)"


def _what_was_fitted(model: Model, spec: Growth, study: Study) -> str:
    known = (model.records.age[model.records.starts] >= 0).sum()
    return (
        f"We fitted the model of Reinke et al. (2020) to {count(len(study), 'animal')}{spec.subset_words()}, "
        f"{known:,} of known age: {listing(_parts(model, spec))}."
    )


def _how_chosen(model: Model, spec: Growth) -> Iterator[str]:
    form, records = model.form, model.records
    if not spec.known_ages and records.has_known_ages and records.has_unknown_ages:
        done = "conditioned on" if form.is_conditioned else "taken as a random sample"
        yield f"The known ages were {done}, after a likelihood ratio test at P = {NOT_RANDOM:g}."
    if spec.checks and form.curve and not spec.curve:
        yield (
            f"Of {len(CURVES)} growth curves, von Bertalanffy's was kept unless another lowered AICc by {FAR_BETTER:g}."
        )
    if not isinstance(spec, GrowthSurvival):
        return
    if spec.checks and spec.transients is None:
        yield f"Transients were allowed for if that lowered AICc by {CLEARLY_BETTER:g}."
    if not spec.truncation_age and form.truncation:
        start = f", from the age at {GROWN:.0%} of the full size where enough animals were older" if form.curve else ""
        yield f"The truncation age was chosen by AICc{start}."


def _shared_and_fixed(model: Model, spec: Growth) -> Iterator[str]:
    names = model.form.names()
    if spec.by:
        shared = [name for name in model.shared if name in names]
        exception = f", except {listing(shared, 20)}" if shared else ""
        yield f"Parameters differed by {listing(spec.by)}{exception}."
    if model.records.has_unknown_groups:
        yield f"For animals of unknown {listing(spec.by, last='or')}, the likelihood was summed over the groups."
    if fixed := [f"{name} at {value:g}" for name, value in spec.fixed.items() if name in names]:
        yield f"We fixed {listing(fixed)}."


def _integration(model: Model) -> str:
    ages = f"Unknown ages were summed over up to {model.animals.ages - 1} years"
    if model.uses_growth:
        return f"{ages}, and individual growth was integrated out, with {model.nodes} nodes for K."
    return f"{ages}."


def _estimation(model: Model, spec: Growth) -> Iterator[str]:
    if spec.method == "mle":
        yield (
            f"Estimates are by maximum likelihood from {count(spec.starts, 'start')} (seed {spec.seed}), "
            f"with limits by the delta method and bands from {BAND_DRAWS:,} normal draws."
        )
        return
    if model.form.has_waves:
        yield "The distribution of the ages at first capture was held at its maximum likelihood."
    yield (
        f"We drew {spec.draws:,} samples in {spec.chains} chains of the No-U-Turn sampler "
        f"(Hoffman and Gelman 2014; seed {spec.seed}) after {spec.warmup} tuning steps each, "
        "and checked them by R-hat and effective sample size (Vehtari et al. 2021)."
    )
    priors = priors_of(model, spec)
    names = dict.fromkeys(own.name for own in model.free)
    used = [f"{name} {priors[name].words}" if name in priors else "K uniform(0, 1)" for name in names]
    of_p = ", and uniform on p" if model.hazard else ""
    yield f"The priors were {listing(used, 30)}{of_p}."


def methods(model: Model, spec: Growth, study: Study) -> str:
    sentences = [
        _what_was_fitted(model, spec, study),
        *_how_chosen(model, spec),
        *_shared_and_fixed(model, spec),
        _integration(model),
        *_estimation(model, spec),
    ]
    return " ".join(sentences)
