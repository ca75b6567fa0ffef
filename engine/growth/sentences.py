"""A fit of growth or ageing in words: its name, its answer on growth, and its methods."""

import numpy as np

from engine.core.estimates import Wording
from engine.core.results import Row
from engine.core.trust import is_quotable
from engine.core.words import capital, count, listing
from engine.data.study import Study
from engine.growth.choice import FAR_BETTER, GROWN, NOT_RANDOM
from engine.growth.coordinates import default_priors
from engine.growth.model import Form, Model
from engine.growth.spec import CURVE_WORDS, CURVES, FIRST_AGE, HAZARD_WORDS, Growth, GrowthSurvival
from engine.inference.comparing.selection import CLEARLY_BETTER
from engine.inference.designs.formula import notation


def model_name(form: Form, spec: Growth) -> str:
    by = f" by {listing(spec.by)}" * bool(spec.by)
    curve = "" if form.curve in (None, "von_bertalanffy") else CURVE_WORDS[form.curve or ""]
    if not isinstance(spec, GrowthSurvival) or not form.hazard:
        return f"{curve or 'growth'}{by}"
    parts = [f"{HAZARD_WORDS[form.hazard]} from age {form.truncation}{by}", f"p({notation(spec.p)})", curve]
    return ", ".join(filter(None, [*parts, "transients" * bool(form.transients)]))


def growth_sentence(rows: list[Row], spec: Growth, wording: Wording, is_brief: bool) -> str:
    topics = {} if is_brief else {"mean_LI": ("full size", ""), "k": ("the growth constant k", "a year")}
    topics["age_at_size"] = (f"the age of an average animal at size {spec.at_size or 0:g}", "years")
    sentences = [
        wording.sentence(words, own, unit, 3)
        for name, (words, unit) in topics.items()
        if (own := [row for row in rows if row["parameter"] == name and row["estimate"] != 0])
    ]
    for row in rows:
        if not is_quotable(row):
            continue
        if spec.at_size and row["parameter"] == "mean_LI" and (row["estimate"] or np.inf) <= spec.at_size:
            sentences.append(f"{capital(wording.name(row, 'an average animal'))} never reaches size {spec.at_size:g}.")
        if row["parameter"] == "age_at_size" and row["estimate"] == 0:
            sentences.append(
                f"{capital(wording.name(row, 'an average animal'))} is over size {spec.at_size or 0:g} from age 0."
            )
    return " ".join(sentences)


def _how_chosen(model: Model, spec: Growth) -> str:
    form, records, rules = model.form, model.records, []
    if not spec.known_ages and (records.age >= 0).any() and (records.age < 0).any():
        done = "conditioned on" if form.is_conditioned else "taken as a random sample"
        rules.append(f"The known ages were {done}, after a likelihood ratio test at P = {NOT_RANDOM:g}.")
    if spec.checks and form.curve and not spec.curve:
        rules.append(
            f"Of {len(CURVES)} growth curves, von Bertalanffy's was kept unless another lowered AICc by {FAR_BETTER:g}."
        )
    if isinstance(spec, GrowthSurvival) and spec.checks and spec.transients is None:
        rules.append(f"Transients were allowed for if that lowered AICc by {CLEARLY_BETTER:g}.")
    if isinstance(spec, GrowthSurvival) and not spec.truncation_age and form.truncation:
        rules.append(
            "The truncation age was chosen by AICc"
            + f", from the age at {GROWN:.0%} of the full size where enough animals were older" * model.uses_growth
            + "."
        )
    return "".join(f" {rule}" for rule in rules)


def methods(model: Model, spec: Growth, study: Study) -> str:
    form, records, parts = model.form, model.records, []
    if form.curve:
        parts += [f"{CURVE_WORDS[form.curve]}, with individual variation in size at age 0, full size and growth rate"]
    if any(own.name in FIRST_AGE for own in model.free):
        parts += [
            (
                "two negative binomials from an onset for the age at first capture"
                if form.has_waves
                else "a negative binomial age at first capture"
            )
            + " of the animals of unknown age" * form.is_conditioned
        ]
    if isinstance(spec, GrowthSurvival) and model.hazard:
        parts += [
            f"a {HAZARD_WORDS[model.hazard]} hazard from age {model.truncation}"
            + " with free survival below it" * bool(model.truncation),
            f"capture probability {spec.p}",
        ]
        who = "adults" if form.transients == "adults" else "animals"
        parts += [f"a share of transients among the newly marked {who} (Pradel et al. 1997)"] * bool(form.transients)
    text = f"We fitted the model of Reinke et al. (2020) to {count(len(study), 'animal')}{spec.subset_words()}, {(records.age[records.starts] >= 0).sum():,} of known age: {listing(parts)}."
    text += _how_chosen(model, spec)
    names = [name for _, name, _ in form.columns()]
    shared = [name for name in model.shared if name in names]
    text += f" Parameters differed by {listing(spec.by)}{f', except {listing(shared, 20)}' * bool(shared)}." * bool(
        spec.by
    )
    if len(records.starts) < len(records.age):
        text += f" For animals of unknown {listing(spec.by, last='or')}, the likelihood was summed over the groups."
    fixed = [f"{name} at {value:g}" for name, value in spec.fixed.items() if name in names]
    text += f" We fixed {listing(fixed)}." * bool(fixed)
    text += (
        f" Unknown ages were summed over up to {model.animals.ages - 1} years"
        + f", and individual growth was integrated out, with {len(model.animals.grid)} nodes for K" * model.uses_growth
        + "."
    )
    if spec.method == "mle":
        return f"{text} Estimates are by maximum likelihood from {count(spec.starts, 'start')} (seed {spec.seed}), with limits by the delta method and bands from 1,000 normal draws."
    priors = default_priors(model.records.full_size) | spec.priors
    used = listing(
        (
            f"{name} {priors[name].words}" if name in priors else "K uniform(0, 1)"
            for name in dict.fromkeys(own.name for own in model.free)
        ),
        30,
    )
    text += " The distribution of the ages at first capture was held at its maximum likelihood." * form.has_waves
    return f"{text} We drew {spec.draws:,} samples in {spec.chains} chains of the No-U-Turn sampler (Hoffman and Gelman 2014; seed {spec.seed}) after {spec.warmup} tuning steps each, and checked them by R-hat and effective sample size (Vehtari et al. 2021). The priors were {used}{', and uniform on p' * bool(model.hazard)}."
