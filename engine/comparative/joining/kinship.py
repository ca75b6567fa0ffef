"""Whether the same epithet in another genus is a species that has moved, or a coincidence.

Among thousands of names, many share "gracilis" or "smithi" by chance.
"""

from collections import Counter, defaultdict

import numpy as np

from engine.comparative.joining.likeness import OTHER_GENUS, Suggestion
from engine.comparative.table.taxa import key
from engine.comparative.table.traits import Traits
from engine.comparative.trees.tree import Tree
from engine.core.arrays import Ints
from engine.core.words import heading_words

# In lists of vertebrates, two unrelated names share an epithet about once in 3,000 pairs.
_FEW_PAIRS = 500
_FEWEST_MOVED = 3  # names, for their genus to have moved as one


def _genus(name: str) -> str:
    return key(name).partition(" ")[0]


def _taxa_of_rows(traits: Traits) -> list[set[str]]:
    """Each row's genus, and its family where the table has one."""
    taxa = [{_genus(name)} for name in traits.species]
    for column in traits.sheet.columns:
        if heading_words(column.name).split()[-1:] == ["family"]:
            for own, family in zip(taxa, column.each(key, object), strict=True):
                if family:
                    own.add(family)
    return taxa


def _taxa_under(parent: list[int], node: Ints, taxa: list[set[str]]) -> defaultdict[int, set[str]]:
    """For each node, the genera and families of the rows whose tips lie under it."""
    under: defaultdict[int, set[str]] = defaultdict(set)
    for row in np.flatnonzero(node >= 0).tolist():
        at = int(node[row])
        while at >= 0 and not taxa[row] <= under[at]:
            under[at] |= taxa[row]
            at = parent[at]
    return under


def without_coincidences(
    unmatched: dict[str, list[Suggestion]], traits: Traits, tree: Tree, node: Ints, spare: int
) -> dict[str, list[Suggestion]]:
    """The suggestions that are more than chance.

    In long lists, a tip of another genus must lie beside the name's relatives, or its genus must have moved as one.
    """
    if len(unmatched) * spare <= _FEW_PAIRS:
        return unmatched
    parent, taxa = tree.parent.tolist(), _taxa_of_rows(traits)
    taxa_under = _taxa_under(parent, node, taxa)
    taxa_of = dict(zip(traits.species, taxa, strict=True))
    tip_of = {tree.names[tip]: tip for tip in tree.tips.tolist()}
    lacking = Counter(map(_genus, unmatched))
    moves: Counter[tuple[str, str]] = Counter()
    for name, tips in unmatched.items():
        moves.update({(_genus(name), _genus(own.tip)) for own in tips})

    def is_likely(name: str, tip: str) -> bool:
        if moves[_genus(name), _genus(tip)] >= max(_FEWEST_MOVED, lacking[_genus(name)] / 3):
            return True
        at = tip_of[tip]
        while at and not taxa_under[at]:
            at = parent[at]
        # Where the tree has the genus, the family is too wide a test.
        relatives = {_genus(name)} if _genus(name) in taxa_under[0] else taxa_of[name]
        return bool(relatives & taxa_under[at])

    return {
        name: [own for own in tips if own.why != OTHER_GENUS or is_likely(name, own.tip)]
        for name, tips in unmatched.items()
    }
