"""Growth alone, and growth with survival by age, as results."""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from engine import threads
from engine.citations import cite
from engine.context import Context
from engine.data.study import Study
from engine.errors import InputError
from engine.estimates import Wording, identity, labels_of
from engine.growth.checks import against_nature, against_rivals
from engine.growth.coordinates import default_priors
from engine.growth.fit import Peak, find_peak
from engine.growth.individuals import GROWTH_TITLE, Individuals, oldest_seen
from engine.growth.model import Model, assemble
from engine.growth.mortality import TITLES, Mortality, mortality, verdict
from engine.growth.posterior import draw_posterior
from engine.growth.prepare import prepare
from engine.growth.quantities import NAMES, at_peak, of_posterior
from engine.growth.spec import FIRST_AGE, GROWTH, HAZARD_WORDS, HAZARDS, Growth, GrowthSurvival
from engine.inference.selection import aicc
from engine.progress import Progress
from engine.recapture.diagnostics import animal_warnings
from engine.recapture.formula import notation
from engine.recapture.optimise import starts_plot
from engine.recapture.present import APPARENT, wording_of
from engine.recapture.ranking import ranked, ranking_table
from engine.results import Notice, Result, Row, Table, offer
from engine.trust import is_quotable, with_trust
from engine.words import capital, count, listing, number


def run(spec: Growth, context: Context) -> Result:
    study, progress = context.study(spec), context.progress
    records, detection, notices = prepare(study, spec)
    joint = spec if isinstance(spec, GrowthSurvival) else None
    choices = (
        itertools.product(dict.fromkeys(joint.hazard), dict.fromkeys(joint.truncation_age)) if joint else [(None, 0)]
    )
    models = [
        assemble(records, detection, hazard, age, not joint or joint.use_growth, spec.shared, spec.fixed)
        for hazard, age in choices
    ]
    if unused := [name for name in spec.fixed if not any(_has(model, name) for model in models)]:
        message = f"This model has no {listing(unused, last='or')}, so the fixed value is not used."
        notices.append(Notice(code="unused_setting", message=message))
    if joint and spec.checks:
        notices += against_rivals(study, joint, wording_of(study), progress)
    if len(models) == 1:
        return _present(_fitted(models[0], spec, progress), spec, study, notices, progress)

    def attempt(model: Model, own: Progress) -> Peak | InputError:
        try:
            return _fitted(model, spec, own)
        except InputError as error:
            return error

    def report() -> None:
        progress.report(
            len(fits) / len(models),
            f"Fitted {len(fits)} of {len(models)} models",
            lambda: [ranking_table(list(fits.values()))] if fits else [],
        )

    peaks, failures = {}, {}
    fits: dict[int, Result] = {}
    for index, outcome in threads.each(attempt, models, progress, report):
        if isinstance(outcome, InputError):
            failures[index] = outcome
        else:
            peaks[index], fits[index] = outcome, _scored(outcome, spec)
    if not fits:
        raise failures[0]
    order = [fit for fit, _ in ranked([fits[index] for index in sorted(fits)])]
    notices += [
        Notice(code="model_failed", message=f"{_notation(models[index], spec)} could not be fitted. {failures[index]}")
        for index in sorted(failures)
    ]
    best = _present(next(peaks[index] for index in fits if fits[index] is order[0]), spec, study, notices, progress)
    return best.but(
        summary=f"The best of {count(len(order), 'model')} is {order[0].name}. {best.summary}",
        tables=[ranking_table(order, "Ranking of hazards and truncation ages"), *best.tables],
        details={key: value for key, value in best.details.items() if key != "signature"},
        members=order,
        leading_tables=1,
    )


def _has(model: Model, name: str) -> bool:
    return name in (
        *FIRST_AGE,
        *GROWTH * model.uses_growth,
        *HAZARDS.get(model.hazard or "", ()),
        *["phi"] * model.truncation,
    )


def _fitted(model: Model, spec: Growth, progress: Progress) -> Peak:
    def refuse_young(seen_older: float) -> None:
        if model.hazard and seen_older < 0.5:
            raise InputError(
                f"No animal was seen past the truncation age of {model.truncation}, so nothing tells the hazard.",
                "key truncation_age",
                "Lower it.",
                code="too_young",
            )

    def watch(values: list[float]) -> None:
        plot = starts_plot([-2 * value for value in values])
        progress.report(
            0.7 * len(values) / spec.starts, f"Fitting from start {len(values) + 1} of {spec.starts}", lambda: [plot]
        )

    m = model.animals
    refuse_young(((m.age < 0) | (m.age + m.last - m.first > model.truncation)).sum())
    if spec.method == "bayes":
        model = model.with_priors(default_priors(model.records.full_size) | spec.priors)
    peak = find_peak(model, spec.starts, spec.seed, progress, spec.method == "bayes", watch)
    refuse_young(oldest_seen(peak.model, peak.theta)[1])
    return peak


