"""The tests of fit in sentences, tables and plots."""

from collections.abc import Iterable, Iterator

import numpy as np

from engine.core.estimates import Wording
from engine.core.results import Notice, Offer, Plot, Row, Series, Table, offer, table
from engine.core.words import capital, count, listing, p_value
from engine.data.study import STATE_UNKNOWN, Study
from engine.recapture.gof.battery import SIGNIFICANT, Battery, Total, of_test
from engine.recapture.gof.bootstrap import Bootstrap
from engine.recapture.gof.components import Component, Lean
from engine.recapture.spec import Gof

LOOKS_FOR = {
    "3.SR": "transients",
    "3.Sm": "time to recapture of new and old animals",
    "2.CT": "trap response",
    "2.CL": "lasting trap response",
    "3G.SR": "transients",
    "WBWA": "memory of the previous state",
    "3G.Sm": "other effects of the past",
    "M.ITEC": "trap response",
    "M.LTEC": "lasting trap response",
}
# The animals that each test with a direction counts
_COUNTED = {
    "3.SR": "newly marked, and never seen again",
    "3G.SR": "newly marked, and never seen again",
    "2.CT": "just caught, and caught again next time",
}
# By the code of a warning
_SIGNS = {
    "transients": "transients",
    "trap_response": "a trap response",
    "memory": "memory",
    "lack_of_fit": "lack of fit",
}
_FORMATS = {"χ²": ".2f", "P": "p", "Observed": ".0f", "Expected": ".1f"}
WORTH_APPLYING = 1.005  # a smaller c-hat would read as 1.00


# Sentences


def summary(battery: Battery, warnings: list[Notice], bootstrap: Bootstrap | None) -> str:
    verdict = _verdict(battery, warnings)
    if bootstrap is None:
        return verdict
    if bootstrap.c_hat:
        return f"{verdict} The bootstrap gives c-hat {bootstrap.c_hat:.2f} for the chosen model."
    return f"{verdict} The bootstrap gives no c-hat, as the model fits any data exactly."


def _verdict(battery: Battery, warnings: list[Notice]) -> str:
    overall = battery.overall
    if overall.c_hat is None:
        return "The fit is not testable: too few animals were caught again."
    figures = f"(χ² = {overall.chi2:.1f}, df = {overall.df}, {p_value(overall.p)}); c-hat is {overall.c_hat:.2f}"
    if overall.c_hat < 1:
        figures += ", which is applied as 1"
    if overall.p < SIGNIFICANT:
        return f"The data do not meet the model's assumptions {figures}."
    if found := signs(warnings):
        return f"There are signs of {listing(found)}, though the overall test passes {figures}."
    if not battery.has_power:
        return f"There are too few recaptures to test the fit: even a poor one would pass {figures}."
    verdict = f"Overall, there is no sign that the model fails to fit {figures}."
    if weak := untested(battery):
        verdict += f" There are too few to test for {listing(weak)}."
    return verdict


def signs(warnings: list[Notice]) -> list[str]:
    return list(dict.fromkeys(_SIGNS[notice.code] for notice in warnings if notice.code in _SIGNS))


def untested(battery: Battery) -> list[str]:
    return [LOOKS_FOR[test] for test, lean in battery.leans.items() if not lean.has_power]


def notes(groups: Iterable[str], study: Study, wording: Wording) -> list[str]:
    variables = [wording.occasion, *map(wording.variable, groups)]
    if len(study.states) > 1:
        variables.append(wording.state)
    found = [f"The tests are of the most general model: every rate varies by {listing(variables)}."]
    if (study.codes == STATE_UNKNOWN).any():
        found.append("Captures in an unknown state count as misses here.")
    return found


def methods(spec: Gof, bootstrap: Bootstrap | None) -> str:
    text = (
        f"We tested the fit of the time-dependent model{spec.subset_words()} with the contingency tests of "
        "Pradel et al. (2003), pooling sparse cells, and took c-hat as χ²/df. We also added up the tables for "
        "transients and trap response over occasions and groups (Mantel and Haenszel 1959)."
    )
    if bootstrap is not None:
        text += (
            f" Bootstrap c-hat is the deviance of {bootstrap.notation} over its mean in "
            f"{count(len(bootstrap.deviances), 'simulated data set')} (seed {spec.seed})."
        )
    return text


