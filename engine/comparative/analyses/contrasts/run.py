"""The steps of the analysis: join the table to each tree, and regress the trait on each predictor in turn."""

from functools import partial

import numpy as np

from engine.comparative.analyses.contrasts.numbers import Regression, through_origin
from engine.comparative.analyses.contrasts.present import present
from engine.comparative.joining.matching import Matched, match_all
from engine.comparative.regression.coding import one_column, refuse_unknown_logs
from engine.comparative.regression.sisters import Guard
from engine.comparative.spec import Contrasts
from engine.comparative.table.populations import BUILT_IN, independent_traits, trait_table
from engine.comparative.table.traits import Traits
from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Notice, Result
from engine.core.words import capital

_FEWEST_TIPS = 3


def run(spec: Contrasts, context: Context) -> Result:
    traits = trait_table(spec, context)
    refuse_unknown_logs(spec, traits)
    predictors = _predictors(spec, traits)
    matches = match_all(spec, traits, context)
    regressions: list[Regression] = []
    left_out: list[Notice] = []
    for name in predictors:
        for matched in matches:
            context.progress.check()
            try:
                regressions.append(_regress(matched, name, spec.y))
            except InputError as error:
                is_last_chance = name == predictors[-1] and matched is matches[-1] and not regressions
                if error.code != "too_few" or is_last_chance:
                    raise
                message = f"{capital(traits.words(name))} was left out. {error}"
                left_out.append(Notice(code="trait_left_out", message=message))
    return present(spec, matches, predictors, regressions, left_out)


def _predictors(spec: Contrasts, traits: Traits) -> list[str]:
    if not spec.x and spec.of is None:
        raise InputError("Choose a trait to compare it with.", "key x", code="incomplete")
    if set(spec.x) == {spec.y}:
        raise InputError("The two traits are the same.", "key x", "Choose another predictor.")
    names = spec.x or [*BUILT_IN, *independent_traits(traits)]
    return [name for name in dict.fromkeys(names) if name != spec.y]


def _regress(matched: Matched, x: str, y: str) -> Regression:
    rows = matched.rows_with([x, y], _FEWEST_TIPS)
    x_term, across = one_column(matched, x, "x", rows)
    y_term, up = one_column(matched, y, "y", rows)
    fit = partial(through_origin, x, x_term, y_term)
    guard = Guard(matched, fit, _FEWEST_TIPS, {"x": x, "tree": matched.tree.title})
    return guard.fitted(matched.on_tree(np.column_stack([across, up]), rows))
