"""Goodness of fit: do the data meet the models' assumptions, and if not, what helps?"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.context import Context
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording
from engine.core.results import Notice, Offer, Plot, Result, Row, Series, Table, offer, table
from engine.core.words import capital, count, listing, p_value
from engine.data.captures.load import trait
from engine.data.columns.variables import free_name
from engine.data.study import STATE_UNKNOWN, Study
from engine.data.wording import wording_of
from engine.inference.designs import histories
from engine.inference.tails import chi2_p
from engine.recapture.checks import explanations
from engine.recapture.fits.restore import restore
from engine.recapture.gof.bootstrap import histogram, simulated_deviances
from engine.recapture.gof.components import Component, Lean, by_groups, total
from engine.recapture.models.multistate import Multistate
from engine.recapture.spec import Gof

_ONE_STATE = {
    "3.SR": "transients",
    "3.Sm": "time to recapture of new and old animals",
    "2.CT": "trap response",
    "2.CL": "lasting trap response",
}
_STATES = {
    "3G.SR": "transients",
    "WBWA": "memory of the previous state",
    "3G.Sm": "other effects of the past",
    "M.ITEC": "trap response",
    "M.LTEC": "lasting trap response",
}
# The tests with a direction, and the animals that each counts.
_LEANS = {
    "3.SR": "newly marked, and never seen again",
    "3G.SR": "newly marked, and never seen again",
    "2.CT": "just caught, and caught again next time",
}
_SIGNS = {
    "transients": "transients",
    "trap_response": "a trap response",
    "memory": "memory",
    "lack_of_fit": "lack of fit",
}
_FORMATS = {"χ²": ".2f", "P": "p", "Observed": ".0f", "Expected": ".1f"}


def _cells(found: list[Component]) -> Row:
    chi2, df = total(found)
    return {"χ²": chi2, "df": df, "P": chi2_p(chi2, df)} if df else {"χ²": None, "df": 0, "P": "not testable"}


def run(spec: Gof, context: Context) -> Result:
    study = context.study(spec)
    several = len(study.states) > 1 if spec.states is None else spec.states
    study = histories.from_known_state(study) if several else histories.without_states(study)
    histories.need_recaptures(study)
    if (sampled := int(study.seen.any(axis=0).sum())) < 3:
        raise InputError(
            f"The fit tests need at least 3 occasions with captures, and there are {sampled}.",
            advice="Come back after another season.",
        )
    tests, wording = _STATES if several else _ONE_STATE, wording_of(study)
    groups = {name: trait(study, name) for name in (study.groups if spec.by is None else spec.by)}
    if measured := [name for name, variable in groups.items() if variable.numeric]:
        raise InputError(f'"{measured[0]}" is a measurement, not a group.', "key by", "Make it a group in the data.")
    by_group: dict[str, list[Component]] = {}
    for example, parts in by_groups(study, list(groups.values())):
        context.progress.report(0, "Testing")
        by_group[wording.describe({name: variable[example] for name, variable in groups.items()})] = parts
    pooled = next(by_groups(study, []))[1]
    found = [part for parts in by_group.values() for part in parts]
    by_test = {test: [part for part in found if part.test == test] for test in tests}
    values: dict[str, Any] = {}
    for suffix, parts in {
        "": found,
        **{f"_{test.replace('.', '').lower()}": parts for test, parts in by_test.items()},
    }.items():
        chi2, df = total(parts)
        values |= {f"chi2{suffix}": chi2 if df else None, f"df{suffix}": df, f"p{suffix}": chi2_p(chi2, df)}
    values["c_hat"] = values["chi2"] / values["df"] if values["df"] else None
    chi2, df = total(pooled)
    values |= {"pooled_chi2": chi2 if df else None, "pooled_df": df, "pooled_p": chi2_p(chi2, df)}
    leans = {test: Lean.of(parts) for test, parts in by_test.items() if test in _LEANS}
    values |= {f"z_{test.replace('.', '').lower()}": lean.z if lean.variance else None for test, lean in leans.items()}
    failures = list(_failures(by_test, pooled, values, spec, study))
    summary, plots, methods = _verdict(values, failures, leans), _plots(by_test), ""
    offers = _apply(values["c_hat"], "")
    if spec.of:
        old = restore(context.result(spec.of), context)
        observed, deviances = (
            old.result.values["deviance"],
            simulated_deviances(old, spec.simulations, spec.seed, context.progress),
        )
        c_hat = observed / deviances.mean() if deviances.mean() > 1e-6 else None
        values |= {"bootstrap_c_hat": c_hat, "bootstrap_p": (1 + (deviances >= observed).sum()) / (1 + len(deviances))}
        summary += (
            f" The bootstrap gives c-hat {c_hat:.2f} for {old.result.details.notation}."
            if c_hat
            else " The bootstrap gives no c-hat, as the model fits any data exactly."
        )
        plots, offers = [*plots, *histogram(deviances, observed)], offers + _apply(c_hat, "bootstrap ")
        methods = f" Bootstrap c-hat is the deviance of {old.result.details.notation} over its mean in {count(len(deviances), 'simulated data set')} (seed {spec.seed})."
    overall = [{"Test": test, "Looks for": tests[test], **_cells(parts)} for test, parts in by_test.items()]
    tables = [
        table(
            "Goodness of fit",
            [*overall, {"Test": "All", "Looks for": "", **_cells(found)}],
            "A small P means that an assumption fails.",
            _FORMATS,
        )
    ]
    tables.append(_observed_table(by_test, study, wording))
    if len(by_group) > 1:
        rows = [
            {"Test": test, "Looks for": tests.get(test, ""), **_cells([p for p in pooled if test in (p.test, "All")])}
            for test in (*tests, "All")
        ]
        note = "Pooling gives the tests more power, but groups that differ can then look like transients or a trap response."
        tables.append(table("All animals together", rows, note, _FORMATS))
        rows = [
            {"Group": name, "Test": test, **_cells([p for p in parts if test in (p.test, "All")])}
            for name, parts in by_group.items()
            for test in (*tests, "All")
        ]
        tables.append(table("By group", rows, formats=_FORMATS))
    tables.append(
        table(
            f"By {wording.occasion}",
            _details(by_group, tests, study, wording),
            "A table with too few animals is not testable, and adds nothing.",
            _FORMATS,
        )
    )
    notes = [
        "The tests are of the most general model: every rate varies by time"
        + "".join(f", {name}" for name in [*groups, *[wording.state] * several])
        + "."
    ]
    if (study.codes == STATE_UNKNOWN).any():
        notes.append("Captures in an unknown state count as misses here.")
    return Result(
        kind="gof",
        leading_tables=1,
        summary=summary,
        values=values,
        warnings=[*failures, *_untested(leans, failures), *study.notices],
        plots=plots,
        tables=tables,
        notes=notes,
        offers=offers,
        methods=f"We tested the fit of the time-dependent model{spec.subset_words()} with the contingency tests of Pradel et al. (2003), pooling sparse cells, and took c-hat as χ²/df. We also added up the tables for transients and trap response over occasions and groups (Mantel and Haenszel 1959).{methods}",
        citations=cite("pradel_gof", "mantel"),
    )


def _apply(c_hat: float | None, kind: str) -> list[Offer]:
    return (
        [offer(f"Apply {kind}c-hat {c_hat:.2f} to all fits of these data", "fits", c_hat=round(c_hat, 3))]
        if c_hat and c_hat > 1.005
        else []
    )


def _verdict(values: dict[str, Any], failures: list[Notice], leans: dict[str, Lean]) -> str:
    if not values["df"]:
        return "The fit is not testable: too few animals were caught again."
    figures = (
        f"(χ² = {values['chi2']:.1f}, df = {values['df']}, {p_value(values['p'])}); c-hat is {values['c_hat']:.2f}"
    )
    if values["p"] < 0.05:
        verdict = "The data do not meet the model's assumptions"
    elif signs := [_SIGNS[notice.code] for notice in failures if notice.code in _SIGNS]:
        verdict = f"There are signs of {listing(dict.fromkeys(signs))}, though the overall test passes"
    elif any(lean.has_power for lean in leans.values()):
        verdict = "Overall, there is no sign that the model fails to fit"
    else:
        verdict = "There are too few recaptures to test the fit: even a poor one would pass"
    weak = [(_ONE_STATE | _STATES)[test] for test, lean in leans.items() if not lean.has_power]
    limit = f" There are too few to test for {listing(weak)}." * (verdict.startswith("Overall") and bool(weak))
    return f"{verdict} {figures}{', which is applied as 1' if values['c_hat'] < 1 else ''}.{limit}"


def _untested(leans: dict[str, Lean], failures: list[Notice]) -> Iterator[Notice]:
    if not failures and not any(lean.has_power for lean in leans.values()):
        message = (
            "Too few to test: with so few recaptures, neither a large P nor a c-hat near 1 says that the model fits."
        )
        yield Notice(code="too_few_to_check", message=message)


def _observed_table(by_test: dict[str, list[Component]], study: Study, wording: Wording) -> Table:
    rows = []
    for test in (test for test in by_test if test in _LEANS):
        times = sorted({part.occasion for part in by_test[test] if part.outcome.variance})
        leans = {study.occasions.labels[t]: Lean.of(p for p in by_test[test] if p.occasion == t) for t in times}
        for label, lean in (leans | {"All": Lean.of(by_test[test])}).items():
            is_shown = lean.has_power or lean.p < 0.05
            rows.append(
                {
                    "Animals": _LEANS[test],
                    capital(wording.occasion): label,
                    "Observed": lean.observed,
                    "Expected": lean.expected,
                }
                | {"P": "" if label != "All" else lean.p if is_shown else "too few to test"}
            )
    note = "More than expected are transients in the first count, and trap-happy animals in the second. Each group has its own expectation."
    return table("Observed and expected", rows, note, _FORMATS)


def _plots(by_test: dict[str, list[Component]]) -> list[Plot]:
    ratios = {test: chi2 / df for test, (chi2, df) in zip(by_test, map(total, by_test.values()), strict=True) if df}
    series = [
        Series(style="bars", x=np.arange(len(ratios)), y=list(ratios.values())),
        Series(style="guide", x=[-0.5, len(ratios) - 0.5], y=[1, 1]),
    ]
    return (
        [
            Plot(
                title="Lack of fit (about 1 is expected)",
                x_label="Test",
                y_label="χ² / df",
                x_names=list(ratios),
                series=series,
            )
        ]
        if ratios
        else []
    )


def _details(
    by_group: dict[str, list[Component]], tests: dict[str, str], study: Study, wording: Wording
) -> Iterator[Row]:
    for name, parts in by_group.items():
        for part in sorted(parts, key=lambda part: list(tests).index(part.test)):
            state = (
                {capital(wording.state): "" if part.state is None else study.states[part.state]}
                if len(study.states) > 1
                else {}
            )
            yield (
                ({"Group": name} if name else {})
                | {"Test": part.test, capital(wording.occasion): study.occasions.labels[part.occasion]}
                | state
                | _cells([part])
            )


def _evidence(test: str, parts: list[Component], pooled: list[Component]) -> tuple[float, str] | None:
    """The P and the name of the first form of a test that fails.

    The pooled form counts only where the groups lean the same way, as it may just show that they differ.
    """
    lean, pooled_p = Lean.of(parts), chi2_p(*total(part for part in pooled if part.test == test))
    if (p := chi2_p(*total(parts))) < 0.05:
        return p, f"test {test}"
    if test in _LEANS and (lean.p < 0.01 or (lean.p < 0.05 and pooled_p < 0.05)):
        return lean.p, f"test {test} added up over occasions and groups"
    return (pooled_p, f"test {test} of all animals together") if test not in _LEANS and pooled_p < 0.01 else None


def _failures(
    by_test: dict[str, list[Component]], pooled: list[Component], values: dict[str, Any], spec: Gof, study: Study
) -> Iterator[Notice]:
    several = len(study.states) > 1
    model = (
        {"kind": "multistate", "fix": Multistate.usual_fixes(study.spec.stage_names)} if several else {"kind": "cjs"}
    )
    model, base = model | spec.subset_keys(), "stratum + " * several
    for test, parts in by_test.items():
        if not (evidence := _evidence(test, parts, pooled)):
            continue
        lean, (p, name) = Lean.of(parts).z, evidence
        figures = f"{name}, {p_value(p)}" + "; among several tests, that can come by chance" * (p * len(by_test) > 0.05)
        if test.endswith("SR"):
            cause = (
                "less often than others. They may be transients, only passing through, or young that die more often"
                if lean > 0
                else "at another rate than others, and on the whole more often"
            )
            factor = free_name(explanations.NEWLY_MARKED, study.traits)
            keys = {"S" if several else "phi": f"~{base}{factor}", "factors": {factor: {"yes": {"age": 0}}}}
            yield Notice(
                code="transients",
                message=f"Newly marked animals are seen again {cause} ({figures}). Give the first interval after marking its own survival.",
                offers=[offer("Fit a model with transients", "new", **model, **keys)],
            )
        elif test in ("2.CT", "M.ITEC"):
            way = "differently" if several else "more often (trap-happy)" if lean > 0 else "less often (trap-shy)"
            yield Notice(
                code="trap_response",
                message=f"Animals that were just caught are caught {way} on the next occasion ({figures}). Let p depend on it.",
                offers=[offer("Fit a model with trap response", "new", **model, p=f"~{base}just_caught")],
            )
        elif test == "WBWA":
            yield Notice(
                code="memory",
                message=f"Where an animal goes next depends on where it was before ({figures}). Annuli has no memory model: apply c-hat, and read psi with care.",
            )
        else:
            yield Notice(
                code="lack_of_fit",
                message=f"Animals differ in a way that the model does not know ({figures}). Try more groups, or apply c-hat.",
            )
    if values["c_hat"] and values["c_hat"] > 3:
        yield Notice(
            code="large_c_hat",
            message="A c-hat above 3 points to a wrong model rather than to noise. Mend the model before you rely on c-hat.",
        )