def _notation(model: Model, spec: Growth) -> str:
    by = f" by {listing(spec.by)}" * bool(spec.by)
    if not isinstance(spec, GrowthSurvival) or not model.hazard:
        return f"growth{by}"
    return f"{HAZARD_WORDS[model.hazard]} from age {model.truncation}{by}, p({notation(spec.p)})"


def _scored(peak: Peak, spec: Growth) -> Result:
    """A fit's figures alone. AICc's sample is the captures, and only fits of the same records are ranked together."""
    model, m = peak.model, peak.model.animals
    k, sample, neg2lnl = model.size, int(m.seen.sum()), -2 * peak.log_density
    digest = hashlib.sha256(b"".join(part.tobytes() for part in (m.seen, m.lost, m.age, m.size))).hexdigest()[:16]
    return Result(
        kind=spec.kind,
        name=_notation(model, spec),
        summary="",
        values={"neg2lnl": neg2lnl, "k": k, "n_eff": sample, "aicc": aicc(neg2lnl, k, sample)},
        warnings=list(_search_warnings(peak, spec)),
        details={"signature": f"{spec.kind}-{digest}", "notation": _notation(model, spec)},
    )


def _search_warnings(peak: Peak, spec: Growth) -> Iterator[Notice]:
    more = [offer("Try more starts", "self", starts=min(4 * spec.starts, 100))]
    if not peak.converged and spec.method == "mle":
        yield Notice(
            code="not_converged",
            message="The search did not settle on a best fit, so do not rely on these estimates. Try more starts, a simpler hazard, or the posterior.",
            offers=more,
        )
    if peak.rivals:
        yield Notice(
            code="rival_optima",
            message=f"The likelihood has more than one peak; the best that {count(spec.starts, 'start')} found was used. The next is {peak.rivals[0]:.2f} worse in -2lnL.",
            offers=more,
        )


def _present(peak: Peak, spec: Growth, study: Study, notices: list[Notice], progress: Progress) -> Result:
    model, wording = peak.model, wording_of(study)
    oldest, result = oldest_seen(model, peak.theta)[0], _scored(peak, spec)
    posterior = draw_posterior(peak, spec, wording, progress) if spec.method == "bayes" else None
    if posterior:
        model, result = (
            posterior.model,
            result.but(values=posterior.values, details={}, warnings=posterior.warnings + result.warnings),
        )
    estimates = (
        of_posterior(model, posterior.thetas, peak.theta, oldest, spec.at_size)
        if posterior
        else at_peak(peak, oldest, spec.at_size, spec.seed)
    )
    by_age = mortality(model, estimates, oldest, wording) if model.hazard else Mortality()
    animals, rows = Individuals.of(model, study, estimates, spec.seed, progress), estimates.rows + by_age.rows
    warnings = [
        *result.warnings,
        *_estimability(rows, wording),
        *against_nature(rows, study, wording),
        *by_age.warnings,
        *animals.warnings(estimates, "mean_L0" in spec.fixed and model.uses_growth),
        *notices,
        *animal_warnings(study, spec.variables()),
    ]
    if not (posterior or peak).is_resolved:
        warnings.insert(
            0,
            Notice(
                code="coarse_integration",
                message="Even the finest grid and the greatest age that Annuli tries leave the likelihood inexact, so do not rely on these estimates. The data may say too little about age, or the sizes be too exact for the model.",
            ),
        )
    rows = with_trust(rows, warnings)
    values = result.values | {
        "nodes": len(model.animals.grid),
        "greatest_age": model.animals.ages - 1,
        "oldest_age": oldest,
        "known_ages": (model.animals.age >= 0).sum(),
        "size_check_p": animals.tail_p,
    }
    values |= {
        row["parameter"]: row["estimate"]
        for row in rows
        if row["parameter"] in ("max_life_expectancy", "doubling_time", "age_at_size") and not labels_of(row)
    }
    is_known = all(
        row["estimate"] is not None for row in rows if row["parameter"] in ("mean_LI", "mean_logit_K", "mean_L0")
    )
    return Result(
        kind=spec.kind,
        summary=" ".join(
            filter(
                None,
                [
                    verdict(model, rows, wording) if model.hazard else "",
                    _growth_sentence(rows, spec, wording, bool(model.hazard)),
                ],
            )
        ),
        values=values,
        estimates=rows,
        warnings=warnings,
        plots=[
            *by_age.plots,
            *(list(animals.plots(estimates, oldest, wording))[not is_known :] if model.uses_growth else ()),
            *(posterior.plots if posterior else ()),
        ],
        tables=[
            _by_group(rows, model, wording, bool(posterior)),
            wording.table("Estimates with their limits", rows, names=NAMES),
            *by_age.tables,
            *([posterior.table] if posterior else []),
            animals.table(),
        ],
        notes=[
            *([posterior.verdict] if posterior else []),
            *[APPARENT] * bool(model.hazard),
            *["K is the share of growth that remains after a year, so a larger K is slower growth."]
            * model.uses_growth,
        ],
        methods=_methods(model, spec, study),
        citations=cite("reinke", *["hoffman", "vehtari"] * bool(posterior)),
        details=result.details
        | {
            "factor": estimates.factor,
            "wording": asdict(wording) | {"time_unit": "year"},
            "words": NAMES,
            "answer": ["adult_survival", "ageing", "max_life_expectancy"] if model.hazard else None,
            "overlay": [*TITLES, GROWTH_TITLE],
            "headline": [
                "beta1",
                "beta0",
                "b",
                "a",
                "mean_LI",
                "mean_logit_K",
                "k",
                "phi",
                "p",
                "max_life_expectancy",
                "age_at_size",
            ],
        },
    )


