"""Contrasts and PGLS against generalised least squares with the dense covariance."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import codes, rows, run

from engine.core.errors import InputError

X, Y = np.array([1.0, 2.5, 2, 5, 7.5]), np.array([2.0, 3, 5, 4.5, 9])


def analysed(tree, names="abcde", x=X, y=Y, kind="contrasts", columns=(), keys=()):
    columns = {"species": names, "x": x, "y": y} | dict(columns)
    lines = [",".join(columns), *(",".join(map(str, line)) for line in zip(*columns.values(), strict=True))]
    spec = {"name": "c", "kind": kind, "file": "t.csv", "x": "x", "y": "y"} | ({"tree": "t.nwk"} if tree else {})
    return run({"t.csv": "\n".join(lines), "t.nwk": tree}, None, spec | dict(keys))[0]


def gls(covariance, y, *columns):
    """The coefficients, their standard errors, and lnL."""
    design, inverse = np.column_stack([np.ones(len(y)), *columns]), np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ inverse @ design)
    b = spread @ design.T @ inverse @ y
    rss = (y - design @ b) @ inverse @ (y - design @ b)
    loglik = stats.multivariate_normal.logpdf(y, design @ b, covariance * rss / len(y))
    return b, np.sqrt(np.diag(spread) * rss / (len(y) - len(b))), loglik


def assert_slope(result, covariance, x=X, y=Y):
    b, se, _ = gls(covariance, y, x)
    p = 2 * stats.t.sf(abs(b[1] / se[1]), len(y) - 2)
    assert [result.values[key] for key in ("slope", "se", "df", "p")] == approx([b[1], se[1], len(y) - 2, p])


def shared(own, names="abcde", **clades):
    """The covariance from the tips' own branches and each clade's."""
    members = {clade: np.array([name in clade for name in names]) for clade in clades}
    return np.diag(own) + sum(length * np.outer(members[clade], members[clade]) for clade, length in clades.items())


def random_tree(size=80):
    """With polytomies and tips at different depths: its text, its covariance, its names, and three traits."""
    rng, names = np.random.default_rng(3), [f"t{index}" for index in range(size)]
    parts, covariance = list(zip(names, np.eye(size), strict=True)), np.zeros((size, size))
    while len(parts) > 1:
        joined = [parts.pop(rng.integers(len(parts))) for _ in range(min(rng.choice([2, 2, 3]), len(parts)))]
        lengths = rng.uniform(0.1, 2, len(joined))
        covariance += sum(length * np.outer(own, own) for length, (_, own) in zip(lengths, joined, strict=True))
        text = ",".join(f"{part}:{length}" for length, (part, _) in zip(lengths, joined, strict=True))
        parts.append((f"({text})", sum(own for _, own in joined)))
    x, z, noise = rng.multivariate_normal(np.zeros(size), covariance, 3)
    return (
        parts[0][0] + ";",
        covariance,
        np.array(names),
        x,
        z,
        x - z / 2 + noise + rng.normal(0, np.sqrt(np.diag(covariance))),
    )


def test_contrasts_in_any_order_of_rows():
    tree, covariance, names, x, _, y = random_tree()
    order = np.random.default_rng(1).permutation(len(x))
    result = analysed(tree, names[order], x[order], y[order])
    assert_slope(result, covariance, x, y)
    assert result.values["r2"] == approx(result.values["t"] ** 2 / (result.values["t"] ** 2 + 78))
    assert result.values["df_min"] == tree.count("(") - 1 < 78


def test_a_gap_prunes_the_tree_for_its_own_trait_only():
    tree, covariance, names, x, z, y = random_tree()
    kept = np.arange(len(x)) % 3 > 0
    result = analysed(tree, names, np.where(kept, x, np.nan), y, columns={"z": z}, keys={"x": ["x", "z"]})
    assert_slope(result, covariance[kept][:, kept], x[kept], y[kept])
    assert rows(result, "slope")[1]["estimate"] == approx(gls(covariance, y, z)[0][1])


def test_pgls_with_pagels_lambda():
    tree, covariance, names, x, z, y = random_tree()

    def at(pagel):
        return gls(pagel * covariance + (1 - pagel) * np.diag(np.diag(covariance)), y, x, z)

    result = analysed(tree, names, x, y, "pgls", {"z": z}, {"x": ["x", "z"]})
    pagel, lower, upper = (result.values[f"pagel_lambda{end}"] for end in ("", "_lower", "_upper"))
    b, se, loglik = at(pagel)
    assert (
        approx(np.array([b, se])) == np.array([[row["estimate"], row["se"]] for row in rows(result, "coefficient")]).T
    )
    assert result.values["loglik"] == approx(loglik) and loglik >= max(at(own)[2] for own in np.linspace(0, 1, 51))
    assert 0 < lower < pagel < upper < 1
    assert [at(lower)[2], at(upper)[2]] == approx([loglik - 1.92073] * 2)
    for fixed, own in ((1, covariance), (0, np.diag(np.diag(covariance)))):
        assert_slope(analysed(tree, names, x, y, "pgls", keys={"pagel_lambda": fixed}), own, x, y)


@pytest.mark.parametrize("clade", ["(a:1,b:2,c:1)", "(c:1,b:2,a:1)", "((a:1,b:2):0,c:1)", "(b:2,(a:1,c:1):0)"])
def test_a_polytomy_however_it_is_resolved(clade):
    result = analysed(f"({clade}:3,(d:1,e:1):2);")
    assert_slope(result, shared([1, 2, 1, 1, 1], abc=3, de=2))
    assert (result.values["df_min"], result.values["p_df_min"]) == (
        2,
        approx(2 * stats.t.sf(abs(result.values["t"]), 2)),
    )


def test_a_star_is_ordinary_regression():
    values = analysed("(a,b,c,d,e);").values
    assert (values["slope"], values["p_df_min"]) == (approx(stats.linregress(X, Y).slope), None)


def test_unit_and_grafen_lengths():
    assert_slope(analysed("(((a,b),c),(d,e));"), shared([1] * 5, ab=1, abc=1, de=1))
    grafen = analysed("(((a:9,b:1):1,c:1):1,(d:1,e:1):1);", keys={"branch_lengths": "grafen"})
    assert_slope(grafen, shared([1, 1, 2, 1, 1], ab=1, abc=2, de=3))


def test_taxonomy():
    ranks = {"family": "FFFGG", "genus": ["p", "p", "q", "p", ""]}
    assert_slope(analysed("", columns=ranks, keys={"taxonomy": list(ranks)}), shared([1] * 5, ab=1, abc=1, de=1))


def test_populations():
    tree = "((a:1,c:1):2,(d:1,e:1):2);"
    with pytest.raises(InputError, match=r'"a".*distance zero'):
        analysed(tree, "aacde")
    assert_slope(analysed(tree, "aacde", keys={"branch_lengths": "unit"}), shared([1] * 5, ab=1, abc=1, de=1))
    means = (np.append(own[:2].mean(), own[2:]) for own in (X, Y))
    assert_slope(analysed(tree, "aacde", keys={"populations": "mean"}), shared([1] * 4, "acde", ac=2, de=2), *means)


def test_names():
    tree, names = "((Emys_a,'EMYS  b',Emys_c),(Natrix_natrix,e));", ["emys a", "Emys_B", "Emys c", "Natrix natrx", "e"]
    result = analysed(tree, names)
    assert result.values["contrasts"] == 3 and result.details.unmatched == {"Natrix natrx": ["Natrix_natrix"]}
    assert next(own.rows for own in result.warnings if own.code == "unmatched_species") == [5]
    paired = analysed(tree, names, keys={"pairs": {"Natrix natrx": "Natrix natrix"}})
    assert_slope(paired, shared([1] * 5, abc=1, de=1))
    assert "unmatched_species" not in codes(paired)


def test_text_is_coded_in_alphabetical_order_and_logs_are_natural():
    result = analysed("((a,b,c),(d,e));", x=["live", "egg", "egg", "live", "live"], keys={"log": "y"})
    assert_slope(result, shared([1] * 5, abc=1, de=1), np.array([1, 0, 0, 1, 1]), np.log(Y))


def test_several_trees_side_by_side():
    found = [row["estimate"] for row in rows(analysed("((a,b,c),(d,e));((a,e),(b,c,d));"), "slope")]
    assert found == approx(
        [gls(shared([1] * 5, **clades), Y, X)[0][1] for clades in ({"abc": 1, "de": 1}, {"ae": 1, "bcd": 1})]
    )


def test_a_ladder_of_5000_tips():
    """With inner branches of 0 it is a star, whose slope is known."""
    names, (x, noise) = [f"t{index}" for index in range(5000)], np.random.default_rng(1).normal(size=(2, 5000))
    tree = "(" * 4999 + "t0:1" + "".join(f",{name}:1):0" for name in names[1:]) + ";"
    for kind in ("contrasts", "pgls"):
        assert analysed(tree, names, x, x + noise, kind).values["slope"] == approx(stats.linregress(x, x + noise).slope)


@pytest.mark.parametrize("kind", ["contrasts", "pgls"])
@pytest.mark.parametrize(
    ("tree", "more", "words"),
    [
        ("((a,b),(v,w));", {}, "Only 2 tips"),
        ("((a,b,c),(d,a));", {}, "more than one tip"),
        ("((a:1,b,c:1):1,(d:1,e:1):1);", {}, "no length"),
        ("((a,b,c),(d,e));", {"x": [3] * 5}, "same for every tip|does not vary"),
        ("((a,b,c),(d,e));", {"x": [""] * 5}, '"x" is empty'),
        ("((a,b,c),(d,e));", {"x": X - 1, "keys": {"log": "x"}}, "row 2.*no logarithm"),
        ("((a,b,c),(d,e));", {"keys": {"x": ["y", "y"]}}, "are the same|follows exactly"),
        ("", {}, "Add a tree"),
    ],
)
def test_bad_input(kind, tree, more, words):
    with pytest.raises(InputError, match=words):
        analysed(tree, kind=kind, **more)


@pytest.mark.parametrize("kind", ["contrasts", "pgls"])
def test_the_headline_names_the_link_in_plain_words(kind):
    tree, _, names, x, z, y = random_tree()
    assert analysed(tree, names, x, y, kind).headline == "Y rises with x."
    assert analysed(tree, names, np.exp(x), -y, kind, keys={"log": ["x"]}).headline == "Y falls with x."
    assert analysed(tree, names, x, z, kind).headline == "Y shows no clear link with x."
    coded = analysed(tree, names, np.where(x > np.median(x), "wet", "dry"), x, kind)
    assert coded.headline == "Y is higher where x is wet."
    assert (coded.key_numbers[0].words, coded.key_numbers[0].estimate) == ("X: wet less dry", coded.values["slope"])


@pytest.mark.parametrize("kind", ["contrasts", "pgls"])
def test_a_link_among_some_rows_says_which(kind):
    tree, _, names, x, _, y = random_tree()
    result = analysed(tree, names, x, y, kind, {"home": ["land", "sea"] * 40}, {"keep": {"home": "sea"}})
    assert result.gloss.startswith("This is where home is sea.")


def test_a_pagels_lambda_fixed_at_zero_does_not_allow_for_relatedness():
    tree, _, names, x, _, y = random_tree()
    result = analysed(tree, names, x, y, "pgls", keys={"pagel_lambda": 0})
    assert result.gloss.startswith("Relatives count as independent.")
    assert result.key_numbers[0].remark.endswith("ignoring relatedness.")
    assert result.checks[0].state == "untested"
