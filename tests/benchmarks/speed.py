"""Speed and memory, beside the peers where they are installed: python tests/benchmarks/speed.py [CASE...]

Each case runs in its own process. A time is the median of several warm runs, with standard errors and diagnostics.
"""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent.parent), str(HERE.parent)]

import itertools
import resource
import shutil
import subprocess
import tempfile
import time
from functools import partial
from statistics import median

import numpy as np
from field_studies import study_of
from simulators import as_table, histories
from support import REFERENCE, project

from engine.core.progress import Progress
from engine.data.spec import DataSpec
from engine.growth.simulate import simulate
from engine.growth.spec import SenescenceStudy
from engine.project import archive
from engine.project.recipe import read_recipe
from engine.project.runner import Runner, _Context


def timed(work, times=5):
    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return median(once() for _ in range(times))


def analysis(own, link="a1", times=5):
    """The seconds and the result of an analysis, with its data already read and its kernels loaded."""
    runner, results = Runner(), []
    for _ in range(times + 1):
        runner.results = Runner().results
        results.append(runner.run(own, link, Progress()))
    return median(result.seconds for result in results[1:]), results[-1]


def reference(case, checks=False):
    """The peers fit no rival explanations, so by default neither do we."""
    own = read_recipe(REFERENCE / case / "recipe.toml")
    for each in own.analyses:
        own = own.with_changed(each.id, {"checks": checks}) if hasattr(each, "checks") else own
    return own


def assessment(**design):
    files, data, _ = study_of(effort_sd=0.5, males=0.5, **design)
    own = project(files, data, {"kind": "assessment"})
    seconds, result = analysis(own)
    animals = len(Runner().study(own, "data", Progress()))
    return f"{seconds:.2f} s for {animals:,} animals and {result.values['models']} models"


def assessment_1000():
    return assessment(animals=400, years=10)


def assessment_10000():
    return assessment(animals=2800, years=15)


def large_cjs_checked():
    return f"{analysis(reference('large_cjs', checks=True), 'a2', 3)[0]:.2f} s"


def peer(name, *words):
    done = shutil.which("Rscript") and subprocess.run(
        ["Rscript", HERE / "peers.R", *words], capture_output=True, text=True
    )
    if not done or done.returncode:
        return f"{name} did not run"
    seconds, value = map(float, done.stdout.split()[-2:])
    return f"{name} {seconds:.3f} s ({value:.9g})"


def large_cjs():
    seconds, result = analysis(reference("large_cjs"), "a2")
    return f"{seconds:.3f} s ({result.values['neg2lnl']:.9g}); " + peer(
        "marked", "large_cjs", REFERENCE / "large_cjs/histories.csv"
    )


def geese():
    seconds, result = analysis(reference("geese"), "a2")
    return f"{seconds:.3f} s ({result.values['neg2lnl']:.9g}); " + peer(
        "marked", "geese", REFERENCE / "geese/geese.inp"
    )


def kernels():
    """What the CJS model's own kernel gains over the forward one, which its chain would give it."""
    from engine.inference.designs.chain_tables import chain_tables
    from engine.inference.designs.design import build
    from engine.inference.kernels.likelihood import objectives

    own = reference("large_cjs")
    spec = own.analysis("a2")
    design = build(_Context(Runner(), own, spec, Progress()).study(spec), spec)
    forward = design.arrays._replace(tables=chain_tables(spec.chain(1), design.layout))
    thetas = np.zeros((100, design.size))
    special, general = (10 * timed(partial(objectives, arrays, thetas)) for arrays in (design.arrays, forward))
    return f"one likelihood with its gradient: {special:.1f} ms by its own kernel, {general:.1f} ms by the forward one"


def cjs_100000():
    rng = np.random.default_rng(1)
    mass = rng.normal(size=100_000).round(5)
    text = as_table(histories(rng, 100_000, 15, 1 / (1 + np.exp(-0.5 - 0.4 * mass))[:, None, None], 0.5), mass=mass)
    own = project(
        {"h.csv": text},
        {"file": "h.csv", "history": "ch", "covariates": ["mass"]},
        {"kind": "cjs", "phi": "~time + mass", "p": "~time", "checks": False},
    )
    return f"{analysis(own, times=3)[0]:.2f} s"


