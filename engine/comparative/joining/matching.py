"""Joining a table of traits to trees, by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.comparative.joining.pairing import Pairing, pair
from engine.comparative.kernels import passes
from engine.comparative.spec import NamesToPair, Phylogenetic
from engine.comparative.table.as_read import columns_as_read, rows_as_read
from engine.comparative.table.taxa import key
from engine.comparative.table.traits import Traits, is_known
from engine.comparative.trees.newick import read_trees
from engine.comparative.trees.tree import Sample, Tree, from_taxonomy, means_by
from engine.context import Context
from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice, Table, offer
from engine.core.words import count, listing, quoted
from engine.data.columns.variables import UNKNOWN
from engine.data.sheet import row_notice

LENGTH_WORDS = {"given": "as given", "unit": "all 1", "grafen": "by Grafen's method"}
UNIT_LENGTHS = offer("Set all branches to 1", "self", branch_lengths="unit")
_MOST_TREES = 100
_MOST_TO_PAIR = 50
_SLIGHT = 0.05  # of the tree's depth


def _taxonomy(spec: Phylogenetic, traits: Traits) -> Tree:
    variables = [traits.variable(name, numeric=False) for name in spec.taxonomy]
    ranks = [[rank[row] if rank[row] != UNKNOWN else "" for row in range(len(traits))] for rank in variables]
    species = list(map(key, traits.species))
    conflicts = np.zeros(len(traits), bool)
    for name, rank in zip(spec.taxonomy, ranks, strict=True):
        if traits.column(name).name != traits.columns.get("subspecies"):
            first: dict[str, str] = {}
            conflicts |= [bool(own) and first.setdefault(of, own) != own for of, own in zip(species, rank, strict=True)]
    if conflicts.any():
        names = quoted(dict.fromkeys(np.array(traits.species)[conflicts].tolist()), 4)
        message = f"The taxonomy puts {names} in more than one place, and the first was used"
        advice = "If these are different species, choose the column of their genus (genus)."
        traits.notices.append(row_notice("taxonomy_conflict", message, traits.sheet.rows[conflicts], advice))
    return from_taxonomy(ranks, species)


def trees_of(spec: Phylogenetic, traits: Traits, context: Context) -> list[Tree]:
    trees = [tree for file in spec.tree for tree in read_trees(context.text(file), file)]
    if spec.taxonomy:
        trees.append(_taxonomy(spec, traits))
    if not trees:
        raise InputError(
            "There is no tree yet.",
            advice="Add a Newick or NEXUS file (tree), or choose columns to build one from (taxonomy).",
            code="incomplete",
        )
    if len(trees) > _MOST_TREES:
        raise InputError(
            f"{len(trees):,} trees are over the limit of {_MOST_TREES}.",
            "key tree",
            "Use a consensus tree, or a sample of them.",
            code="too_large",
        )
    return trees


@dataclass(frozen=True, eq=False)
class Matched:
    """A table on one tree. `warnings` grows as pruning brings out the tree's flaws."""

    spec: Phylogenetic
    traits: Traits
    tree: Tree
    pairing: Pairing
    lengths: str
    warnings: list[Notice]

    def rows_with(self, names: Sequence[str], fewest: int) -> Mask:
        """The rows that have a tip and all these traits."""
        rows = self.pairing.node >= 0
        for name in names:
            if not (known := is_known(self.traits.variable(name))).any():
                raise InputError(f'"{name}" is empty.', self.traits.sheet.name, "Choose another trait.", code="too_few")
            rows &= known
        nodes = self.pairing.node[rows]
        if (tips := len(np.unique(nodes) if self.spec.populations == "mean" else nodes)) < fewest:
            raise self._too_few(tips, listing(map(self.traits.words, names)), fewest)
        return rows

    def _too_few(self, tips: int, about: str, fewest: int) -> InputError:
        advice = "Check the names and the gaps in the table."
        if (absent := self.pairing.unmatched) and (spare := self.pairing.spare):
            advice = f"The table has names such as {quoted(list(absent)[:2])}, and the tree {quoted(spare[:2])}."
            if all(name.isdigit() for name in spare):
                advice += " Export the tree with its names, or choose the column that holds its numbers (species)."
            else:
                advice += " Check which column holds the names (species), or pair them (pairs)."
        return InputError(
            f"Only {count(tips, 'tip')} of the tree {'has' if tips == 1 else 'have'} {about}; this needs at least {fewest}.",
            self.tree.title,
            advice,
            code="too_few",
            offers=[own for warning in self.warnings for own in warning.offers],
        )

    def on_tree(self, values: Floats, rows: Mask) -> Sample:
        """The tree pruned to these rows."""
        nodes, values = self.pairing.node[rows], values[rows]
        # By tip and then by value, so that the order of the rows changes nothing.
        order = np.lexsort((*values.T, nodes))
        nodes, values = nodes[order], values[order]
        if self.spec.populations == "mean":
            nodes, values = means_by(nodes, values)
        tree, tips = self._without_negatives(nodes).with_tips(nodes, [self.tree.names[node] for node in nodes.tolist()])
        tree = tree.with_lengths(self.lengths)
        if np.isnan(tree.length[1:]).any():
            raise InputError(
                "Some branches have no length.",
                tree.title,
                'Set all to 1 (branch_lengths = "unit"), or use Grafen\'s.',
                offers=[UNIT_LENGTHS],
            )
        if self.lengths == "given" and len(repeated := nodes[1:][np.diff(nodes) == 0]):
            raise InputError(
                f"The populations of {quoted(dict.fromkeys(self.tree.names[node] for node in repeated), 3)} are at distance zero, as they share a tip of the tree. Any difference between them would count as infinitely fast evolution.",
                tree.title,
                'Average the populations (populations = "mean"), or set all branches to 1 (branch_lengths = "unit").',
                code="zero_branches",
                offers=[offer("Average the populations", "self", populations="mean"), UNIT_LENGTHS],
            )
        return Sample(tree, tips, np.ascontiguousarray(values))

    def _without_negatives(self, nodes: Ints) -> Tree:
        """Summaries of dated trees can put a node slightly above its parent. Only the branches in use matter."""
        tree = self.tree
        if self.lengths != "given" or not (tree.length < 0).any():
            return tree
        under = passes.sum_up(tree.parent, np.bincount(nodes, minlength=len(tree.parent)).astype(float))
        mended = replace(tree, length=np.maximum(tree.length, 0))
        if not len(used := np.flatnonzero((tree.length < 0) & (under > 0) & (under < len(nodes)))):
            return mended
        worst = int(used[tree.length[used].argmin()])
        length, names = tree.length[worst], quoted(tree.tips_under(worst), 3)
        if -length > _SLIGHT * passes.depths(tree.parent, np.nan_to_num(mended.length))[nodes].max():
            raise InputError(
                f"The branch to {names} has a negative length, {length:g}, which is too large to read as 0.",
                tree.title,
                'Mend it in the file, or set all branches to 1 (branch_lengths = "unit").',
                code="bad_tree",
                offers=[UNIT_LENGTHS],
            )
        message = f"{tree.title} has {count(len(used), 'slightly negative branch', 'slightly negative branches')}, read as 0. The lowest, {length:g}, leads to {names}."
        self.warnings.append(Notice(code="negative_branch", message=message))
        return mended


