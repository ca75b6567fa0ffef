"""Joining a table of traits to trees, by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.comparative.joining.pairing import Pairing, pair
from engine.comparative.kernels import passes
from engine.comparative.spec import Phylogenetic
from engine.comparative.table.taxa import key
from engine.comparative.table.traits import Traits, is_known
from engine.comparative.trees.newick import read_trees
from engine.comparative.trees.tree import Sample, Tree, from_taxonomy, means_by
from engine.context import Context
from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count, listing, quoted
from engine.data.columns.variables import UNKNOWN
from engine.data.sheet import row_notice

UNIT_LENGTHS = offer("Set all branches to 1", "self", branch_lengths="unit")
_MOST_TREES = 100
_SLIGHT = 0.05  # of the tree's depth


def _taxonomy(spec: Phylogenetic, traits: Traits) -> Tree:
    variables = [traits.variable(name, numeric=False) for name in spec.taxonomy]
    ranks = [[rank[row] if rank[row] != UNKNOWN else "" for row in range(len(traits))] for rank in variables]
    species = list(map(key, traits.species))
    conflicts = np.zeros(len(traits), bool)
    for name, rank in zip(spec.taxonomy, ranks, strict=True):
        if traits.column(name).name != traits.columns.get("subspecies"):
            conflicts |= _differs_from_first(species, rank)
    if conflicts.any():
        names = quoted(dict.fromkeys(np.array(traits.species)[conflicts].tolist()), 4)
        message = f"The taxonomy puts {names} in more than one place, and the first was used"
        advice = "If these are different species, choose the column of their genus (genus)."
        traits.notices.append(row_notice("taxonomy_conflict", message, traits.sheet.rows[conflicts], advice))
    return from_taxonomy(ranks, species)


def _differs_from_first(species: list[str], taxa: list[str]) -> list[bool]:
    """Whether each row puts its species in another taxon than the first row that names one."""
    first: dict[str, str] = {}
    differs = []
    for name, taxon in zip(species, taxa, strict=True):
        if taxon:
            first.setdefault(name, taxon)
        differs.append(taxon not in ("", first.get(name)))
    return differs


def _trees(spec: Phylogenetic, traits: Traits, context: Context) -> list[Tree]:
    trees = [tree for file in spec.tree for tree in read_trees(context.text(file), file)]
    if spec.taxonomy:
        trees.append(_taxonomy(spec, traits))
    if not trees:
        raise InputError(
            "Add a tree: a Newick or NEXUS file.",
            "key tree",
            "Or choose columns of taxonomy, such as family and genus, to build one from.",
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
            known = is_known(self.traits.variable(name))
            if not known.any():
                raise InputError(f'"{name}" is empty.', self.traits.sheet.name, "Choose another trait.", code="too_few")
            rows &= known
        nodes = self.pairing.node[rows]
        tips = len(np.unique(nodes)) if self.spec.populations == "mean" else len(nodes)
        if tips < fewest:
            raise self._too_few(tips, listing(map(self.traits.words, names)), fewest)
        return rows

    def _too_few(self, tips: int, about: str, fewest: int) -> InputError:
        advice = "Check the names and the gaps in the table."
        absent, spare = self.pairing.unmatched, self.pairing.spare
        if absent and spare:
            advice = f"The table has names such as {quoted(list(absent)[:2])}, and the tree {quoted(spare[:2])}."
            if all(name.isdigit() for name in spare):
                advice += " Export the tree with its names, or choose the column that holds its numbers (species)."
            else:
                advice += " Check which column holds the names (species), or pair them (pairs)."
        have = "has" if tips == 1 else "have"
        return InputError(
            f"Only {count(tips, 'tip')} of the tree {have} {about}; this needs at least {fewest}.",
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
        repeated = nodes[1:][np.diff(nodes) == 0]
        if self.lengths == "given" and len(repeated):
            species = quoted(dict.fromkeys(self.tree.names[node] for node in repeated), 3)
            raise InputError(
                f"The populations of {species} are at distance zero, as they share a tip of the tree. "
                "Any difference between them would count as infinitely fast evolution.",
                tree.title,
                'Average the populations (populations = "mean"), or set all branches to 1 (branch_lengths = "unit").',
                code="zero_branches",
                offers=[offer("Average the populations", "self", populations="mean"), UNIT_LENGTHS],
            )
        return Sample(tree, tips, np.ascontiguousarray(values))

    def _without_negatives(self, nodes: Ints) -> Tree:
        """The tree with negative lengths as 0.

        Summaries of dated trees can put a node slightly above its parent. Only the branches in use matter.
        """
        tree = self.tree
        if self.lengths != "given" or not (tree.length < 0).any():
            return tree
        under = passes.sum_up(tree.parent, np.bincount(nodes, minlength=len(tree.parent)).astype(float))
        mended = replace(tree, length=np.maximum(tree.length, 0))
        used = np.flatnonzero((tree.length < 0) & (under > 0) & (under < len(nodes)))
        if not len(used):
            return mended
        worst = int(used[tree.length[used].argmin()])
        length = tree.length[worst]
        names = quoted(tree.tips_under(worst), 3)
        depth = passes.depths(tree.parent, np.nan_to_num(mended.length))[nodes].max()
        if -length > _SLIGHT * depth:
            raise InputError(
                f"The branch to {names} has a negative length, {length:g}, which is too large to read as 0.",
                tree.title,
                'Mend it in the file, or set all branches to 1 (branch_lengths = "unit").',
                code="bad_tree",
                offers=[UNIT_LENGTHS],
            )
        branches = count(len(used), "slightly negative branch", "slightly negative branches")
        message = f"{tree.title} has {branches}, read as 0. The lowest, {length:g}, leads to {names}."
        self.warnings.append(Notice(code="negative_branch", message=message))
        return mended


def match_all(spec: Phylogenetic, traits: Traits, context: Context) -> list[Matched]:
    """The table on each of the analysis's trees."""
    matches = []
    for tree in _trees(spec, traits, context):
        pairing = pair(spec, traits, tree)
        default_lengths = "unit" if np.isnan(tree.length[1:]).all() else "given"
        lengths = spec.branch_lengths or default_lengths
        matches.append(Matched(spec, traits, tree, pairing, lengths, list(pairing.warnings)))
    return matches
