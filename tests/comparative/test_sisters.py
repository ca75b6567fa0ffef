"""Sisters on branches of zero or nearly zero, negative branches, and factors that the tree thins out."""

import numpy as np
import pytest
from comparative.simulated_trees import alarms, results
from comparative.test_phylogeny import analysed, assert_slope, gls, shared
from pytest import approx
from support import codes, rows, warning

from engine.core.errors import InputError

NAMES = "abcdefgh"
X, Y = np.array([1.0, 1.4, 3, 2.5, 5, 6.5, 4, 7]), np.array([2.4, 2.0, 2.9, 3.1, 4.2, 4.6, 3.4, 5.4])
REST = "(c:2,d:2):1):2,((e:1,f:1):3,(g:3,h:3):1):1);"
KINDS = [("contrasts", {}), ("pgls", {"pagel_lambda": 1})]


def twins(length, kind="contrasts", tree="", **keys):
    return analysed(tree or f"(((a:{length},b:{length}):3,{REST}", NAMES, X, Y, kind, keys=keys)


def assert_averaged(result, length):
    covariance = shared([3 + length, 2, 2, 1, 1, 3, 3], "acdefgh", cd=1, acd=2, ef=3, gh=1, efgh=1)
    assert_slope(result, covariance, *(np.append(own[:2].mean(), own[2:]) for own in (X, Y)))


@pytest.mark.parametrize(("kind", "keys"), KINDS)
def test_close_sisters_are_named_with_the_answer_without_them(kind, keys):
    result = twins(1e-5, kind, **keys)
    notice = warning(result, "close_sisters")
    assert result.values["slope"] < 0 and result.trust == "unreliable"
    mended = twins(1e-5, kind, **keys, **notice.offers[0].edits[0].changes)
    assert_averaged(mended, 1e-5)
    assert '"a" and "b"' in notice.message and f"the slope is {mended.values['slope']:.2f}" in notice.message
    assert "sisters_averaged" in codes(mended) and mended.trust == "sound" and "Sisters" in mended.methods


@pytest.mark.parametrize(("kind", "keys"), KINDS)
def test_sisters_at_zero_count_as_one(kind, keys):
    result = twins(0, kind, **keys)
    assert_averaged(result, 0)
    assert '"a" and "b"' in warning(result, "zero_sisters").message and result.trust == "caution"


@pytest.mark.parametrize("clade", ["(a:{0},c:2,b:{0})", "(a:{0},(b:{0},c:2):0)"])
@pytest.mark.parametrize("length", [0, 1e-6])
def test_a_distant_sister_in_a_polytomy_is_not_averaged(clade, length):
    tree = f"(({clade.format(length)}:1,d:2):2,((e:1,f:1):3,(g:3,h:3):1):1);"
    result = twins(0, tree=tree, average_sisters=True)
    assert '"a" and "b" ' in warning(result, "sisters_averaged").message and result.values["contrasts"] == 6


def test_only_the_spoilt_tree_is_unreliable():
    result = twins(0, tree=f"(((a:1e-5,b:1e-5):3,{REST}(((a:1,b:1):2,{REST}")
    assert [row["trust"] == "unreliable" for row in rows(result, "slope")] == [True, False]
    assert result.summary.startswith("Do not quote the slope")


def test_too_few_others_to_check_the_sisters():
    result = analysed("((a:1e-6,b:1e-6):1,c:1);")
    assert '"a" and "b"' in warning(result, "too_few_to_check").message and result.trust == "caution"


def test_a_tree_of_zeros_is_refused():
    with pytest.raises(InputError, match="distance zero"):
        analysed("((a:0,b:0,c:0):0,(d:0,e:0):0);")


@pytest.mark.parametrize("shape", ["Yule", "coalescent"])
def test_ordinary_trees_rarely_raise_an_alarm(shape):
    assert alarms(results(100, 30, shape, "contrasts")) <= 2


def test_a_slightly_negative_branch_is_zero():
    result = analysed("(((a:1,b:1):-0.02,c:1):2,(d:1,e:1):2);")
    assert_slope(result, shared([1] * 5, abc=2, de=2))
    assert "-0.02" in warning(result, "negative_branch").message


def test_a_large_negative_branch_is_refused_only_where_it_is_used():
    with pytest.raises(InputError, match=r'"a" and "b".*negative'):
        analysed("(((a:1,b:1):-1,c:1):2,(d:1,e:1):2);")
    unit = analysed("(((a:1,b:1):-1,c:1):2,(d:1,e:1):2);", keys={"branch_lengths": "unit"})
    assert_slope(unit, shared([1] * 5, ab=1, abc=1, de=1))
    pruned = analysed("(((a:1,b:1,c:1):2,(d:1,e:1):2):-9,(v:-1,w:1):-3);")
    assert_slope(pruned, shared([1] * 5, abc=2, de=2))
    assert "negative_branch" not in codes(pruned)


WITHOUT_A = f"((b:3,{REST}", shared([3, 2, 2, 1, 1, 3, 3], "bcdefgh", cd=1, bcd=2, ef=3, gh=1, efgh=1)


@pytest.mark.parametrize("lost", ["desert", "marsh"])
def test_a_level_that_is_not_in_the_tree_is_dropped(lost):
    (tree, covariance), habitat = WITHOUT_A, np.array([lost, *["forest", "grass"] * 3, "grass"])
    result = analysed(tree, NAMES, X, Y, "pgls", {"z": habitat}, {"x": ["x", "z"], "pagel_lambda": 1})
    b = gls(covariance, Y[1:], X[1:], habitat[1:] == "grass")[0]
    assert [row["estimate"] for row in rows(result, "coefficient")] == approx(b)
    assert lost in warning(result, "level_left_out").message
    assert_slope(analysed(tree, NAMES, habitat, Y), covariance, habitat[1:] == "grass", Y[1:])


def test_a_factor_with_one_level_left_is_dropped():
    tree, covariance = WITHOUT_A
    result = analysed(tree, NAMES, X, Y, "pgls", {"z": ["dry"] + ["wet"] * 7}, {"x": ["x", "z"], "pagel_lambda": 1})
    assert_slope(result, covariance, X[1:], Y[1:])
    assert "trait_left_out" in codes(result)
