"""Trees from Newick and NEXUS text, read without recursion so that any depth will do."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.comparative.tree import Tree
from engine.errors import InputError

_TOKEN = re.compile(
    r"""\s*(\[[^\[\]]*(?:\[[^\[\]]*\][^\[\]]*)*\]|'(?:[^']|'')*'|"[^"]*"|[^\s()\[\]:;,='"][^\s()\[\]:;,=]*|\S)"""
)
# Read as Newick, A:1,5 would be a length of 1 and a tip called 5.
_DECIMAL_COMMA = re.compile(r"\d+,\d+(?:[eE][-+]?\d+)?(?=\s*[,);])")
_SIGNS = set("():;,=")
Tokens = Iterator[re.Match[str]]


def _label(token: str) -> str:
    return token[1:-1].replace("''", "'") if token[0] in "'\"" else token


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.tokens: Tokens = (
            match for match in _TOKEN.finditer(text) if not (match[1][0] == "[" and len(match[1]) > 1)
        )

    def broken(self, what: str, at: int) -> InputError:
        line, column = self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at)
        near = " ".join(self.text[max(at - 20, 0) : at + 20].split())
        return InputError(
            f'{what}, near "{near}".',
            f"{self.name}, line {line}, character {column}",
            "Mend it there, or export the tree again as Newick or NEXUS.",
            code="bad_tree",
        )

    def command(self) -> list[str]:
        """The tokens up to the next semicolon."""
        return list(iter(lambda: match[1] if (match := next(self.tokens, None)) else ";", ";"))

    def tree(self) -> Tree | None:
        """Nodes are numbered as they open, so that each follows its parent."""
        parent, length, names = [-1], [math.nan], [""]
        node, last = 0, ""
        for match in self.tokens:
            token, at = match[1], match.start(1)
            if last == ":":
                try:
                    length[node] = float(token)
                except ValueError:
                    raise self.broken("A branch length is no number", at) from None
                if not 0 <= length[node] < math.inf:
                    raise self.broken("A branch length is negative or not finite", at)
                token = "length"
                if cut := _DECIMAL_COMMA.match(self.text, at):
                    raise self.broken(f'The branch length "{cut[0]}" has a decimal comma, where a point is needed', at)
            elif token == "(" and last in ("", "(", ","):
                parent.append(node)
                node = len(parent) - 1
            elif token in ",)" and node:
                if last in ("(", ","):
                    raise self.broken("A tip has no name", at)
                node = parent[node]
                if token == ",":
                    parent.append(node)
                    node = len(parent) - 1
            elif token == ";" and not node:
                if last:
                    break
                continue
            elif token in (",", ")", ";"):
                raise self.broken("The parentheses do not pair up", at)
            elif token not in _SIGNS and token not in "[]'\"" and last != "length" and last:
                names[node], token = f"{names[node]} {_label(token)}".lstrip(), "name"
            elif token != ":" or last in ("length", ""):
                raise self.broken(f'"{token[:30]}" does not belong here' if last else "A tree must start with (", at)
            if len(parent) > len(names):
                names.append("")
                length.append(math.nan)
            last = token
        if node or last == ":":
            raise self.broken("The tree ends before its last parenthesis", len(self.text.rstrip()))
        return Tree(np.array(parent), np.array(length), names, self.name) if last else None

    def nexus(self) -> Iterator[Tree]:
        translation: dict[str, str] = {}
        for match in self.tokens:
            word = match[1].lower()
            if word in ("tree", "utree"):
                title = " ".join(
                    map(_label, iter(lambda: found[1] if (found := next(self.tokens, None)) else "=", "="))
                ).lstrip("* ")
                if tree := self.tree():
                    yield replace(tree, names=[translation.get(name, name) for name in tree.names], title=title)
            elif word == "taxlabels":
                labels = list(map(_label, self.command()))
                translation = {
                    str(number): label for number, label in enumerate(labels, 1) if str(number) not in labels
                }
            elif word == "translate":
                entries = "\0".join(self.command()).split("\0,\0")
                translation = {
                    _label(entry.split("\0")[0]): " ".join(map(_label, entry.strip("\0,").split("\0")[1:]))
                    for entry in entries
                    if entry
                }
            elif word not in (";", "#nexus"):
                self.command()


def read_trees(text: str, name: str) -> list[Tree]:
    reader = _Reader(text, name)
    trees = list(reader.nexus() if re.match(r"\s*#nexus", text, re.IGNORECASE) else iter(reader.tree, None))
    if not trees:
        raise InputError("There is no tree in this file.", name, "Export it as Newick or NEXUS.", code="bad_tree")
    if len(trees) == 1:
        return [replace(trees[0], title=name)]
    # Results are labelled by title, so no two may share one.
    uses = Counter(tree.title for tree in trees)
    titles = [
        number if tree.title == name else tree.title + f" ({number})" * (uses[tree.title] > 1)
        for number, tree in enumerate(trees, 1)
    ]
    return [replace(tree, title=f"{name}, {title}") for tree, title in zip(trees, titles, strict=True)]