def _estimability(rows: list[Row], wording: Wording) -> Iterator[Notice]:
    messages = {
        "confounded": "These data give no value for {}. Try a simpler model, more known ages, or the posterior.",
        "boundary": "On the edge of what is possible, and so without limits: {}. That usually means few animals; the posterior gives limits.",
    }
    for code, message in messages.items():
        if names := [wording.name(row, NAMES[row["parameter"]]) for row in rows if row["estimability"] == code]:
            yield Notice(code=code, message=message.format(listing(names, 5)))
    if bounded := [identity(row) for row in rows if row["estimability"] == "boundary"]:
        message = "An estimate on a boundary is not exact, and this fit cannot say how far off it may be."
        yield Notice(code="no_limits", message=message, concerns=bounded)


def _growth_sentence(rows: list[Row], spec: Growth, wording: Wording, is_brief: bool) -> str:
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


def _by_group(rows: list[Row], model: Model, wording: Wording, is_posterior: bool) -> Table:
    """As Table 1 of the paper: a column for each group, and a range for what varies by age or year."""
    groups, lines = model.records.groups, []
    for name in NAMES:
        cells = []
        for labels in groups:
            own = [
                row
                for row in rows
                if row["parameter"] == name
                and row["estimate"] is not None
                and all(row.get(key, level) == level for key, level in labels.items())
            ]
            ends = [number(pick(row["estimate"] for row in own), 3) for pick in (min, max) if own]
            cells.append(
                " to ".join(ends)
                if len(own) > 1
                else ends[0] + f" ({number(own[0]['se'])})" * bool(own[0]["se"])
                if own
                else ""
            )
        lines += [[capital(NAMES[name]), *cells]] * any(cells)
    note = (
        "Posterior means, with standard deviations in parentheses."
        if is_posterior
        else "Standard errors are in parentheses."
    )
    return Table(
        title="Parameters",
        columns=["Parameter", *(capital(wording.describe(labels)) or "Estimate" for labels in groups)],
        rows=lines,
        note=note,
    )


def _methods(model: Model, spec: Growth, study: Study) -> str:
    parts = [
        "von Bertalanffy growth, with individual variation in size at age 0, full size and growth rate"
    ] * model.uses_growth + ["a negative binomial age at first capture"]
    if isinstance(spec, GrowthSurvival) and model.hazard:
        parts += [
            f"a {HAZARD_WORDS[model.hazard]} hazard from age {model.truncation}"
            + " with free survival below it" * bool(model.truncation),
            f"capture probability {spec.p}",
        ]
    text = f"We fitted the model of Reinke et al. (2020) to {count(len(study), 'animal')}{spec.subset_words()}, {(model.animals.age >= 0).sum():,} of known age: {listing(parts)}."
    text += (
        f" Parameters differed by {listing(spec.by)}{f', except {listing(spec.shared, 20)}' * bool(spec.shared)}."
        * bool(spec.by)
    )
    fixed = [f"{name} at {value:g}" for name, value in spec.fixed.items() if _has(model, name)]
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
    return f"{text} We drew {spec.draws:,} samples in {spec.chains} chains of the No-U-Turn sampler (Hoffman and Gelman 2014; seed {spec.seed}) after {spec.warmup} tuning steps each, and checked them by R-hat and effective sample size (Vehtari et al. 2021). The priors were {used}{', and uniform on p' * bool(model.hazard)}."
