"""Joining a table of traits to trees, by name."""

import difflib
from collections import Counter
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.comparative.kernels import passes
from engine.comparative.newick import read_trees
from engine.comparative.spec import Phylogenetic
from engine.comparative.traits import Traits, is_known
from engine.comparative.tree import Tree, from_taxonomy
from engine.context import Context
from engine.data.sheet import row_notice
from engine.data.variables import UNKNOWN
from engine.errors import InputError
from engine.results import Notice, offer
from engine.words import count, fold, listing, quoted

LENGTH_WORDS = {"given": "as given", "unit": "all 1", "grafen": "by Grafen's method"}
_MOST_TREES = 100


def key(name: str) -> str:
    return (
        " ".join(name.replace("_", " ").lower().split())
        if name.isascii()
        else fold(name.replace("_", " ").replace("’", "'"))
    )


def trees_of(spec: Phylogenetic, traits: Traits, context: Context) -> list[Tree]:
    trees = [tree for file in spec.tree for tree in read_trees(context.text(file), file)]
    if spec.taxonomy:
        ranks = [traits.variable(name, numeric=False) for name in spec.taxonomy]
        trees.append(
            from_taxonomy(
                [[rank[row] if rank[row] != UNKNOWN else "" for row in range(len(traits))] for rank in ranks],
                [key(name) for name in traits.species],
            )
        )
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
    """`node` is each row's tip, or -1. `suggestions` are the tips that an unmatched name may mean."""

    spec: Phylogenetic
    traits: Traits
    tree: Tree
    node: Ints
    lengths: str
    warnings: list[Notice]
    suggestions: dict[str, list[str]]

    def on_tree(self, values: Floats, about: str, fewest: int) -> tuple[Tree, Ints, Floats]:
        """The tree pruned to the rows that have all these values, its tips, and their values."""
        rows = np.flatnonzero(np.isfinite(values).all(axis=1) & (self.node >= 0))
        # By tip and then by value, so that the order of the rows changes nothing.
        rows = rows[np.lexsort((*values[rows].T, self.node[rows]))]
        nodes, values = self.node[rows], values[rows]
        if self.spec.populations == "mean":
            nodes, species = np.unique(nodes, return_inverse=True)
            values = np.column_stack([np.bincount(species, column) / np.bincount(species) for column in values.T])
        if len(nodes) < fewest:
            raise InputError(
                f"Only {count(len(nodes), 'tip')} of the tree {'has' if len(nodes) == 1 else 'have'} {about}; this needs at least {fewest}.",
                self.tree.title,
                "Check the names and the gaps in the table.",
                code="too_few",
            )
        tree, tips = self.tree.with_tips(nodes, [self.tree.names[node] for node in nodes.tolist()])
        tree = tree.with_lengths(self.lengths)
        if np.isnan(tree.length[1:]).any():
            raise InputError(
                "Some branches have no length.",
                tree.title,
                'Set all to 1 (branch_lengths = "unit"), or use Grafen\'s.',
                offers=[offer("Set all branches to 1", "self", branch_lengths="unit")],
            )
        _, variances, at = passes.contrasts(tree.parent, tree.length, tips, np.zeros((len(tips), 0)))
        if (zero := variances[:-1] <= 0).any():
            raise InputError(
                f"Sister tips among {quoted(dict.fromkeys(tree.tips_under(int(at[zero.argmax()]))), 3)} are at distance zero, as populations of one species are on a tree of species. Any difference between them would count as infinitely fast evolution.",
                tree.title,
                'Average the populations (populations = "mean"), or set all branches to 1 (branch_lengths = "unit").',
                code="zero_branches",
                offers=[
                    offer("Average the populations", "self", populations="mean"),
                    offer("Set all branches to 1", "self", branch_lengths="unit"),
                ],
            )
        return tree, tips, np.ascontiguousarray(values)


