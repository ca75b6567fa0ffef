"""Bias, coverage of the 95% limits, and false alarms of the fit tests, in seeded simulations of known truth.

python tests/benchmarks/calibration.py [fits | viability | ageing] [DATA SETS]

The fits are of the true model. Viability and ageing have ordinary troubles, and count the sound limits that miss.
"""

import os
import sys
from multiprocessing import Pool
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("ANNULI_THREADS", "1")
sys.path[:0] = [str(Path(__file__).resolve().parents[2]), str(Path(__file__).resolve().parents[1])]

import ageing
import numpy as np
import viability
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


def fits(datasets=1000):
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
                coverage = ((found[:, 1] <= true) & (true <= found[:, 2])).mean()
                print(f"  {name} = {true}: bias {found[:, 0].mean() - true:+.4f}, coverage {coverage:.1%}")
        for key in (key for key in results[0][1].values if key == "p" or key.startswith("p_")):
            p = np.array([test.values[key] for _, test in results], float)
            print(f"  fit test {key}: P < 0.05 in {(p < 0.05).mean():.1%}, testable in {np.isfinite(p).mean():.0%}")


def with_troubles(part, datasets):
    """A table of the misses among the sound answers, for each design and quantity."""
    print("| Troubles |", " | ".join(part.QUANTITIES.values()), "|")
    everything = []
    with Pool() as pool:
        for troubles in part.DESIGNS:
            found = pool.starmap(part.answers, [(troubles, seed) for seed in range(datasets)], 1)
            sound = [
                (row["parameter"], not row["lower"] <= true <= (row["upper"] or np.inf))
                for _, answers in found
                for row, true in answers
                if row["trust"] == "sound" and row["lower"] is not None
            ]
            misses = [[missed for parameter, missed in sound if parameter == name] for name in part.QUANTITIES]
            cells = [f"{sum(own)} of {len(own)}" if own else "none" for own in misses]
            print(f"| {'; '.join(troubles) or 'none'} |", " | ".join(cells), "|", flush=True)
            everything += sound
    for name in (*part.QUANTITIES, None):
        own = [missed for parameter, missed in everything if name in (None, parameter)]
        print(f"{name or 'In all'}: {1 - np.mean(own):.1%} of {len(own):,} sound limits hold the truth")


PARTS = {
    "fits": fits,
    "viability": lambda datasets=50: with_troubles(viability, datasets),
    "ageing": lambda datasets=16: with_troubles(ageing, datasets),
}

if __name__ == "__main__":
    for name in [word for word in sys.argv[1:] if word in PARTS] or PARTS:
        PARTS[name](*(int(word) for word in sys.argv[1:] if word.isdigit()))