def match(spec: Phylogenetic, traits: Traits, tree: Tree) -> Matched:
    pairing = pair(spec, traits, tree)
    lengths = spec.branch_lengths or ("unit" if np.isnan(tree.length[1:]).all() else "given")
    return Matched(spec, traits, tree, pairing, lengths, list(pairing.warnings))


def warnings_of(matches: list[Matched]) -> list[Notice]:
    """Each warning once, about all the estimates that raised it."""
    found: dict[str, Notice] = {}
    for own in (warning for matched in matches for warning in matched.warnings):
        earlier = found.get(own.message)
        if earlier and earlier.concerns and own.concerns:
            own = own.model_copy(update={"concerns": earlier.concerns + own.concerns})
        found[own.message] = own
    return list(found.values())


def names_to_pair(matches: list[Matched]) -> NamesToPair:
    unmatched = {name: tips for matched in matches for name, tips in matched.pairing.unmatched.items()}
    first = sorted(unmatched, key=lambda name: not unmatched[name])[:_MOST_TO_PAIR]
    spare = dict.fromkeys(tip for matched in matches for tip in matched.pairing.spare)
    return NamesToPair(
        unmatched={name: [own.tip for own in unmatched[name]] for name in first},
        spare_tips=list(spare) if first else [],
    )


def reading_tables(matches: list[Matched], names: Sequence[str]) -> list[Table]:
    """The table as it was read, with each row's tip in the first tree, and the pairings that are suggested."""
    traits, tree, nodes = matches[0].traits, matches[0].tree, matches[0].pairing.node.tolist()
    tips = {} if tree.title == "taxonomy" else {"Tip": [tree.names[node] if node >= 0 else "none" for node in nodes]}
    likely = dict.fromkeys(
        (name, *own) for matched in matches for name, tips in matched.pairing.unmatched.items() for own in tips
    )
    pairings = Table(title="Suggested pairings", columns=["Name", "Tip", "Why"], rows=list(likely))
    return [
        *[pairings] * bool(likely),
        columns_as_read(traits, names),
        rows_as_read("The table as it was read", traits, names, tips),
    ]
