"""An answer on growth, or on growth with survival by age, as a result."""

from collections.abc import Iterator
from dataclasses import replace

from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, labels_of
from engine.core.results import Details, Notice, Plot, Result, Row, Table
from engine.core.trust import with_trust
from engine.core.words import count, listing
from engine.data.parts import part_sentences
from engine.growth.answer import Answer
from engine.growth.fitting.score import Score
from engine.growth.model.form import Form
from engine.growth.spec import FIRST_AGE, Growth
from engine.growth.wording import plots, tables
from engine.growth.wording.chains import Chains
from engine.growth.wording.checklist import checklist
from engine.growth.wording.lead import Lead, key_numbers, sentences
from engine.growth.wording.methods import methods
from engine.growth.wording.names import NAMES, model_name
from engine.growth.wording.rivals import rival_tables, truncation_plot
from engine.growth.wording.summary import summary
from engine.inference.comparing.ranking import ranking_table
from engine.inference.describing.parameter import APPARENT

_HEADLINE = (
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
)


def present(answer: Answer, warnings: list[Notice], wording: Wording, known_ages_p: float | None) -> Result:
    spec, model = answer.spec, answer.model
    rows = with_trust(answer.rows, warnings)
    chains = Chains(answer.posterior, answer.mixing, wording) if answer.posterior else None
    values = chains.values() if chains else _score_values(answer.score)
    if known_ages_p is not None:
        values["known_ages_p"] = known_ages_p
    lead = Lead(answer, rows, warnings, wording)
    headline, gloss = sentences(lead)
    return Result(
        kind=spec.kind,
        summary=summary(model, rows, answer.is_aged, spec.at_size, lead.unit, wording),
        headline=headline,
        gloss=" ".join([*part_sentences(spec, answer.study, wording), gloss]).strip(),
        key_numbers=key_numbers(lead),
        checks=list(checklist(answer, warnings)),
        values=values | _figures(answer),
        estimates=rows,
        warnings=warnings,
        plots=list(_plots(answer, chains, wording)),
        tables=list(_tables(answer, rows, chains, wording)),
        notes=list(_notes(model.form, chains)),
        methods=methods(model, spec, answer.study),
        citations=cite(*_sources(answer)),
        details=_details(answer, wording),
    )


def scored(score: Score, form: Form, spec: Growth, warnings: list[Notice]) -> Result:
    """A fit's figures alone, as a member of a ranking."""
    name = model_name(form, spec)
    details = Details(signature=score.signature, notation=name)
    return Result(
        kind=spec.kind, name=name, summary="", values=_score_values(score), warnings=warnings, details=details
    )


def with_ranking(best: Result, order: list[Result]) -> Result:
    """The result of the best fit, as that of the whole ranking."""
    return best.but(
        summary=f"The best of {count(len(order), 'model')} is {order[0].name}. {best.summary}",
        gloss=f"{best.gloss} It is the best of {count(len(order), 'model')}.",
        tables=[ranking_table(order, "Ranking of hazards and truncation ages"), *best.tables],
        details=best.details.unranked(),
        members=order,
    )


def failure_notice(form: Form, spec: Growth, error: InputError) -> Notice:
    return Notice(code="model_failed", message=f"{model_name(form, spec)} could not be fitted. {error}")


def unused_settings(spec: Growth, forms: list[Form]) -> Iterator[Notice]:
    used = {name for form in forms for name in form.names()}
    if unused := [name for name in spec.fixed if name not in used]:
        message = f"This model has no {listing(unused, last='or')}, so the fixed value is not used."
        yield Notice(code="unused_setting", message=message)


def _score_values(score: Score) -> Row:
    return {"neg2lnl": score.neg2lnl, "k": score.parameters, "n_eff": score.sample, "aicc": score.aicc}


def _figures(answer: Answer) -> Row:
    model, form, individuals = answer.model, answer.model.form, answer.individuals
    values = {
        "nodes": model.nodes,
        "greatest_age": model.animals.ages - 1,
        "oldest_age": answer.oldest if answer.is_aged.all() else None,
        "known_ages": (individuals.model.animals.age >= 0).sum(),
        "conditioned": form.is_conditioned,
        "curve": form.curve,
        "size_check_p": individuals.tail_p,
        "shape_check_p": individuals.shape_p,
    }
    if form.hazard:
        values |= {"truncation_age": form.truncation, "transients": bool(form.transients)}
    for row in answer.rows:
        if row["parameter"] in ("max_life_expectancy", "doubling_time", "age_at_size") and not labels_of(row):
            values[row["parameter"]] = row["estimate"]
    return values


def _plots(answer: Answer, chains: Chains | None, wording: Wording) -> Iterator[Plot]:
    by_age = plots.mortality_plots(answer.mortality, answer, wording) if answer.mortality else []
    yield from by_age
    if answer.rivals.by_truncation:
        yield truncation_plot(answer.rivals.by_truncation, answer.model, wording).at("checks")
    if answer.growth:
        yield plots.growth_plot(answer.growth, answer, wording).at("estimates" if by_age else "answer")
    if answer.model.uses_growth:
        yield plots.residual_plot(answer.individuals).at("checks")
        yield plots.predictive_plot(answer.individuals).at("checks")
    if chains:
        yield from (plot.at("checks") for plot in chains.plots())


def _tables(answer: Answer, rows: list[Row], chains: Chains | None, wording: Wording) -> Iterator[Table]:
    model = answer.model
    if model.form.has_waves:  # their parameters are of no use one by one
        rows = [row for row in rows if row["parameter"] not in FIRST_AGE]
    parameters = tables.parameter_table(rows, model.records.groups, wording, answer.estimates.is_posterior)
    has_curves = answer.growth or (answer.mortality and answer.mortality.curves)
    yield parameters.at("estimates" if has_curves else "answer")
    yield wording.table("Estimates with their limits", rows, names=NAMES)
    if answer.mortality and answer.mortality.curves and answer.is_aged.all():
        yield tables.life_table(answer.mortality, model, wording)
    yield from (table.at("checks") for table in rival_tables(answer.rivals, wording))
    if chains:
        yield chains.table().at("checks")
    if answer.is_aged.any():
        yield tables.age_table(answer.individuals, answer.is_aged)


def _notes(form: Form, chains: Chains | None) -> Iterator[str]:
    if chains:
        yield chains.verdict()
    if form.hazard:
        yield APPARENT
    if form.curve == "von_bertalanffy":
        yield "K is the share of growth that remains after a year, so a larger K is slower growth."


def _sources(answer: Answer) -> Iterator[str]:
    yield "reinke"
    if answer.model.form.transients:
        yield "pradel_transients"
    if answer.posterior:
        yield from ("hoffman", "vehtari")


def _details(answer: Answer, wording: Wording) -> Details:
    for_ranking: Row = {}
    if not answer.posterior:
        for_ranking = {"signature": answer.score.signature, "notation": model_name(answer.model.form, answer.spec)}
    return Details(
        **for_ranking,
        factor=answer.estimates.factor,
        wording=replace(wording, time_unit="year").stored(),
        words=NAMES,
        answer=["adult_survival", "ageing", "max_life_expectancy"] if answer.model.hazard else None,
        overlay=list(plots.BY_AGE),
        headline=list(_HEADLINE),
        sizes_by_age=answer.female_sizes,
    )
