"""How many animals there are: each one caught stands for 1 / p (McDonald and Amstrup 2001)."""

import numpy as np

from engine.arrays import Floats, Ints, Mask, distinct
from engine.citations import cite
from engine.context import Context
from engine.data.load import trait
from engine.data.variables import Variable
from engine.errors import InputError
from engine.estimates import Wording, estimate_row, known, quote
from engine.inference.links import expit, log_limits
from engine.recapture.cells import Cells
from engine.recapture.design import Design
from engine.recapture.reals import reals_of
from engine.recapture.run import Restored, restore
from engine.recapture.spec import Abundance
from engine.results import Notice, Result, Row
from engine.words import listing


def _capture_rows(design: Design) -> Ints:
    """Class x occasion x state: p's row, also for first captures wherever marked animals have the same p; else -1."""
    block, classes = design.block("p"), design.classes
    bases = list(
        dict.fromkeys(
            base
            for name in block.formula.variables
            if name not in design.covariates.means
            for base in classes.bases(name)
        )
    )
    for base in bases + [base for fix in block.fixes for name in fix for base in classes.bases(name)]:
        if base in ("age", "cohort", "just_caught"):
            raise InputError(
                f"p depends on {base}, so the fit does not say how unmarked animals are caught.",
                "key of",
                "Choose another fit.",
            )
    states = design.arrays.states
    cells = Cells.of(classes, "p", states if design.spec.kind == "multistate" else 0, from_marking=False)
    fix = np.full(len(cells), -1)
    for index, condition in reversed(list(enumerate(block.fixes))):
        fix[cells.matching(condition)] = index
    fix = np.concatenate([block.fix_of_cell, fix])
    keys = [
        np.concatenate([np.array(c.variable(base).levels)[c.variable(base).codes] for c in (block.cells, cells)])
        for base in bases
    ]
    example, alike = distinct([fix, *keys], len(fix))
    return np.append(block.row_of_cell, np.full(len(cells), -1))[example[alike[len(block.cells) :]]].reshape(
        len(classes.example), -1, states
    )


def run(spec: Abundance, context: Context) -> Result:
    old = restore(context.result(spec.of), context)
    design, wording = old.design, Wording(**old.result.details["wording"])
    if not design.conditional:
        raise InputError("Abundance needs a CJS or multistate fit.", "key of", "Choose one.")
    whole, has_states = context.study(design.spec), design.spec.kind == "multistate"
    study = design.study if has_states else whole
    animal, occasion = np.nonzero(study.codes > 0)
    state = study.codes[animal, occasion] - 1
    # Captures in an unknown state are shared out like the others of their occasion.
    weight = (
        study.count[animal] * ((whole.count @ whole.seen) / np.maximum(study.count @ (study.codes > 0), 1))[occasion]
    )
    p, slopes, usable = _capture_chances(
        old, animal, _capture_rows(design)[design.classes.of_animal[animal], occasion, state * has_states]
    )
    bases = [base for name in design.block("p").formula.variables for base in design.classes.bases(name)]
    groups = [name for name in study.groups if name in bases] if spec.by is None else spec.by
    time = {"time": Variable(occasion, study.occasions.numbers.tolist())}
    parts = {name: trait(study, name).take(animal) for name in groups} | (
        {"stratum": Variable(state, study.states)} if len(study.states) > 1 else {}
    )
    rows, sampling, chance = [], [], []
    for name, by in (("N", time), *([("N_part", time | parts)] if parts else [])):
        examples, cell = distinct([variable.codes for variable in by.values()], len(animal))
        caught, total, variance = (
            np.bincount(cell, weight * x) for x in (1, 1 / p, (1 - p) / p**2 * max(design.spec.c_hat, 1))
        )
        gradients = np.zeros((len(examples), slopes.shape[1]))
        np.add.at(gradients, cell, slopes * (weight * (p - 1) / p)[:, None])
        roots = gradients @ old.factor[design.part(design.block("p"))]
        for index, example in enumerate(examples):
            labels, se = (
                {key: variable[example] for key, variable in by.items()},
                np.sqrt(variance[index] + roots[index] @ roots[index]),
            )
            limits = caught[index] + np.array(log_limits(total[index] - caught[index], se))
            is_known = usable[cell == index].all()
            rows.append(
                estimate_row(name, labels, "estimated", total[index], se, *limits)
                if is_known
                else estimate_row(name, labels, "confounded")
            )
        sampling.append(roots)
        chance.append(np.sqrt(variance))
    totals, split = ([row for row in rows if row["parameter"] == name] for name in ("N", "N_part"))
    if not known(rows):
        raise InputError(
            "The fit gives no capture probability that abundance could rest on.",
            "key of",
            "Choose a fit with a simpler p.",
        )
    latest = (known(totals) or known(rows))[-1]
    return Result(
        kind="abundance",
        summary=f"There were about {quote(latest, 'animals')} in {wording.describe({key: latest[key] for key in time | parts if key in latest})}.",
        values={"N": latest["estimate"], "N_lower": latest["lower"], "N_upper": latest["upper"], "time": latest["time"]}
        if latest["parameter"] == "N"
        else {},
        estimates=rows,
        warnings=_warnings(totals, wording),
        plots=[
            wording.plot(title, "Animals", own)
            for title, own in (("Abundance", totals), ("Abundance by group", split))
            if known(own)
        ],
        tables=[
            wording.table(title, own) for title, own in (("Abundance", totals), ("Abundance by group", split)) if own
        ],
        notes=[
            "This assumes that unmarked animals are caught as readily as marked ones. If marked animals learn to avoid or seek capture, or some are never catchable, the numbers are wrong."
        ],
        methods=f"We estimated abundance as the sum of 1/p over the animals caught (McDonald and Amstrup 2001), with p from the model {old.result.details['notation']}. The variance adds the chance in the catch to the error in p; the limits are log-normal for the number not caught.",
        citations=cite("mcdonald"),
        details={
            "wording": old.result.details["wording"],
            "states": study.states,
            "factor": np.vstack(sampling),
            "own_error": np.concatenate(chance),
        },
    )


def _capture_chances(old: Restored, animal: Ints, rows: Ints) -> tuple[Floats, Floats, Mask]:
    """Each capture's p, the gradient of its logit by p's part of theta, and whether that p is known."""
    design, block = old.design, old.design.block("p")
    z = design.arrays.z[design.pooled[animal]]
    slopes = block.matrix[rows] * z[:, block.product] @ block.basis
    p = np.where(block.free[rows], expit(slopes @ old.theta[design.part(block)]), block.fixed[rows])
    estimates = [row for row in old.result.estimates if row["parameter"] == "p"]
    is_known = np.zeros(len(block.fixed) + 1, bool)
    is_known[block.row_of_cell] = np.array([bool(row["estimate"]) for row in estimates])[
        reals_of(design, block).of_cell
    ]
    usable = is_known[rows] & (p > 1e-9)
    return np.where(usable, p, 1.0), slopes, usable


def _warnings(totals: list[Row], wording: Wording) -> list[Notice]:
    if times := [wording.level("time", row["time"]) for row in totals if row["estimate"] is None]:
        return [
            Notice(
                code="confounded",
                message=f"There is no estimate for {wording.occasion} {listing(times)}, as the fit has no capture probability there.",
            )
        ]
    return []
