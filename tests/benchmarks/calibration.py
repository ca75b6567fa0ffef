"""Bias, coverage of the 95% limits, and false alarms of the fit tests, in seeded simulations of known truth.

python tests/benchmarks/calibration.py [DATA SETS]
"""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path[:0] = [str(Path(__file__).resolve().parents[2]), str(Path(__file__).resolve().parents[1])]

import numpy as np
from simulators import histories, population, table_of
from support import rows, run

MOVES = np.array([[0.7, 0.3], [0.2, 0.8]])
DESIGNS = {
    "CJS, 300 animals, 7 occasions": (lambda rng: histories(rng, 300, 7, 0.6, 0.5), "cjs", {"phi": [0.6], "p": [0.5]}),
    "Multistate, 1,000 animals, 7 occasions": (
        lambda rng: histories(rng, 1000, 7, [0.5, 0.8], [0.7, 0.4], MOVES),
        "multistate",
        {"S": [0.5, 0.8], "p": [0.7, 0.4], "psi": [0.3, 0.2]},
    ),
    "Pradel, 300 at the start, 7 occasions": (
        lambda rng: population(rng, 300, 7, 0.7, 0.35, 0.4, by_parents=False)[0],
        "pradel",
        {"phi": [0.7], "p": [0.4], "lambda": [1.05]},
    ),
    "Pradel, with recruits following the actual numbers": (
        lambda rng: population(rng, 300, 7, 0.7, 0.35, 0.4)[0],
        "pradel",
        {"phi": [0.7], "p": [0.4], "lambda": [1.05]},
    ),
}


def main(datasets=1000):
    for title, (simulate, kind, truth) in DESIGNS.items():
        results = [
            run(
                *table_of(simulate(np.random.default_rng([1, index]))), {"kind": kind, "checks": False}, {"kind": "gof"}
            )
            for index in range(datasets)
        ]
        print(title)
        for name, values in truth.items():
            for at, true in enumerate(values):
                found = np.array(
                    [[rows(fit, name)[at][key] for key in ("estimate", "lower", "upper")] for fit, _ in results], float
                )
                print(
                    f"  {name} = {true}: bias {found[:, 0].mean() - true:+.4f}, coverage {((found[:, 1] <= true) & (true <= found[:, 2])).mean():.1%}"
                )
        for key in (key for key in results[0][1].values if key == "p" or key.startswith("p_")):
            p = np.array([test.values[key] for _, test in results], float)
            print(f"  fit test {key}: P < 0.05 in {(p < 0.05).mean():.1%}, testable in {np.isfinite(p).mean():.0%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