def thirteen_models():
    from engine.recapture.sets.fitting import fit_all

    own = reference("snakes")
    survival = ("~1", "~stratum", "~stratum * sex", "~stratum + time", "~stratum * time", "~stratum * sex * time")
    formulas = [
        *itertools.product(survival, ("~catch", "~catch + time"), ["~1"]),
        ("~stratum * time", "~catch * time", "~time"),
    ]
    specs = [own.analyses[0].changed(S=s, p=p, psi=psi) for s, p, psi in formulas]
    context = _Context(Runner(), own, specs[0], Progress())
    study, seconds = context.study(specs[0]), {}
    sizes = [fit.values["k"] for fit in fit_all(specs, study, context)[0].values()]
    for threads in "12":
        os.environ["ANNULI_THREADS"] = threads
        seconds[threads] = timed(lambda: fit_all(specs, study, context))
    return (
        f"k from {min(sizes)} to {max(sizes)}: {seconds['1']:.2f} s on one thread, "
        f"{seconds['2']:.2f} s on two ({seconds['1'] / seconds['2']:.2f} times)"
    )


def large_model_set():
    candidates = {"phi": ["~1", "~mass", "~time", "~time + mass"], "p": ["~1", "~mass", "~time"]}
    own, seconds = reference("large_cjs").with_new({"kind": "model_set", "candidates": candidates, "checks": False}), []
    for threads in "12":
        os.environ["ANNULI_THREADS"] = threads
        seconds.append(analysis(own, "a3", 3)[0])
    return (
        f"12 models: {seconds[0]:.2f} s on one thread, {seconds[1]:.2f} s on two ({seconds[0] / seconds[1]:.2f} times)"
    )


def long_log(rows):
    rng = np.random.default_rng(1)
    animal = rng.integers(0, rows // 3, rows)
    days = (
        np.datetime64("1995-05-01")
        + (365.25 * (animal % 15 + rng.integers(0, 6, rows))).astype(int)
        + rng.integers(0, 60, rows)
    )
    lines = (
        f"T{a:07},{day},{'FM'[a % 2]},{200 + a % 300},site {a % 7}"
        for a, day in zip(animal.tolist(), days.astype(str).tolist(), strict=True)
    )
    keys = {"file": "log.csv", "id": "tag", "date": "date", "sex": "sex", "size": "size", "groups": ["site"]}
    return project({"log.csv": "\n".join(["tag,date,sex,size,site", *lines])}, keys, {"kind": "cjs"})


def log_100000():
    own = long_log(100_000)
    return f"{timed(lambda: Runner().view(own, 'data', Progress()), 3):.2f} s"


def log_1000000():
    own = long_log(1_000_000)
    unguessed = own.with_dataset("data", DataSpec(file="log.csv", guess=True))

    def guess_and_read():
        runner = Runner()
        settled = runner.view(unguessed, "data", Progress()).settled
        runner.view(own.with_dataset("data", settled), "data", Progress())

    reading = timed(guess_and_read, 3)
    stored = archive.Stored(own, {"a1": Runner().run(own, "a1", Progress())})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "p.annuli")
        saving = timed(lambda: archive.save(stored, path), 3)
        opening = timed(lambda: archive.load(path), 3)
        return f"{reading:.1f} s with the guess; its project saves in {saving:.2f} s and opens in {opening:.2f} s"


def projection():
    rates = (
        {f"survival_{n}": 0.75 for n in range(1, 11)}
        | {f"growth_{n}": 0.5 for n in range(1, 10)}
        | {f"offspring_{n}": 3.0 for n in range(5, 11)}
    )
    matrix, found = {"name": "m", "kind": "matrix", "template": "stage", "rates": rates}, []
    for demographic in (False, True):
        keys = {
            "kind": "projection",
            "of": "m",
            "runs": 10_000,
            "years": 100,
            "start": 1000,
            "demographic": demographic,
            "variance": {f"survival_{n}": 0.005 for n in range(1, 11)},
        }
        found.append(analysis(project({}, None, matrix, keys), "a2", 3)[0])
    return f"{found[0]:.2f} s with ten rates varying by year; {found[1]:.2f} s with demographic chance too"


