"""A fit of growth, or of growth with survival by age, as a result."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.citations import cite
from engine.core.estimates import Wording, has_limits, identity, labels_of
from engine.core.results import Details, Notice, Result, Row, Table, offer
from engine.core.trust import is_about, with_trust
from engine.core.words import capital, count, listing, number
from engine.data.checks.missing import animal_warnings
from engine.data.columns.variables import find_name
from engine.data.study import Study
from engine.data.wording import wording_of
from engine.growth.ages import AGES, aged_groups, oldest_seen, seen_at_age, without_ages
from engine.growth.checks import against_nature, beyond_the_sizes
from engine.growth.choice import Search
from engine.growth.coordinates import default_priors
from engine.growth.curves import size_at
from engine.growth.fit import Peak, find_peak
from engine.growth.individuals import GROWTH_TITLE, Individuals
from engine.growth.model import Model
from engine.growth.mortality import TITLES, Mortality, mortality, verdict
from engine.growth.near import carried_over
from engine.growth.posterior import Posterior, draw_posterior
from engine.growth.profile import along_ridge, ridges, with_ageing_limits, with_boundaries
from engine.growth.quantities import NAMES, Estimates, at_peak, of_posterior
from engine.growth.rivals import Findings, Rivals
from engine.growth.sentences import growth_sentence, methods, model_name
from engine.growth.spec import FIRST_AGE, Growth
from engine.inference.comparing.selection import aicc
from engine.inference.describing.parameter import APPARENT

_OF_THE_CURVE = ("mean_LI", "mean_logit_K", "mean_L0")
_HEADLINE = [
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
]
_COARSE = Notice(
    code="coarse_integration",
    message="Even the finest grid and the greatest age that Annuli tries leave the likelihood inexact, so do not rely on these estimates. The data may say too little about age, or the sizes be too exact for the model.",
    offers=[offer("Use the paper's form", "self", first_ages="simple", curve="von_bertalanffy")],
)


def scored(peak: Peak, spec: Growth) -> Result:
    """A fit's figures alone. AICc's sample is the captures, and only fits of the same records are ranked together."""
    model, m = peak.model, peak.model.with_records(peak.model.records.starts).animals
    k, sample, neg2lnl = model.size, int(m.seen.sum()), -2 * peak.log_density
    digest = hashlib.sha256(b"".join(part.tobytes() for part in (m.seen, m.lost, m.age, m.size))).hexdigest()[:16]
    return Result(
        kind=spec.kind,
        name=model_name(model.form, spec),
        summary="",
        values={"neg2lnl": neg2lnl, "k": k, "n_eff": sample, "aicc": aicc(neg2lnl, k, sample)},
        warnings=list(_search_warnings(peak, spec)),
        details=Details(
            signature=f"{spec.kind}-{digest}{'-conditioned' * model.form.is_conditioned}",
            notation=model_name(model.form, spec),
        ),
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


def _estimates(search: Search, oldest: int, wording: Wording) -> tuple[Estimates, Posterior | None, list[Notice]]:
    peak, spec, progress = search.peak, search.spec, search.progress
    posterior: Posterior | None = None
    warnings: list[Notice] = []
    if spec.method == "bayes":
        held = FIRST_AGE if peak.model.form.has_waves else ()  # the chains would swap the waves
        model = peak.model.holding(held, peak.theta).with_priors(
            default_priors(peak.model.records.full_size) | spec.priors
        )
        mode = find_peak(model, spec.starts, spec.seed, progress, True, also_from=[carried_over(peak, model)])
        posterior = draw_posterior(mode, spec, wording, progress)
        estimates = of_posterior(posterior.model, posterior.thetas, mode.theta, oldest, spec.at_size)
    else:
        estimates = with_boundaries(peak, at_peak(peak, oldest, spec.at_size, spec.seed), progress)
        estimates = with_ageing_limits(peak, estimates, oldest, progress)
    for ridge in ridges(peak, progress):
        rows, found = along_ridge(peak, ridge, estimates.rows, oldest, spec.at_size, wording)
        if not posterior:
            estimates, warnings = replace(estimates, rows=rows), warnings + found
        elif (
            "mean_LI" not in spec.priors and "mean_logit_K" not in spec.priors
        ):  # only the default prior ends the ridge
            warnings += found
    return estimates, posterior, warnings


def present(search: Search, study: Study, chosen: Findings) -> Result:
    """`chosen` has what is known before the estimates: the choices that were made, and the doubts about the data."""
    peak, spec, progress, wording = search.peak, search.spec, search.progress, wording_of(study)
    oldest, result = oldest_seen(peak.model, peak.theta)[0], scored(peak, spec)
    estimates, posterior, on_ridges = _estimates(search, oldest, wording)
    model = posterior.model if posterior else peak.model
    if posterior:
        result = result.but(values=posterior.values, details=Details(), warnings=posterior.warnings + result.warnings)
    is_aged = aged_groups(model)
    axis = "Age (years)" if is_aged.all() else "Years older than the smallest animals caught"
    by_age = mortality(model, estimates, oldest, wording, axis) if model.hazard else Mortality()
    animals = Individuals.of(model, study, estimates, spec.seed, progress)
    rows, ageless = without_ages(estimates.rows + by_age.rows, model, wording)
    explained = [
        *on_ridges,
        *(notice.model_copy(update={"concerns": [{"parameter": name} for name in AGES]}) for notice in ageless[:1]),
    ]
    rivals = Rivals(search, study, rows, wording).findings() if spec.checks and peak.is_resolved else Findings()
    warnings = [
        *[_COARSE] * (not (posterior or peak).is_resolved),
        *result.warnings,
        *ageless,
        *on_ridges,
        *_estimability(rows, explained, peak, wording),
        *against_nature(rows, study, wording),
        *beyond_the_sizes(rows, model, spec.at_size, wording),
        *rivals.warnings,
        *(by_age.warnings if is_aged.all() else ()),
        *animals.warnings(estimates),
        *chosen.warnings,
        *animal_warnings(study, [name for name in spec.variables() if not find_name(name, spec.by)]),
    ]
    rows = with_trust(rows, warnings)
    values = result.values | chosen.values | _figures(model, animals, rows, oldest if is_aged.all() else None)
    is_known = all(row["estimate"] is not None for row in estimates.rows if row["parameter"] in _OF_THE_CURVE)
    shown = [row for row in rows if not (model.form.has_waves and row["parameter"] in FIRST_AGE)]  # no use one by one
    sentences = [
        verdict(model, rows, wording) if model.hazard else "",
        growth_sentence(
            [r for r in rows if is_aged.any() or r["parameter"] != "age_at_size"], spec, wording, bool(model.hazard)
        ),
        "For ages, give the size at hatching or birth." if model.uses_growth and not is_aged.all() else "",
    ]
    return Result(
        kind=spec.kind,
        summary=" ".join(filter(None, sentences)),
        values=values,
        estimates=rows,
        warnings=warnings,
        plots=[
            *by_age.plots,
            *rivals.plots,
            *(list(animals.plots(estimates, oldest, wording, axis))[not is_known :] if model.uses_growth else ()),
            *(posterior.plots if posterior else ()),
        ],
        tables=[
            _by_group(shown, model, wording, bool(posterior)),
            wording.table("Estimates with their limits", shown, names=NAMES),
            *(by_age.tables if is_aged.all() else ()),
            *rivals.tables,
            *([posterior.table] if posterior else []),
            *([animals.table(is_aged)] if is_aged.any() else []),
        ],
        notes=[
            *([posterior.verdict] if posterior else []),
            *[APPARENT] * bool(model.hazard),
            *["K is the share of growth that remains after a year, so a larger K is slower growth."]
            * (model.form.curve == "von_bertalanffy"),
        ],
        methods=methods(model, spec, study),
        citations=cite(
            "reinke", *["pradel_transients"] * bool(model.form.transients), *["hoffman", "vehtari"] * bool(posterior)
        ),
        details=Details(
            **result.details.stored(),
            factor=estimates.factor,
            wording=replace(wording, time_unit="year").stored(),
            words=NAMES,
            answer=["adult_survival", "ageing", "max_life_expectancy"] if model.hazard else None,
            overlay=[*TITLES, GROWTH_TITLE],
            headline=list(_HEADLINE),
            sizes_by_age=_sizes_by_age(model, estimates, is_aged) if is_known and model.uses_growth else None,
        ),
    )


def _sizes_by_age(model: Model, estimates: Estimates, is_aged: Mask) -> Floats | None:
    """An average female's, at the ages 0 to 100, for a life cycle that knows only the size at first marking."""
    groups = model.records.groups
    group = next((at for at, labels in enumerate(groups) if labels.get("sex") == "F"), 0)
    return size_at(model, model.parameters(estimates.centre)[group], np.arange(101.0)) if is_aged[group] else None


