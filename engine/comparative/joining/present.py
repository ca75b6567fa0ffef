"""What a result shows of how its table was joined to its trees."""

from collections.abc import Sequence

from engine.comparative.joining.matching import Matched
from engine.comparative.spec import NamesToPair
from engine.comparative.table.as_read import columns_as_read, rows_as_read
from engine.core.results import Notice, Table

LENGTH_WORDS = {"given": "as given", "unit": "all 1", "grafen": "by Grafen's method"}
_MOST_TO_PAIR = 50


def warnings_of(matches: list[Matched]) -> list[Notice]:
    """Each warning once, about all the estimates that raised it."""
    found: dict[str, Notice] = {}
    for matched in matches:
        for warning in matched.warnings:
            earlier = found.get(warning.message)
            if earlier and earlier.concerns and warning.concerns:
                warning = warning.model_copy(update={"concerns": earlier.concerns + warning.concerns})
            found[warning.message] = warning
    return list(found.values())


def names_to_pair(matches: list[Matched]) -> NamesToPair:
    unmatched = {name: tips for matched in matches for name, tips in matched.pairing.unmatched.items()}
    first = sorted(unmatched, key=lambda name: not unmatched[name])[:_MOST_TO_PAIR]  # those with a likely tip lead
    spare = dict.fromkeys(tip for matched in matches for tip in matched.pairing.spare)
    return NamesToPair(
        unmatched={name: [own.tip for own in unmatched[name]] for name in first},
        spare_tips=list(spare) if first else [],
    )


def reading_tables(matches: list[Matched], names: Sequence[str]) -> list[Table]:
    """The pairings that are suggested, and the table as it was read, with each row's tip in the first tree."""
    first = matches[0]
    beside = {}
    if first.tree.title != "taxonomy":
        beside["Tip"] = [first.tree.names[node] if node >= 0 else "none" for node in first.pairing.node.tolist()]
    return [
        *_suggested_pairings(matches),
        columns_as_read(first.traits, names).at("checks"),
        rows_as_read("The table as it was read", first.traits, names, beside),
    ]


def _suggested_pairings(matches: list[Matched]) -> list[Table]:
    rows = []
    for matched in matches:
        for name, suggestions in matched.pairing.unmatched.items():
            rows += [(name, own.tip, own.why) for own in suggestions]
    if not rows:
        return []
    return [
        Table(
            title="Suggested pairings", columns=["Name", "Tip", "Why"], rows=list(dict.fromkeys(rows)), place="checks"
        )
    ]