def phylogeny(tips, kind, peer_name=""):
    from engine.comparative.joining import matching

    rng = np.random.default_rng(1)
    clades, height = [(f"t{n}", 0.0, [n]) for n in range(tips)], 0.0
    traits = np.zeros((tips, 2))
    while len(clades) > 1:
        height += rng.exponential(1 / len(clades))
        pair = [clades.pop(rng.integers(len(clades))) for _ in range(2)]
        for _, below, members in pair:
            traits[members] += rng.normal(0, np.sqrt(height - below), 2)
        clades.append(
            (
                f"({','.join(f'{text}:{height - below:.10f}' for text, below, _ in pair)})",
                height,
                pair[0][2] + pair[1][2],
            )
        )
    traits[:, 1] += traits[:, 0] + rng.normal(size=tips)
    files = {
        "t.csv": "\n".join(["species,x,y", *(f"t{n},{x:.6f},{y:.6f}" for n, (x, y) in enumerate(traits))]) + "\n",
        "t.nwk": clades[0][0] + ";\n",
    }
    trees = matching.read_trees(files["t.nwk"], "t.nwk")
    matching.read_trees = lambda *_: trees  # the tree is already read, for us as for the peer
    seconds, result = analysis(
        project(files, None, {"kind": kind, "file": "t.csv", "tree": "t.nwk", "x": "x", "y": "y"})
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        return f"{seconds:.3f} s ({result.values['slope']:.9g})" + (
            f"; {peer(peer_name, kind, *(Path(folder, name) for name in files))}" if peer_name else ""
        )


def contrasts_10000():
    return phylogeny(10_000, "contrasts", "ape::pic")


def pgls_500():
    return phylogeny(500, "pgls", "nlme::gls")


def pgls_10000():
    return phylogeny(10_000, "pgls")


def turtles():
    return f"{analysis(reference('turtles'))[0]:.2f} s"


def turtles_bayes():
    analysis(reference("turtles"), times=1)
    results = [
        Runner().run(reference("turtles_bayes").with_changed("a1", {"seed": seed}), "a1", Progress())
        for seed in (1, 2, 3)
    ]
    return "; ".join(
        f"{r.values['min_ess']:.0f} effective draws in {r.seconds:.1f} s, "
        f"{r.values['min_ess'] / r.seconds:.0f} a second"
        for r in results
    )


def jags():
    done = subprocess.run(
        ["Rscript", "run.R", "../reference/turtles/captures.csv", "5000"],
        cwd=REFERENCE.parent / "jags",
        capture_output=True,
        text=True,
    )
    return (
        f"{done.stdout.split()[-1]} effective draws a second in one chain"
        if not done.returncode
        else "JAGS did not run"
    )


def turtles_5000():
    found = []
    for new in (25, 250):
        seen, sizes, ages = simulate(SenescenceStudy(new_animals=new), np.random.default_rng(1))
        first = seen.argmax(axis=1)
        lines = (
            f"{a},{2001 + t},{sizes[a, t]:.1f},{ages[a] if a % 2 and t == first[a] else ''}"
            for a, t in np.argwhere(seen)
        )
        data = {"file": "t.csv", "id": "id", "date": "year", "size": "size", "age": "age"}
        found.append(
            analysis(
                project(
                    {"t.csv": "\n".join(["id,year,size,age", *lines])},
                    data,
                    {"kind": "growth_survival", "truncation_age": 6, "checks": False},
                ),
                times=2,
            )[0]
        )
    return f"{found[1]:.1f} s, against {found[0]:.2f} s for 500 animals of the same design"


CASES = [
    assessment_1000,
    assessment_10000,
    large_cjs,
    large_cjs_checked,
    kernels,
    geese,
    cjs_100000,
    thirteen_models,
    large_model_set,
    log_100000,
    log_1000000,
    projection,
    contrasts_10000,
    pgls_500,
    pgls_10000,
    turtles,
    turtles_5000,
    turtles_bayes,
    jags,
]

if __name__ == "__main__":
    cases = {case.__name__: case for case in CASES}
    if len(sys.argv) == 2:
        text = cases[sys.argv[1]]()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(f"{sys.argv[1]}: {text} [peak {peak:.0f} MiB]", flush=True)
    else:
        for name in sys.argv[1:] or cases:
            subprocess.run([sys.executable, __file__, name])