def _figures(model: Model, animals: Individuals, rows: list[Row], oldest: int | None) -> Row:
    form = model.form
    values = {
        "nodes": len(model.animals.grid),
        "greatest_age": model.animals.ages - 1,
        "oldest_age": oldest,
        "known_ages": (animals.model.animals.age >= 0).sum(),
        "conditioned": form.is_conditioned,
        "curve": form.curve,
        "size_check_p": animals.tail_p,
        "shape_check_p": animals.shape_p,
    }
    if form.hazard:
        values |= {"truncation_age": form.truncation, "transients": bool(form.transients)}
    return values | {
        row["parameter"]: row["estimate"]
        for row in rows
        if row["parameter"] in ("max_life_expectancy", "doubling_time", "age_at_size") and not labels_of(row)
    }


def _estimability(rows: list[Row], explained: list[Notice], peak: Peak, wording: Wording) -> Iterator[Notice]:
    """Nobody asked for the spread of the first ages, or for survival at an age at which no animal was marked."""
    seen = seen_at_age(peak.model, peak.theta)
    asked = [
        row
        for row in rows
        if row["parameter"] not in (*FIRST_AGE, "max_life_expectancy")
        and not (row["parameter"] == "phi" and seen[row["true_age"]] < 3)
        and not any(is_about(notice, row) for notice in explained)
    ]
    messages = {
        "confounded": "These data give no value for {}. Try a simpler model, more known ages, or the posterior.",
        "boundary": "On the edge of what is possible: {}. That usually means few animals.",
    }
    for code, message in messages.items():
        if names := [wording.name(row, NAMES[row["parameter"]]) for row in asked if row["estimability"] == code]:
            yield Notice(code=code, message=message.format(listing(names, 5)))
    if bounded := [identity(row) for row in asked if row["estimability"] == "boundary" and not has_limits(row)]:
        message = (
            "An estimate on a boundary is not exact, and this fit cannot say how far off it may be. The posterior can."
        )
        yield Notice(code="no_limits", message=message, concerns=bounded)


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