def offers(battery: Battery, bootstrap: Bootstrap | None) -> list[Offer]:
    c_hats = {"c-hat": battery.overall.c_hat}
    if bootstrap is not None:
        c_hats["bootstrap c-hat"] = bootstrap.c_hat
    return [
        offer(f"Apply {name} {c_hat:.2f} to all fits of these data", "fits", c_hat=round(c_hat, 3))
        for name, c_hat in c_hats.items()
        if c_hat and c_hat > WORTH_APPLYING
    ]


# Tables


def tables(battery: Battery, study: Study, wording: Wording) -> Iterator[Table]:
    note = "A small P means that an assumption fails."
    yield table("Goodness of fit", _test_rows(battery.tests, battery.parts), note, _FORMATS).at("answer")
    note = (
        "More than expected are transients in the first count, and trap-happy animals in the second. "
        "Each group has its own expectation."
    )
    yield table("Observed and expected", _observed_rows(battery, study, wording), note, _FORMATS).at("checks")
    if len(battery.by_group) > 1:
        note = (
            "Pooling gives the tests more power, "
            "but groups that differ can then look like transients or a trap response."
        )
        yield table("All animals together", _test_rows(battery.tests, battery.pooled), note, _FORMATS)
        yield table("By group", _group_rows(battery), formats=_FORMATS)
    note = "A table with too few animals is not testable, and adds nothing."
    yield table(f"By {wording.occasion}", _occasion_rows(battery, study, wording), note, _FORMATS)


def _cells(parts: list[Component]) -> Row:
    total = Total.of(parts)
    return {"χ²": total.chi2, "df": total.df, "P": total.p if total.df else "not testable"}


def _test_rows(tests: Iterable[str], parts: list[Component]) -> Iterator[Row]:
    for test in tests:
        yield {"Test": test, "Looks for": LOOKS_FOR[test], **_cells(of_test(parts, test))}
    yield {"Test": "All", "Looks for": "", **_cells(parts)}


def _group_rows(battery: Battery) -> Iterator[Row]:
    for group, parts in battery.by_group.items():
        for test in battery.tests:
            yield {"Group": group, "Test": test, **_cells(of_test(parts, test))}
        yield {"Group": group, "Test": "All", **_cells(parts)}


def _occasion_rows(battery: Battery, study: Study, wording: Wording) -> Iterator[Row]:
    for group, parts in battery.by_group.items():
        for part in sorted(parts, key=lambda part: battery.tests.index(part.test)):
            row = {"Group": group} if group else {}
            row["Test"] = part.test
            row[capital(wording.occasion)] = study.occasions.labels[part.occasion]
            if len(study.states) > 1:
                row[capital(wording.state)] = "" if part.state is None else study.states[part.state]
            yield row | _cells([part])


def _observed_rows(battery: Battery, study: Study, wording: Wording) -> Iterator[Row]:
    for test, overall in battery.leans.items():
        parts = battery.by_test[test]
        leans = {}
        for occasion in sorted({part.occasion for part in parts if part.outcome.variance}):
            leans[study.occasions.labels[occasion]] = Lean.of(part for part in parts if part.occasion == occasion)
        leans["All"] = overall
        for label, lean in leans.items():
            yield {
                "Animals": _COUNTED[test],
                capital(wording.occasion): label,
                "Observed": lean.observed,
                "Expected": lean.expected,
                "P": _p_cell(lean) if label == "All" else "",
            }


def _p_cell(lean: Lean) -> float | str:
    return lean.p if lean.has_power or lean.p < SIGNIFICANT else "too few to test"


# Plots


def histogram(bootstrap: Bootstrap) -> Iterator[Plot]:
    if len(bootstrap.deviances) > 1:
        counts, edges = np.histogram(bootstrap.deviances, bins=20)
        series = [
            Series(style="bars", x=(edges[1:] + edges[:-1]) / 2, y=counts, name="Simulated"),
            Series(style="line", x=[bootstrap.observed] * 2, y=[0, counts.max()], name="Observed", colour=1),
        ]
        yield Plot(
            title="Deviance of data simulated from the model", x_label="Deviance", y_label="Data sets", series=series
        )
