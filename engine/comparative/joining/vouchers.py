"""Tips that carry a voucher or an accession beside the name, such as Aus_alba_MVZ1234."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from engine.comparative.kernels import passes
from engine.comparative.table.taxa import key
from engine.comparative.trees.tree import Tree
from engine.core.arrays import Floats

# After these words a name is of no one species.
UNNAMED = {"sp", "spp", "cf", "aff", "nr", "x", "×"}
_BREAK = re.compile(r"[\s_|#/@]+|[-.](?=[A-Z\d])|(?<=[a-z]{3})(?=[A-Z]{2,}\d|\d)")


def _is_accession(word: str) -> bool:
    return any(map(str.isdigit, word)) or (word.isupper() and len(word) > 1)


def words_of(label: str) -> list[str]:
    """The words of a tip's name, without any accession before it."""
    words = [word for word in _BREAK.split(label) if word]
    while len(words) > 2 and _is_accession(words[0]):
        words.pop(0)
    return words


def _species_of(label: str, wanted: Collection[str]) -> str | None:
    """The longest wanted name that the tip starts with, if the rest is no more than a subspecies and a voucher."""
    words = words_of(label)
    if UNNAMED & {word.rstrip(".") for word in words}:
        return None
    for size in range(len(words), 0, -1):
        if (name := key(" ".join(words[:size]))) not in wanted:
            continue
        rest = words[size:]
        if size == 1:  # a lone word may be a genus, or the stem of numbered names
            is_voucher = bool(rest) and rest[0][0].isupper() and _is_accession(rest[0])
        else:
            is_voucher = not rest or any(not word.islower() or _is_accession(word) for word in rest)
        return name if is_voucher else None
    return None


def voucher_tips(tree: Tree, tips: Iterable[int], wanted: Collection[str]) -> dict[str, list[int]]:
    found = defaultdict(list)
    for tip in tips:
        if name := _species_of(tree.names[tip], wanted):
            found[name].append(tip)
    return dict(found)


def one_tip_each(tree: Tree, vouchers: dict[str, list[int]], others: Iterable[int]) -> dict[str, int]:
    """The voucher at the middle distance from the root, for each species whose vouchers lie together.

    They do if none is closer than the rest to another species in use. `others` are the tips of those without vouchers.
    """
    used = np.zeros(len(tree.parent))
    used[[*others, *(tip for tips in vouchers.values() for tip in tips)]] = 1
    used_under = passes.sum_up(tree.parent, used)
    depth = passes.depths(tree.parent, np.nan_to_num(tree.length))
    return {
        name: sorted(tips, key=lambda tip: depth[tip])[(len(tips) - 1) // 2]
        for name, tips in vouchers.items()
        if _lie_together(tree, tips, used_under)
    }


def _lie_together(tree: Tree, tips: list[int], used_under: Floats) -> bool:
    own_under = Counter(tips)
    while len(own_under) > 1:
        node = max(own_under)  # nodes follow their parents, so no other lies under this one
        if own_under[node] < used_under[node]:
            return False
        own_under[int(tree.parent[node])] += own_under.pop(node)
    return True
