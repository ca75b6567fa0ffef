"""Trees from Newick and NEXUS text, read without recursion so that any depth will do."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, takewhile

import numpy as np

from engine.comparative.trees.tree import Tree
from engine.core.errors import InputError
from engine.data.limits import within_limit

_TOKEN = re.compile(
    r"""\s*(\[[^\[\]]*(?:\[[^\[\]]*\][^\[\]]*)*\]|'(?:[^']|'')*'|"[^"]*"|[^\s()\[\]:;,='"][^\s()\[\]:;,=]*|\S)"""
)
# Read as Newick, A:1,5 would be a length of 1 and a tip called 5.
_DECIMAL_COMMA = re.compile(r"\d+,\d+(?:[eE][-+]?\d+)?(?=\s*[,);])")
_SIGNS = set("():;,=")
Tokens = Iterator[re.Match[str]]


def _label(token: str) -> str:
    return token[1:-1].replace("''", "'") if token[0] in "'\"" else token


def _is_comment(token: str) -> bool:
    return token[0] == "[" and len(token) > 1


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.tokens: Tokens = (match for match in _TOKEN.finditer(text) if not _is_comment(match[1]))

    def broken(self, what: str, at: int) -> InputError:
        line, column = self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at)
        near = " ".join(self.text[max(at - 20, 0) : at + 20].split())
        return InputError(
            f'{what}, near "{near}".',
            f"{self.name}, line {line}, character {column}",
            "Mend it there, or export the tree again as Newick or NEXUS.",
            code="bad_tree",
        )

    def until(self, end: str) -> list[str]:
        """The tokens before the next `end`, which is taken too."""
        return list(takewhile(lambda token: token != end, (match[1] for match in self.tokens)))

    def command(self) -> list[str]:
        return self.until(";")

    def branch_length(self, token: str, at: int) -> float:
        try:
            length = float(token)
        except ValueError:
            raise self.broken("A branch length is no number", at) from None
        if not math.isfinite(length):
            raise self.broken("A branch length is not finite", at)
        if cut := _DECIMAL_COMMA.match(self.text, at):
            raise self.broken(f'The branch length "{cut[0]}" has a decimal comma, where a point is needed', at)
        return length

    def tree(self) -> Tree | None:
        """The next tree, if there is one. Nodes are numbered as they open, so that each follows its parent."""
        parent, length, names = [-1], [math.nan], [""]
        node = 0
        last = ""  # the token before: a sign, "name" or "length"
        for match in self.tokens:
            token, at = match[1], match.start(1)
            if last == ":":
                length[node] = self.branch_length(token, at)
                token = "length"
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
                names[node] = f"{names[node]} {_label(token)}".lstrip()
                token = "name"
            elif not last:
                raise self.broken("A tree must start with (", at)
            elif token != ":" or last == "length":
                raise self.broken(f'"{token[:30]}" does not belong here', at)
            if len(parent) > len(names):
                names.append("")
                length.append(math.nan)
            last = token
        if node or last == ":":
            raise self.broken("The tree ends before its last parenthesis", len(self.text.rstrip()))
        return Tree(np.array(parent), np.array(length), names, self.name) if last else None

    def translation(self) -> dict[str, str]:
        runs = groupby(self.command(), lambda token: token == ",")
        entries = [list(map(_label, words)) for is_comma, words in runs if not is_comma]
        return {entry[0]: " ".join(entry[1:]) for entry in entries}

    def matrix_taxa(self, start: int) -> list[str]:
        """The first word of each line of a matrix of characters. An interleaved matrix repeats them."""
        taxa: dict[str, None] = {}
        for match in self.tokens:
            if match[1] == ";":
                break
            if not taxa or "\n" in self.text[start : match.start(1)]:
                taxa[_label(match[1])] = None
            start = match.end()
        return list(taxa)

    def nexus(self) -> Iterator[Tree]:
        """The trees of a NEXUS file.

        A tip is a key of its own block's TRANSLATE table, or else a taxon's name, or else its place among the taxa.
        """
        taxa: list[str] = []
        taxa_by_title: dict[str, list[str]] = {}
        translation: dict[str, str] = {}
        block_title, declared = "", ""
        for match in self.tokens:
            word = match[1].lower()
            if word in ("tree", "utree"):
                title = " ".join(map(_label, self.until("="))).lstrip("* ")
                if tree := self.tree():
                    meant = _by_number(taxa) | translation
                    yield replace(tree, names=[meant.get(name, name) for name in tree.names], title=title)
            elif word == "begin":
                self.command()
                translation, block_title = {}, ""
            elif word == "title":
                block_title = _title("".join(self.command()))
            elif word == "link":
                taxa = taxa_by_title.get(_title(_setting(self.command(), "taxa")), taxa)
            elif word == "dimensions":
                declared = _setting(self.command(), "ntax")
            elif word == "taxlabels":
                taxa = taxa_by_title[block_title] = list(map(_label, self.command()))
            elif word == "matrix" and not taxa:
                listed = self.matrix_taxa(match.end())
                taxa = listed if str(len(listed)) == declared else []  # sequences that run over lines hide the names
            elif word == "translate":
                translation = self.translation()
            elif word not in (";", "#nexus"):
                self.command()


def _by_number(taxa: list[str]) -> dict[str, str]:
    named = set(taxa)
    return {str(number): taxon for number, taxon in enumerate(taxa, 1) if str(number) not in named}


def _title(token: str) -> str:
    return _label(token).replace("_", " ").lower() if token else ""


def _setting(command: list[str], name: str) -> str:
    """The value of "name = value" in a command."""
    return next((value for word, value in zip(command, command[2:], strict=False) if word.lower() == name), "")


def _tips_in(text: str) -> int:
    """A rough count, without parsing: a comma lies between each two tips, and BEAST's comments are full of them."""
    return re.sub(r"\[[^\]\[]*\]", "", text).count(",")


def read_trees(text: str, name: str) -> list[Tree]:
    within_limit("tips in a file of trees", _tips_in(text), name, "Use a consensus tree, or a sample of them.")
    reader = _Reader(text, name)
    trees = list(reader.nexus() if re.match(r"\s*#nexus", text, re.IGNORECASE) else iter(reader.tree, None))
    if not trees:
        raise InputError("There is no tree in this file.", name, "Export it as Newick or NEXUS.", code="bad_tree")
    if len(trees) == 1:
        return [replace(trees[0], title=name)]
    # Results are labelled by title, so no two may share one.
    uses = Counter(tree.title for tree in trees)
    titled = []
    for number, tree in enumerate(trees, 1):
        if tree.title == name:
            title = str(number)
        elif uses[tree.title] > 1:
            title = f"{tree.title} ({number})"
        else:
            title = tree.title
        titled.append(replace(tree, title=f"{name}, {title}"))
    return titled
