"""A matrix in each of the ways that R writes or prints it."""

import numpy as np
import pytest
from pytest import approx
from support import rows, run

from engine.core.errors import InputError

LAMBDA = np.abs(np.linalg.eigvals([[0, 1, 4], [0.3, 0, 0], [0, 0.5, 0.8]])).max()
BODY = ["0,1,4", "0.3,0,0", "0,0.5,0.8"]
NUMBERS, NAMES = ['"1"', '"2"', '"3"'], ['"egg"', '"young"', '"adult"']
AUTOMATIC, STAGES, UNNAMED = ["V1", "V2", "V3"], ["egg", "young", "adult"], ["stage 1", "stage 2", "stage 3"]


def written(top, side, separator=","):
    lines = [top] if top else []
    lines += [f"{name},{line}" for name, line in zip(side, BODY, strict=False)]
    return "\n".join(lines).replace(",", separator) + "\n"


def opened(text):
    return run({"m.txt": text}, None, {"name": "m", "kind": "matrix", "file": "m.txt"})[0]


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        (written('"","V1","V2","V3"', NUMBERS), AUTOMATIC),
        (written('"","V1","V2","V3"', NUMBERS, ";").replace(".", ","), AUTOMATIC),
        (written('"V1","V2","V3"', NUMBERS, " "), AUTOMATIC),
        (written("V1,V2,V3", "123", "\t"), AUTOMATIC),
        (written('"V1","V2","V3"', NAMES, " "), AUTOMATIC),
        (written('"","egg","young","adult"', NUMBERS), STAGES),
        (written('"egg","young","adult"', "567", " "), STAGES),
        (written("X,egg,young,adult", "123"), STAGES),
        (written('"","stage","egg","young","adult"', [f"{n},{name}" for n, name in enumerate(NAMES, 1)]), STAGES),
        (written("", NUMBERS, " "), UNNAMED),
        ("> A\n     [,1] [,2] [,3]\n[1,]  0.0  1.0  4.0\n[2,]  0.3  0.0  0.0\n[3,]  0.0  0.5  0.8\n", UNNAMED),
        ("     egg young adult\n[1,] 0.0   1.0   4.0\n[2,] 0.3   0.0   0.0\n[3,] 0.0   0.5   0.8\n", STAGES),
        ("      [,1] [,2] [,3]\negg    0.0  1.0  4.0\nyoung  0.3  0.0  0.0\nadult  0.0  0.5  0.8\n", STAGES),
        ("   V1  V2  V3\n1 0.0 1.0 4.0\n2 0.3 0.0 0.0\n3 0.0 0.5 0.8\n", AUTOMATIC),
    ],
)
def test_forms(text, stages):
    result = opened(text)
    assert result.values["lambda"] == approx(LAMBDA)
    assert [row["stage"] for row in rows(result, "stable_stage")] == stages


def test_a_first_column_of_whole_numbers_can_be_cells():
    assert opened("a,b\n0,2\n1,0\n").values["lambda"] == approx(2**0.5)


def test_row_numbers_never_make_up_for_a_lost_column():
    with pytest.raises(InputError, match="square"):
        opened('"","V1","V2"\n"1",0,1\n"2",0.3,0\n"3",0,0.5\n')
