"""Abundance from a fit's capture probabilities, as a result."""

from collections.abc import Iterator

import numpy as np

from engine.context import Context
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, known, labels_of, quote
from engine.core.results import Notice, Result, Row
from engine.core.trust import is_quotable, passed_on, with_trust
from engine.core.words import listing
from engine.data.captures.traits import with_first_sex
from engine.data.study import Study
from engine.inference.comparing.selection import CLEARLY_BETTER
from engine.inference.comparing.verdict import paired
from engine.inference.designs.design import build, carried_over
from engine.inference.fitting.fit import fit
from engine.recapture.abundance.numbers import Catch, refuse_unless_known
from engine.recapture.checks import explanations, last_catch
from engine.recapture.checks.best_rival import Rival
from engine.recapture.checks.heterogeneity import unknown_capture
from engine.recapture.checks.nature import long_occasions
from engine.recapture.checks.odd_catches import first_numbers
from engine.recapture.checks.of_fit import CODES
from engine.recapture.details import FitDetails, NumbersDetails
from engine.recapture.fits.restore import Restored, restore
from engine.recapture.models import MODELS
from engine.recapture.spec import Abundance
from engine.recapture.trend.verdict import counted

ASSUMPTION = "The numbers assume that unmarked animals are caught as readily as marked ones. If marked animals learn to avoid or seek capture for good, or some are never catchable, they are wrong."


def run(spec: Abundance, context: Context) -> Result:
    source = context.result(spec.of)
    old = restore(source, context)
    design, wording = old.design, Wording.of(old.result)
    if "abundance" not in design.spec.leads_to:
        raise InputError("Abundance needs a CJS or multistate fit.", "key of", "Choose one.")
    refuse_unless_known(design)
    whole = context.study(design.spec)
    catch = Catch(old, whole)
    groups = [name for name in whole.groups if name in design.bases("p")] if spec.by is None else list(spec.by)
    parts = groups + ["stratum"] * (len(whole.states) > 1)
    splits = {"N": ["time"]} | ({"N_part": ["time", *parts]} if parts else {})
    numbers = [catch.numbers(name, by) for name, by in splits.items()]
    rows = [row for own in numbers for row in own.rows]
    if not known(rows):
        raise InputError(
            "The fit gives no capture probability that abundance could rest on.",
            "key of",
            "Choose a fit with a simpler p.",
        )
    # A rival that moves p need not move the numbers, nor the reverse, so they are compared afresh.
    own = source.but(warnings=[notice for notice in source.warnings if notice.code not in (*CODES, last_catch.LOW)])
    warnings = [
        *passed_on(own, spec.of, [row for row in known(source.estimates) if row["parameter"] == "p"]),
        *_unknown(numbers[0].rows, wording),
        *catch.incomplete(rows, wording),
        *unknown_capture(catch.study, rows, wording, "stratum" in design.bases("p")),
        *long_occasions([row for row in source.estimates if row["parameter"] == design.spec.survival], whole, rows),
        *(catch.uneven(rows) if spec.checks else ()),
        *_against_rival(old, whole, rows, splits, spec, context),
    ]
    if spec.checks:
        warnings += [*first_numbers(whole, rows), *last_catch.of_fit(whole, design.spec, rows, is_grave=True)]
    rows = with_trust(rows, warnings)
    totals, split = ([row for row in rows if row["parameter"] == name] for name in ("N", "N_part"))
    latest = (known(totals) or known(rows))[-1]
    quoted = [*known(split), *known(totals)]
    shown = next((row for row in quoted[::-1] if is_quotable(row)), latest)
    titled = (("Abundance", totals), ("Abundance by group", split))
    return Result(
        kind="abundance",
        summary=f"There were about {quote(shown, counted(design.spec, whole, wording))} in {wording.describe(labels_of(shown))}."
        + " Later numbers are not to be quoted." * (shown["time"] < latest["time"]),
        values={"N": latest["estimate"], "N_lower": latest["lower"], "N_upper": latest["upper"], "time": latest["time"]}
        if latest["parameter"] == "N"
        else {},
        estimates=rows,
        warnings=warnings,
        plots=[wording.plot(title, "Animals", own) for title, own in titled if known(own)],
        tables=[wording.table(title, own) for title, own in titled if own],
        notes=[ASSUMPTION],
        methods=f"We estimated abundance as the sum of 1/p over the animals caught (McDonald and Amstrup 2001), with p from the model {old.result.details.notation}. The variance adds the chance in the catch to the error in p; the limits are log-normal for the number not caught, and reach further where p lies on a boundary.",
        citations=cite("mcdonald"),
        details=NumbersDetails(
            wording=old.result.details.wording,
            states=whole.states,
            factor=np.vstack([own.roots for own in numbers]),
            own_error=np.concatenate([own.own_error for own in numbers]),
        ),
    )


def _unknown(totals: list[Row], wording: Wording) -> Iterator[Notice]:
    if times := [wording.level("time", row["time"]) for row in totals if row["estimate"] is None]:
        message = f"There is no estimate for {wording.occasion} {listing(times)}, as the fit has no capture probability there."
        yield Notice(code="confounded", message=message)


def _against_rival(
    old: Restored, whole: Study, rows: list[Row], splits: dict[str, list[str]], spec: Abundance, context: Context
) -> Iterator[Notice]:
    """The numbers that the fit's best rival gives."""
    if not (spec.checks and (stored := FitDetails.of(old.result).rival)):
        return
    rival = Rival.restored(stored)
    whole = with_first_sex(whole)
    design = build(whole, rival.spec)
    # Abundance refuses a fit with a trap response.
    can_adopt = context.spec(spec.of).kind in MODELS and not design.layout.has_trap_response
    offers = [rival.instead_of(spec.of)] if can_adopt else []
    if rival.trap_gain >= CLEARLY_BETTER:
        message = f"A model with {explanations.TRAP_RESPONSE.words} fits clearly better. The chance of a first capture is then unknown, and the numbers rest on it."
        yield Notice(code="first_capture_unknown", message=message)
        return
    catch = Catch(fit(design, context.progress, [carried_over(old.design, old.theta, design)], 0).solution, whole)
    others = [row for name, by in splits.items() for row in catch.numbers(name, by).rows]
    yield from rival.verdict(paired(rows, others), Wording.of(old.result), offers)
