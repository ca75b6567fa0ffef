"""The doubts about estimates of abundance."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.context import Context
from engine.core.estimates import Wording, known
from engine.core.results import Notice, Result, Row
from engine.core.trust import passed_on
from engine.core.words import listing
from engine.data.captures.traits import with_first_sex
from engine.data.study import Study
from engine.inference.comparing.selection import CLEARLY_BETTER
from engine.inference.comparing.verdict import paired
from engine.inference.describing.model import Model
from engine.inference.designs.design import build, carried_over
from engine.inference.fitting.fit import fit
from engine.recapture.abundance.capture import capture_bases, capture_name
from engine.recapture.abundance.numbers import Catch
from engine.recapture.checks import explanations, last_catch
from engine.recapture.checks.best_rival import Rival
from engine.recapture.checks.heterogeneity import unknown_capture
from engine.recapture.checks.nature import long_occasions
from engine.recapture.checks.odd_catches import first_numbers
from engine.recapture.checks.of_fit import CODES
from engine.recapture.details import FitDetails
from engine.recapture.fits.restore import Restored
from engine.recapture.spec import Abundance


class Census(NamedTuple):
    """Estimates of abundance, with all that they were made from."""

    source: Result  # a fit or a model set
    fit: Restored
    whole: Study
    catch: Catch
    splits: dict[str, list[str]]  # the variables that each parameter of the rows is counted by
    rows: list[Row]


def warnings_of(census: Census, spec: Abundance, context: Context) -> list[Notice]:
    catch, whole, rows = census.catch, census.whole, census.rows
    design, wording = census.fit.design, Wording.of(census.fit.result)
    survival = design.spec.survival
    warnings = [
        *_inherited(census.source, spec.of, capture_name(design)),
        *_missing([row for row in rows if row["parameter"] == "N"], wording),
        *catch.incomplete(rows, wording),
        *unknown_capture(catch.study, rows, wording, "stratum" in capture_bases(design)),
        *long_occasions([row for row in census.source.estimates if row["parameter"] == survival], whole, rows),
    ]
    if spec.checks:
        warnings += catch.uneven(rows)
        warnings += _against_rival(census, spec.of, context)
        warnings += first_numbers(whole, rows)
        warnings += last_catch.of_fit(whole, design.spec, rows, is_grave=True)
    return warnings


def _inherited(source: Result, link: str, capture: str) -> list[Notice]:
    """The fit's doubts about p.

    A rival that moves p need not move the numbers, nor the reverse, so they are compared afresh.
    """
    warnings = [notice for notice in source.warnings if notice.code not in (*CODES, last_catch.LOW)]
    used = [row for row in known(source.estimates) if row["parameter"] == capture]
    return passed_on(source.but(warnings=warnings), link, used)


def _missing(totals: list[Row], wording: Wording) -> Iterator[Notice]:
    if times := [wording.when(row["time"]) for row in totals if row["estimate"] is None]:
        yield Notice(
            code="confounded",
            message=f"There is no estimate for {listing(times)}, as the fit has no capture probability there.",
        )


def _against_rival(census: Census, link: str, context: Context) -> Iterator[Notice]:
    """Warnings where the fit's best rival gives other numbers."""
    old = census.fit
    stored = FitDetails.of(old.result).rival
    if not stored:
        return
    rival = Rival.restored(stored)
    whole = with_first_sex(census.whole)
    design = build(whole, rival.spec)
    if rival.trap_gain >= CLEARLY_BETTER:
        yield Notice(
            code="first_capture_unknown",
            message=f"A model with {explanations.TRAP_RESPONSE.words} fits clearly better. "
            "The chance of a first capture is then unknown, and the numbers rest on it.",
        )
        return
    # Abundance refuses a fit with a trap response.
    can_adopt = isinstance(context.spec(link), Model) and not design.layout.has_trap_response
    offers = [rival.instead_of(link)] if can_adopt else []
    fitted = fit(design, context.progress, [carried_over(old.design, old.theta, design)], 0)
    catch = Catch(fitted.solution, whole)
    others = [row for name, by in census.splits.items() for row in catch.numbers(name, by).rows]
    yield from rival.verdict(paired(census.rows, others), Wording.of(old.result), offers)
