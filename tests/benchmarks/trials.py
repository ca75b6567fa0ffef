"""How often an assessment's sound answers miss the truth, in seeded simulations of studies with troubles.

python tests/benchmarks/trials.py [STUDIES [WORDS IN A DESIGN'S NAME]]
"""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path[:0] = [str(Path(__file__).resolve().parents[2]), str(Path(__file__).resolve().parents[1])]

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from field_studies import study_of
from support import run

from engine.core.estimates import labels_of

QUESTIONS = ("survival", "lambda", "N")
DESIGNS = {
    "No trouble": {},
    "Effort falls": {"effort_change": -2.0},
    "Effort varies by year": {"effort_sd": 0.7},
    "Survival varies by year": {"survival_sd": 0.5},
    "Males are easier to catch": {"males": 1.5},
    "Transients": {"visitors": 0.5},
    "Trap-shy": {"after_capture": -1.2, "capture": 0.5},
    "Trap-happy": {"after_capture": 1.2, "capture": 0.3},
    "Effort moves among 3 sites": {"sites": 3, "animals": 450, "site_effort_sd": 0.8},
    "A site joins late": {"sites": 3, "animals": 450, "unsearched": ((2, 0), (2, 1), (2, 2))},
    "A decline of 10% a year, and effort rises": {"growth": 0.9, "animals": 450, "effort_change": 1.5},
    "Transients, and effort falls": {"visitors": 0.5, "effort_change": -1.5},
    "Trap-happy, and effort varies": {"after_capture": 1.2, "capture": 0.3, "effort_sd": 0.6},
    "Trap-shy, and effort rises": {"after_capture": -1.2, "capture": 0.5, "effort_change": 1.5},
    "Transients, and trap-happy": {"visitors": 0.5, "after_capture": 1.2, "capture": 0.3},
    "A missed year, and survival varies": {"missed": (3,), "survival_sd": 0.5},
    "A fifth of those caught are removed": {"removed": 0.2, "growth": 0.95, "animals": 450},
    "A crash midway": {"crash": (4, 0.4), "animals": 450},
    "A crash in the last year": {"crash": (7, 0.3)},
    "Little effort in the last year": {"effort_in": ((7, -1.2),)},
    "Little effort in the last two years": {"effort_in": ((6, -1.5), (7, -1.5))},
    "A pilot year": {"effort_in": ((0, -1.5),)},
    "A crash in the last year but one, and effort varies": {"crash": (6, 0.4), "effort_sd": 0.5},
    "Animals differ unseen in capture": {"animal_sd": 1.2},
    "Few recaptures": {"animals": 120, "survival": 0.35, "capture": 0.2},
}


def trial(troubles, seed):
    """For each question: whether it has a sound answer, and whether that misses the truth. Then the trend."""
    files, data, truth = study_of(seed, **troubles)
    (result,) = run(files, data, {"kind": "assessment"})
    sound = {
        row["parameter"]: row for row in result.estimates if row["trust"] == "sound" and set(labels_of(row)) <= {"time"}
    }
    true = {"survival": truth.survival, "lambda": truth.growth}
    true["N"] = truth.numbers[sound["N"]["time"]] if "N" in sound else None
    missed = [name in sound and not sound[name]["lower"] <= true[name] <= sound[name]["upper"] for name in QUESTIONS]
    return [name in sound for name in QUESTIONS], missed, result.values["trend"]


def main(studies=100, words=""):
    totals = np.zeros(2)
    print("| Design | Survival | Trend | Numbers | Called declining |\n|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for index, (title, troubles) in enumerate(DESIGNS.items()):
            if words not in title:
                continue
            found = pool.map(trial, [troubles] * studies, [[index, number] for number in range(studies)])
            sound, missed, trends = zip(*found, strict=True)
            counts = np.array([np.sum(missed, axis=0), np.sum(sound, axis=0)])
            totals += counts.sum(axis=1)
            cells = [f"{wrong} of {given}" for wrong, given in counts.T]
            print(f"| {title} | {' | '.join(cells)} | {trends.count('declining')} |", flush=True)
    print(f"{totals[0]:.0f} of {totals[1]:.0f} sound answers miss the truth: {totals[0] / totals[1]:.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:3])