def match(spec: Phylogenetic, traits: Traits, tree: Tree) -> Matched:
    tips = [(key(tree.names[tip]), tip) for tip in tree.tips.tolist() if tree.names[tip]]
    node_of, paired, species = dict(tips), {key(name): key(tip) for name, tip in spec.pairs.items()}, traits.species
    keys = [paired[own] if (own := key(name)) in paired and paired[own] in node_of else own for name in species]
    if len(node_of) < len(tips) and (
        twice := {name for name, times in Counter(name for name, _ in tips).items() if times > 1} & set(keys)
    ):
        raise InputError(
            f"The tree has more than one tip called {quoted(sorted(twice), 4)}.",
            tree.title,
            "Give each tip its own name.",
            code="bad_tree",
        )
    node = np.array([node_of.get(own, -1) for own in keys], np.int64)
    spare = {name: tree.names[node_of[name]] for name in sorted(node_of.keys() - set(keys))}
    absent = list(dict.fromkeys(species[row] for row in np.flatnonzero(node < 0)))
    suggestions = {
        name: [spare[tip] for tip in difflib.get_close_matches(key(name), list(spare)[:2000], 5, 0.5)]
        for name in absent[:50]
    }
    warnings = []
    if absent:
        close = {
            name: tips[0]
            for name, tips in suggestions.items()
            if tips and difflib.SequenceMatcher(None, key(name), key(tips[0])).ratio() > 0.8
        }
        hints = listing((f'"{name}"' + f' (perhaps "{close.get(name)}")' * (name in close) for name in absent), 5)
        offers = [
            offer(f'Pair "{name}" with "{tip}"', "self", pairs={"+": {name: tip}})
            for name, tip in list(close.items())[:3]
        ]
        warnings.append(
            row_notice(
                "unmatched_species",
                f"Left out, as {tree.title} has no such tip: {hints}",
                traits.sheet.rows[node < 0],
                "Pair any that the tree spells differently.",
                offers,
            )
        )
    elif spare and not spec.keep:
        warnings.append(
            Notice(
                code="unmatched_species",
                message=f"{count(len(spare), 'tip')} of {tree.title} without a row in the table {'was' if len(spare) == 1 else 'were'} pruned: {quoted(spare.values(), 5)}.",
            )
        )
    lengths = spec.branch_lengths or ("unit" if np.isnan(tree.length[1:]).all() else "given")
    return Matched(spec, traits, tree, node, lengths, warnings, suggestions)


def coded(spec: Phylogenetic, traits: Traits, name: str, axis: str) -> dict[str, Floats]:
    """A trait's columns of numbers under their words. Text is coded 0/1 against its first level in the alphabet."""
    variable, words = traits.variable(name), traits.words(name)
    logged = bool({fold(axis), fold(name)} & set(map(fold, spec.log)))
    if not variable.numeric:
        levels = sorted((level for level in variable.present() if level != UNKNOWN), key=fold)
        if not 1 < len(levels) <= 12:
            raise InputError(
                f'"{name}" is text with {count(len(levels), "level")}.' if levels else f'"{name}" is empty.',
                traits.sheet.name,
                "Choose a trait with numbers, or with two levels.",
                code="too_few",
            )
        return {
            f"{words} ({level} = 1)": np.where(
                is_known(variable), variable.codes == variable.levels.index(level), np.nan
            )
            for level in levels[1:]
        }
    values = variable.values()
    if logged and (wrong := values <= 0).any():
        raise InputError(
            f'"{name}" is 0 or less, which has no logarithm.',
            traits.sheet.place(rows=traits.sheet.rows[wrong]),
            "Correct it, or take no logarithm.",
        )
    return {f"ln {words}": np.log(values)} if logged else {words: values}


def one_column(spec: Phylogenetic, traits: Traits, name: str, axis: str) -> tuple[str, Floats]:
    if len(columns := coded(spec, traits, name, axis)) > 1:
        raise InputError(
            f'"{name}" has {len(columns) + 1} levels, and only two can be coded 0 and 1.',
            traits.sheet.name,
            "Keep two of them, or use it as a predictor in PGLS.",
        )
    return next(iter(columns.items()))


def refuse_unknown_logs(spec: Phylogenetic, traits: Traits) -> None:
    for name in spec.log:
        if fold(name) not in ("x", "y"):
            traits.variable(name)
