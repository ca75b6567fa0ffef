"""What the tests of fit say first: a verdict, c-hat, and a checklist."""

from collections.abc import Iterator

from engine.core.answers import most_telling_first
from engine.core.results import Check, KeyNumber, Notice
from engine.core.words import listing, p_value
from engine.recapture.gof.battery import SIGNIFICANT, Battery, Total
from engine.recapture.gof.bootstrap import Bootstrap
from engine.recapture.gof.wording import LOOKS_FOR, WORTH_APPLYING, signs, untested

_TROUBLES = LOOKS_FOR | {
    "3.Sm": "a lasting difference of newly marked animals",
    "2.CT": "a trap response",
    "M.ITEC": "a trap response",
    "2.CL": "a lasting trap response",
    "M.LTEC": "a lasting trap response",
}


def headline(battery: Battery, warnings: list[Notice]) -> tuple[str, str]:
    """The headline and its gloss."""
    found = listing(signs(warnings))
    if battery.overall.c_hat is None:
        return "The fit cannot be tested.", "Too few animals were caught again."
    if battery.overall.p < SIGNIFICANT:
        gloss = f"There are signs of {found}." if found else "No one test shows why."
        return "The data do not meet the model's assumptions.", gloss
    if found:
        return f"There are signs of {found}.", "The overall test passes, but that can hide one fault."
    if not battery.has_power:
        return "There are too few recaptures to test the fit.", "Even a poor fit would pass."
    weak = untested(battery)
    gloss = f"There are too few data to test for {listing(weak)}." if weak else "A small fault could still be missed."
    return "There is no sign that the model fails to fit.", gloss


def key_numbers(battery: Battery, bootstrap: Bootstrap | None) -> Iterator[KeyNumber]:
    c_hats = {"Extra variation (c-hat)": battery.overall.c_hat}
    if bootstrap is not None:
        c_hats["The same by simulation"] = bootstrap.c_hat
    for words, c_hat in c_hats.items():
        if c_hat is not None:
            remark = "Applying it widens the limits." if c_hat > WORTH_APPLYING else "At 1 or less, nothing is applied."
            yield KeyNumber(words=words, estimate=c_hat, scale="ratio", remark=remark)


def checks(battery: Battery) -> list[Check]:
    return most_telling_first(_check(battery, test) for test in battery.tests)


def _check(battery: Battery, test: str) -> Check:
    trouble, total = _TROUBLES[test], Total.of(battery.by_test[test])
    for failure in battery.failures():
        if failure.test == test:
            return Check(state="failed", finding=f"Signs of {trouble}", detail=f"Test {test}: {p_value(failure.p)}.")
    has_power = battery.leans[test].has_power if test in battery.leans else battery.has_power
    if not (total.df and has_power):
        detail = f"Test {test} could miss even a large fault."
        return Check(state="untested", finding=f"Too few data to test for {trouble}", detail=detail)
    return Check(state="passed", finding=f"No sign of {trouble}", detail=f"Test {test}: {p_value(total.p)}.")
