import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.comparative.trees.newick import read_trees
from engine.core.errors import InputError


def tips(tree):
    return {tree.names[tip]: tree.length[tip] for tip in tree.tips}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("('a;b':1,'K''iche':1);", {"a;b": 1, "K'iche": 1}),
        ("[&R] (a[&rate=1,x={1,2}]:[c]1e-1,\r\n b : 2[a [nested] one])root:0;", {"a": 0.1, "b": 2}),
        ("((Emys orbicularis:1,b:2)95:3,'c [1]':4)", {"Emys orbicularis": 1, "b": 2, "c [1]": 4}),
        ("(1:1,2:2,3:3);", {"1": 1, "2": 2, "3": 3}),
        ("#NEXUS\nbegin trees; translate 1 'a, b', 2 c_d,; tree * one = [&U] (2:1,1:2); end;", {"c_d": 1, "a, b": 2}),
        ("#nexus\nBEGIN TAXA; TAXLABELS a b; END;\nBEGIN TREES; TREE t=(2:1,1:2); END;", {"b": 1, "a": 2}),
    ],
)
def test_forms(text, expected):
    (tree,) = read_trees(text, "t")
    assert tips(tree) == expected


TAXA = "#NEXUS begin taxa; title first; taxlabels a b c; end;"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{TAXA} begin trees; translate 1 b, 9 a; tree t = (1,9,3); end;", ["bac"]),
        (
            f"{TAXA} begin trees; translate 1 c, 2 a, 3 b; tree t = (1,2,3); end;"
            "begin trees; tree u = (1,2,3); end; begin trees; translate 1 b, 2 a; tree v = (1,2,3); end;",
            ["cab", "abc", "bac"],
        ),
        (
            f"{TAXA} begin taxa; title second; taxlabels d e f; end;"
            "begin trees; link taxa = First; tree t = (3,2,1); end; begin trees; link taxa = second; tree u = (1,2,3);",
            ["cba", "def"],
        ),
        (
            "#NEXUS begin data; dimensions ntax=3 nchar=4; matrix\na AC\nb AG\nc AT\n\na GG\nb GG\nc GT\n; end;"
            "begin trees; tree t = (2,3,1); end;",
            ["bca"],
        ),
        ("#NEXUS begin taxa; taxlabels 3 1 2; end; begin trees; tree t = (1,2,3); end;", ["123"]),
    ],
)
def test_numbered_taxa(text, expected):
    assert ["".join(tips(tree)) for tree in read_trees(text, "t")] == expected


def test_several_trees_without_lengths():
    first, second = read_trees("((a,b),c);\n(a,(b,c));\n", "t")
    assert (first.parent.tolist(), second.parent.tolist()) == ([-1, 0, 1, 1, 0], [-1, 0, 0, 2, 2])
    assert np.isnan(first.length).all() and (first.title, second.title) == ("t, 1", "t, 2")


def test_trees_of_one_name_are_told_apart():
    trees = read_trees("#NEXUS begin trees; tree x = (a,b); tree x = (b,a); tree y = (a,b); end;", "t")
    assert [tree.title for tree in trees] == ["t, x (1)", "t, x (2)", "t, y"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("((a,b),c;", "line 1, character 9.*pair up"),
        ("(a,b));", "character 6.*pair up"),
        ("(a,\n b:x);", "line 2, character 4.*no number"),
        ("(a:inf,b:1);", "not finite"),
        ("(a:1,5,b:2,25);", "decimal comma"),
        ("(a,,b);", "no name"),
        ("(a:1 b:2);", "does not belong"),
        ("('a,b);", "does not belong"),
        ("(a,b[c);", "does not belong"),
        ("((a,b),", "ends before"),
        ("species,mass", "must start with"),
        ("", "no tree"),
        ("#NEXUS begin taxa; end;", "no tree"),
    ],
)
def test_broken_trees(text, words):
    with pytest.raises(InputError, match=words):
        read_trees(text, "t")


@given(st.text("(),:;a1'[] ", max_size=16))
def test_any_text_is_refused_or_is_a_tree(text):
    try:
        trees = read_trees(text, "t")
    except InputError:
        return
    assert all((tree.parent < np.arange(len(tree.parent))).all() for tree in trees)
