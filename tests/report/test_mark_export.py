"""An exported .inp keeps to MARK's line, and still reads back as the same animals."""

import numpy as np
import pytest
from support import study

from engine.core.errors import InputError
from engine.report.other_programs import histories_inp


def table(occasions, sites, covariates, tag):
    rng = np.random.default_rng(1)
    lines = [["tag", "ch", "site", *(f"a long name of covariate {at}" for at in range(covariates))]]
    for animal in range(2 * sites + 20):
        history = "1" + "".join(rng.choice(["0", "1"], occasions - 1))
        lines.append([f"{tag}{animal}", history, f"Étang {animal % sites}", *map(str, rng.normal(0, 1e-5, covariates))])
    keys = {"history": "ch", "id": "tag", "groups": ["site"], "covariates": lines[0][3:]}
    return study("\n".join(map(",".join, lines)), **keys)


@pytest.mark.parametrize(
    ("occasions", "sites", "covariates", "tag"),
    [(120, 2, 0, "a"), (240, 2, 1, "a"), (8, 150, 0, "a"), (8, 2, 30, "a"), (8, 2, 0, "🐢" * 80), (8, 2, 0, "x" * 300)],
    ids=["occasions", "a full line", "groups", "covariates", "a wide tag", "a long tag"],
)
def test_no_line_is_over_240_bytes(occasions, sites, covariates, tag):
    before = table(occasions, sites, covariates, tag)
    content = histories_inp(before)
    assert max(map(len, content.splitlines())) <= 240
    keys = {"groups": {"site": [f"s{at}" for at in range(sites)]}, "covariates": before.spec.covariates}
    after = study(content, "a.inp", **keys)
    assert (after.seen == before.seen).all()
    for name in before.covariates:
        assert after.traits[name].values() == pytest.approx(before.traits[name].values(), rel=1e-10)


def test_a_history_that_fits_no_line_is_refused():
    with pytest.raises(InputError, match="MARK reads 240"):
        histories_inp(table(241, 2, 0, "a"))


@pytest.mark.parametrize("occasions", [5, 60, 230])
def test_an_export_that_is_opened_again_keeps_its_intervals_and_names(occasions):
    gaps = [0.0848734 * (1 + at % 3) for at in range(occasions - 1)]
    rows = [f"T{at},1{at % 2 ** (occasions - 1):0{occasions - 1}b},{'FM'[at % 2]},{at}" for at in range(40)]
    keys = {"history": "ch", "id": "tag", "groups": ["sex"], "covariates": ["mass"], "time_unit": "month"}
    before = study("\n".join(["tag,ch,sex,mass", *rows]), intervals=gaps, **keys)
    after = study(histories_inp(before), "a.inp", guess=True).spec
    assert after.intervals == pytest.approx(gaps, rel=1e-5)
    assert (after.time_unit, after.groups, after.covariates) == ("month", {"sex": ("F", "M")}, ("mass",))


def test_two_grouping_columns_and_the_intervals_come_back_beside_the_users_comments():
    rows = [f"1{at % 4:02b},{'FM'[at % 2]},Rivière-du-Loup marais {at % 9}" for at in range(90)]
    before = study("\n".join(["ch,sex,site", *rows]), history="ch", groups=["sex", "site"], intervals=[1, 2.5])
    noted = histories_inp(before).replace(b"2.5 */", b"2.5 */\r\n/* as in the diary */")
    after = study(b"/* Checked\r\ntwice */\r\n\r\n" + noted, "a.inp", guess=True)
    assert after.spec.intervals == (1, 2.5)
    for name in ("sex", "site"):
        assert [after.traits[name][at] for at in range(90)] == [before.traits[name][at] for at in range(90)]
