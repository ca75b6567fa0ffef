"""The steps of the analysis: join the table to each tree, code the predictors, and fit the regression."""

from functools import partial

from engine.comparative.analyses.pgls.numbers import Fit, fit_pgls
from engine.comparative.analyses.pgls.present import present, tree_labels
from engine.comparative.joining.matching import Matched, match_all
from engine.comparative.regression.coding import coded, levels_of, one_column, refuse_unknown_logs
from engine.comparative.regression.linear import with_intercept
from engine.comparative.regression.sisters import Guard
from engine.comparative.spec import Pgls
from engine.comparative.table.populations import trait_table
from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Notice, Result, Row
from engine.core.words import capital

_SPARE_TIPS = 3  # beyond one for each predictor


def run(spec: Pgls, context: Context) -> Result:
    traits = trait_table(spec, context)
    refuse_unknown_logs(spec, traits)
    if not spec.x:
        raise InputError("Choose one or more traits that may explain it.", "key x", code="incomplete")
    matches = match_all(spec, traits, context)
    fits = []
    for matched in matches:
        context.progress.check()
        fits.append(_fit(spec, matched, tree_labels(matched, matches)))
    return present(spec, matches, fits)


def _predictors(spec: Pgls, matched: Matched) -> list[str]:
    """All but the factors of which the tree leaves one level, unless no predictor would remain."""
    rows = matched.rows_with([*spec.x, spec.y], _SPARE_TIPS + 1)
    kept = []
    for name in spec.x:
        variable = matched.traits.variable(name)
        left = [] if variable.numeric else levels_of(variable.take(rows))
        if len(left) == 1 and len(levels_of(variable)) > 1:
            message = (
                f"{capital(matched.traits.words(name))} was left out, "
                f"as it is {left[0]} for all the species that {matched.tree.title} leaves."
            )
            matched.warnings.append(Notice(code="trait_left_out", message=message))
        else:
            kept.append(name)
    return kept or list(spec.x)


def _fit(spec: Pgls, matched: Matched, labels: Row) -> Fit:
    names = _predictors(spec, matched)
    rows = matched.rows_with([*names, spec.y], _SPARE_TIPS + 1)
    columns = {term: values for name in names for term, values in coded(matched, name, "x", rows).items()}
    response, y = one_column(matched, spec.y, "y", rows)
    fewest = len(columns) + _SPARE_TIPS  # known only once the factors are coded
    rows = matched.rows_with([*names, spec.y], fewest)
    sample = matched.on_tree(with_intercept(*columns.values(), y), rows)
    fit = partial(fit_pgls, list(columns), response, spec.pagel_lambda)
    return Guard(matched, fit, fewest, labels).fitted(sample)
