"""Goodness of fit: do the data meet the models' assumptions, and if not, what helps?"""

from engine.context import Context
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Result, Row
from engine.data.captures.load import trait
from engine.data.columns.variables import Variable
from engine.data.study import Study
from engine.data.wording import wording_of
from engine.inference.designs import histories
from engine.recapture.fits.restore import restore
from engine.recapture.gof import answer
from engine.recapture.gof import wording as say
from engine.recapture.gof.battery import MULTISTATE_TESTS, ONE_STATE_TESTS, Battery, Total
from engine.recapture.gof.bootstrap import Bootstrap, bootstrap
from engine.recapture.gof.components import by_groups
from engine.recapture.gof.warnings import warnings_of
from engine.recapture.spec import Gof


def run(spec: Gof, context: Context) -> Result:
    study = _testable(context.study(spec), spec)
    wording = wording_of(study)
    groups = _groups(study, spec)
    battery = _battery(study, groups, wording, context.progress)
    simulated = _bootstrap(spec, context)
    warnings = warnings_of(battery, spec, study)
    headline, gloss = answer.headline(battery, warnings)
    return Result(
        kind="gof",
        summary=say.summary(battery, warnings, simulated),
        headline=headline,
        gloss=gloss,
        key_numbers=list(answer.key_numbers(battery, simulated)),
        checks=answer.checks(battery),
        values=_values(battery, simulated),
        warnings=[*warnings, *study.notices],
        plots=[plot.at("checks") for plot in say.histogram(simulated)] if simulated else [],
        tables=list(say.tables(battery, study, wording)),
        notes=say.notes(groups, study, wording),
        offers=say.offers(battery, simulated),
        methods=say.methods(spec, simulated),
        citations=cite("pradel_gof", "mantel"),
    )


def _testable(study: Study, spec: Gof) -> Study:
    """The histories as the tests take them, with their states or without."""
    by_state = len(study.states) > 1 if spec.states is None else spec.states
    study = histories.from_known_state(study) if by_state else histories.without_states(study)
    histories.need_recaptures(study)
    sampled = int(study.seen.any(axis=0).sum())
    if sampled < Gof.fewest_occasions:
        raise InputError(
            f"The fit tests need at least {Gof.fewest_occasions} occasions with captures, and there are {sampled}.",
            advice="Come back after another season.",
        )
    return study


def _groups(study: Study, spec: Gof) -> dict[str, Variable]:
    names = study.groups if spec.by is None else spec.by
    groups = {name: trait(study, name) for name in names}
    for name, variable in groups.items():
        if variable.numeric:
            raise InputError(f'"{name}" is a measurement, not a group.', "key by", "Make it a group in the data.")
    return groups


def _battery(study: Study, groups: dict[str, Variable], wording: Wording, progress: Progress) -> Battery:
    by_group = {}
    for example, parts in by_groups(study, list(groups.values())):
        progress.report(0, "Testing")
        labels = {name: variable[example] for name, variable in groups.items()}
        by_group[wording.describe(labels)] = parts
    _, pooled = next(by_groups(study, []))
    return Battery(MULTISTATE_TESTS if len(study.states) > 1 else ONE_STATE_TESTS, by_group, pooled)


def _bootstrap(spec: Gof, context: Context) -> Bootstrap | None:
    if not spec.of:
        return None

    def report(so_far: Bootstrap) -> None:
        done = len(so_far.deviances)
        message = f"Simulated {done} of {spec.simulations} data sets"
        context.progress.report(done / spec.simulations, message, lambda: list(say.histogram(so_far)))

    fit = restore(context.result(spec.of), context)
    return bootstrap(fit, spec.simulations, spec.seed, context.progress, report)


def _values(battery: Battery, simulated: Bootstrap | None) -> Row:
    overall, pooled = battery.overall, Total.of(battery.pooled)
    values: Row = {"chi2": overall.chi2, "df": overall.df, "p": overall.p}
    for test, parts in battery.by_test.items():
        key, total = _key(test), Total.of(parts)
        values |= {f"chi2_{key}": total.chi2, f"df_{key}": total.df, f"p_{key}": total.p}
    values |= {"c_hat": overall.c_hat, "pooled_chi2": pooled.chi2, "pooled_df": pooled.df, "pooled_p": pooled.p}
    for test, lean in battery.leans.items():
        values[f"z_{_key(test)}"] = lean.z if lean.variance else None
    if simulated is not None:
        values |= {"bootstrap_c_hat": simulated.c_hat, "bootstrap_p": simulated.p}
    return values


def _key(test: str) -> str:
    return test.replace(".", "").lower()
