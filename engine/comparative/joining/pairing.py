"""Which tip of a tree each row of a table belongs to."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from engine.comparative.joining.kinship import without_coincidences
from engine.comparative.joining.likeness import SPELLING, Suggestion, suggestions
from engine.comparative.joining.vouchers import one_tip_each, voucher_tips
from engine.comparative.spec import Phylogenetic
from engine.comparative.table.taxa import key
from engine.comparative.table.traits import Traits
from engine.comparative.trees.tree import Tree
from engine.core.arrays import Ints
from engine.core.errors import InputError
from engine.core.results import Notice, Offer, offer
from engine.core.words import count, listing, quoted
from engine.data.sheet import row_notice

_SCATTERED = "one of its vouchers"


@dataclass(frozen=True, eq=False)
class Pairing:
    """The rows of a table against the tips of a tree."""

    node: Ints  # each row's tip, or -1
    unmatched: dict[str, list[Suggestion]]  # the tips that each name without one may mean
    spare: list[str]  # the tips that no row has
    warnings: list[Notice]


def _readings(spec: Phylogenetic, traits: Traits) -> list[list[str]]:
    """The names by which the tree may know each row, best first: as paired, with its subspecies, without, as typed."""
    paired = {key(name): key(tip) for name, tip in spec.pairs.items()}
    species = list(map(key, traits.species))
    readings = [[name] for name in species]
    if "subspecies" in traits.columns:
        readings = [[key(taxon), name] for taxon, name in zip(traits.taxa, species, strict=True)]
    if "genus" in traits.columns:
        typed = list(map(key, traits.cells("species")))
        genera = Counter(cell for cell, _ in set(zip(typed, species, strict=True)))
        for names, cell in zip(readings, typed, strict=True):
            if genera[cell] == 1:
                names.append(cell)
    if not paired:
        return readings
    return [[paired[name] for name in names if name in paired] + names for names in readings]


def pair(spec: Phylogenetic, traits: Traits, tree: Tree) -> Pairing:
    readings = _readings(spec, traits)
    wanted = {name for names in readings for name in names}
    tips = {tip: key(tree.names[tip]) for tip in tree.tips.tolist() if tree.names[tip]}
    node_of = _tips_by_name(tree, tips, wanted)

    lacking = {name for names in readings if not any(name in node_of for name in names) for name in names}
    others = [tip for tip, name in tips.items() if name not in wanted] if lacking else []
    vouchers = {name: own for name, own in voucher_tips(tree, others, wanted).items() if name in lacking}
    chosen = one_tip_each(tree, vouchers, node_of.values()) if vouchers else {}
    node_of |= chosen
    node = np.array([_first_tip(names, node_of) for names in readings], np.int64)

    scattered, absent_rows = _rows_without_tips(node, readings, vouchers)
    taken = {*node.tolist(), *(tip for own in vouchers.values() for tip in own)}
    spare = [tree.names[tip] for tip in sorted(tips.keys() - taken, key=tips.__getitem__)]

    warnings = [_voucher_notice(tree, vouchers, chosen)] if chosen else []
    unmatched = {}
    if absent_rows:
        absent = dict.fromkeys(traits.species[row] for row in absent_rows)
        unmatched = without_coincidences(suggestions(absent, spare), traits, tree, node, len(spare))
        warnings.append(_absent_notice(tree, unmatched, traits.sheet.rows[absent_rows]))
    elif spare and not spec.keep:
        warnings.append(_pruned_notice(tree, spare))
    if scattered:
        choices = {
            traits.taxa[rows[0]]: [Suggestion(tree.names[tip], _SCATTERED) for tip in vouchers[name]]
            for name, rows in scattered.items()
        }
        rows = [row for own in scattered.values() for row in own]
        warnings.append(_scattered_notice(tree, choices, traits.sheet.rows[rows]))
        unmatched = choices | unmatched
    return Pairing(node, unmatched, spare, warnings)


def _tips_by_name(tree: Tree, tips: dict[int, str], wanted: set[str]) -> dict[str, int]:
    """The tip of each wanted name that the tree has exactly."""
    node_of = {name: tip for tip, name in tips.items() if name in wanted}
    if twice := {name for tip, name in tips.items() if node_of.get(name, tip) != tip}:
        raise InputError(
            f"The tree has more than one tip called {quoted(sorted(twice), 4)}.",
            tree.title,
            "Give each tip its own name.",
            code="bad_tree",
        )
    return node_of


def _first_tip(names: list[str], node_of: dict[str, int]) -> int:
    return next((node_of[name] for name in names if name in node_of), -1)


def _rows_without_tips(
    node: Ints, readings: list[list[str]], vouchers: dict[str, list[int]]
) -> tuple[dict[str, list[int]], list[int]]:
    """The rows whose vouchers are scattered over the tree, by name; and those that the tree lacks altogether."""
    scattered, absent = defaultdict(list), []
    for row in np.flatnonzero(node < 0).tolist():
        if name := next((name for name in readings[row] if name in vouchers), None):
            scattered[name].append(row)
        else:
            absent.append(row)
    return scattered, absent


def _pruned_notice(tree: Tree, spare: list[str]) -> Notice:
    were = "was" if len(spare) == 1 else "were"
    message = (
        f"{count(len(spare), 'tip')} of {tree.title} without a row in the table {were} pruned: {quoted(spare, 5)}."
    )
    return Notice(code="unmatched_species", message=message)


def _voucher_notice(tree: Tree, vouchers: dict[str, list[int]], chosen: dict[str, int]) -> Notice:
    names = quoted((tree.names[tip] for tip in chosen.values()), 3)
    message = f"In {tree.title}, {count(len(chosen), 'name')} matched a tip with a voucher beside it: {names}."
    if several := [tree.names[tip] for name, tip in chosen.items() if len(vouchers[name]) > 1]:
        message += f" Where a species has several that lie together, one stands for them all: {quoted(several, 3)}."
    return Notice(code="voucher_tips", message=message)


def _pair_offer(label: str, pairs: dict[str, str]) -> Offer:
    return offer(label, "self", pairs={"+": pairs})


def _scattered_notice(tree: Tree, choices: dict[str, list[Suggestion]], rows: Ints) -> Notice:
    name, tips = next(iter(choices.items()))
    return row_notice(
        "scattered_vouchers",
        f"Left out, as their vouchers lie in different places of {tree.title}: {quoted(choices, 5)}",
        rows,
        "Pair each with the voucher that you trust (pairs).",
        [_pair_offer(f'Use "{own.tip}"', {name: own.tip}) for own in tips[:3]],
    )


def _absent_notice(tree: Tree, unmatched: dict[str, list[Suggestion]], rows: Ints) -> Notice:
    """The warning about names that have no tip.

    A pairing is offered where the name has no other likely tip. In another genus, no other name may want it.
    """
    claims = Counter(own for tips in unmatched.values() for own in tips)
    clear = {
        name: tips[0]
        for name, tips in unmatched.items()
        if len(tips) == 1 and (tips[0].why == SPELLING or _is_sole_claim(tips[0], claims))
    }
    pairs = {name: own.tip for name, own in clear.items()}
    spellings = {name: own.tip for name, own in clear.items() if own.why == SPELLING}
    offers = [_pair_offer(f"Accept all {len(pairs):,} pairings", pairs)] if len(pairs) > 1 else []
    if 1 < len(spellings) < len(pairs):
        offers.append(_pair_offer(f"Accept the {len(spellings):,} spellings only", spellings))
    if len(pairs) <= 3:
        offers += [_pair_offer(f'Pair "{name}" with "{tip}"', {name: tip}) for name, tip in pairs.items()]
    hints = [f'"{name}" (perhaps "{tip}")' for name, tip in pairs.items()]
    hints += [f'"{name}"' for name in unmatched if name not in pairs]
    advice = "Pair any that the tree spells differently."
    if len(spellings) < len(pairs):
        advice += " The same epithet in another genus may be another species, so check the table of suggested pairings."
    message = f"Left out, as {tree.title} has no such tip: {listing(hints, 5)}"
    return row_notice("unmatched_species", message, rows, advice, offers)


def _is_sole_claim(own: Suggestion, claims: Counter[Suggestion]) -> bool:
    return claims[own] == 1 and not claims[Suggestion(own.tip, SPELLING)]
