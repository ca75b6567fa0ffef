"""The marginal likelihood against brute force, its gradient, and the hazards."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats
from support import study

from engine.growth.kernels import hazards
from engine.growth.model.coordinates import default_priors
from engine.growth.model.form import Form
from engine.growth.model.joint import assemble
from engine.growth.prepare import prepare
from engine.growth.spec import CURVES, FIRST_AGE, HAZARDS, Growth, GrowthSurvival, Prior

# Nothing was sampled in 2003. Animal c has no size, d is lost, and the age of e is known from a later capture.
LOG = """id,year,size,age,sex,dead
a,2000,60,1,F,
a,2002,100,,F,
a,2004,,,F,
b,2000,135,,M,
b,2001,141,,M,
b,2005,143,,M,
c,2001,,,F,
c,2002,,,F,
d,2001,95,,M,
d,2004,128,,M,yes
e,2002,33,,M,
e,2004,80,2,M,
f,2005,120,,F,
"""
# Sex, first age, lost, and the size in each year of capture.
ANIMALS = [
    (0, 1, False, {0: 60, 2: 100, 4: None}),
    (1, None, False, {0: 135, 1: 141, 5: 143}),
    (0, None, False, {1: None, 2: None}),
    (1, None, True, {1: 95, 4: 128}),
    (1, 0, False, {2: 33, 4: 80}),
    (0, None, False, {5: 120}),
]
TRUE = {"mean_L0": 30, "mean_LI": 150, "mean_logit_K": 1.1, "sd_L0": 3, "sd_LI": 10, "sd_logit_K": 0.25}
TRUE |= {"sd_measurement": 4, "age_mean": 4, "age_size": 2, "phi": 0.7, "beta0": -2.5, "beta1": 0.12}
TRUE |= {"c": 0.05, "a": 0.15, "b": 1.6, "s": 0.8, "a0": -1, "a1": 0.6}
TRUE |= {"stop_age": 5.3, "bend": 1.2, "residents": 0.8, "age_onset": 2.4}
TRUE |= {"late_mean": 11, "late_size": 6, "late_share": 0.3}


def hazard(kind, v, x):
    g = np.exp(v["beta0"] + v["beta1"] * x)
    total = np.exp(v["beta0"]) * x * special.exprel(v["beta1"] * x)
    return {
        "constant": np.exp(v["beta0"]),
        "gompertz": g,
        "makeham": v["c"] + g,
        "weibull": v["b"] * v["a"] ** v["b"] * x ** (v["b"] - 1),
        "logistic": g / (1 + v["s"] * total),
        "siler": np.exp(v["a0"] - v["a1"] * x) + v["c"] + g,
    }[kind]


def model_of(kind="gompertz", log=LOG, use_growth=True, form=None, **keys):
    data = study(log, id="id", date="year", size="size", age="age", sex="sex", dead="dead")
    spec = (GrowthSurvival if kind else Growth).read({"name": "g"} | keys)
    records, detection, _ = prepare(data, spec)
    form = {"curve": "von_bertalanffy" if use_growth else None} | (form or {})
    return assemble(records, detection, Form(kind, 2 if kind else 0, **form), spec.shared)


def theta_of(model):
    """Males grow larger, where the model lets them."""
    x = [TRUE[own.name] + 8 * (own.name == "mean_LI" and own.labels.get("sex") == "M") for own in model.free]
    return np.append(model.coordinates.theta(np.array(x, float)), np.linspace(0.3, -0.1, model.size - len(x)))


def share_left(curve, remains, ages, full):
    """From each curve's usual equation."""
    stop = 5.3 - 0.25 * np.logaddexp(0, (5.3 - ages) / 0.25) * (ages > 0) - 5.3 * (ages == 0)
    sizes = {
        "von_bertalanffy": full - (full - 30) * remains**ages,
        "gompertz": full * np.exp(np.log(30 / full) * remains**ages),
        "logistic": full / (1 + (full / 30 - 1) * remains**ages),
        "stopping": 30 + (full - 30) * (1 - remains**stop) / (1 - remains**5.3),
        "weibull": full - (full - 30) * remains ** (ages**1.2),
    }
    return (full - sizes[curve]) / (full - 30)


def size_density(sizes, ages, full, nodes, curve):
    """The log of the dense normal density, summed over a grid of logit K."""
    z = np.linspace(-6.5, 6.5, nodes)
    u = share_left(curve, special.expit(1.1 + 0.25 * z)[:, None], ages, full)
    covariance = 16 * np.eye(len(ages)) + 9 * u[:, :, None] * u[:, None] + 100 * (1 - u)[:, :, None] * (1 - u)[:, None]
    r = sizes - 30 * u - full * (1 - u)
    logs = (
        -(
            (r * np.linalg.solve(covariance, r[..., None])[..., 0]).sum(axis=1)
            + np.linalg.slogdet(2 * np.pi * covariance)[1]
        )
        / 2
    )
    return special.logsumexp(logs + stats.norm.logpdf(z)) + np.log(z[1] - z[0])


def brute_force(kind, p, animals=ANIMALS, use_growth=True, males=150, nodes=401, **form):
    """Summed over the age at first capture, and over the last year alive."""
    phi = [
        0.7,
        0.7,
        *(np.exp(-integrate.quad(lambda x: hazard(kind or "constant", TRUE, x), a, a + 1)[0]) for a in range(2, 60)),
    ]
    total, first_ages = 0, stats.nbinom.pmf(np.arange(50), 2, 1 / 3)
    if form.get("waves_up_to"):
        first_ages = 0.7 * first_ages + 0.3 * stats.nbinom.pmf(np.arange(50), 6, 6 / 17)
        first_ages *= special.expit((np.arange(50) - 2.4) / 0.2)
        first_ages /= first_ages.sum()
    for sex, known, lost, caught in animals:
        first, last, terms = min(caught), max(caught), []
        sized = {year: size for year, size in caught.items() if size}
        for age in range(50) if known is None else [known]:
            chance = 0
            for end in [last] if lost else range(last, 6):
                path = 1 if lost or end == 5 else 1 - phi[age + end - first]
                for year in range(first + 1, end + 1):
                    seen = 0 if year == 3 else p(year, age + year - first)
                    path *= phi[age + year - 1 - first] * (seen if year in caught else 1 - seen)
                chance += path
            if age >= {"all": 1, "adults": 2}.get(form.get("transients"), 99):
                chance = 0.8 * chance + 0.2 * (first == last)
            term = 0 if known is not None and form.get("is_conditioned") else np.log(first_ages[age])
            term += np.log(chance) if kind else 0
            if sized and use_growth:
                term += size_density(
                    np.array(list(sized.values())),
                    np.array(list(sized)) + age - first,
                    males if sex else 150,
                    nodes,
                    form.get("curve", "von_bertalanffy"),
                )
            terms.append(term)
        total += special.logsumexp(terms)
    return total


def loglik(model):
    return model.with_grid(128, 50).log_density(theta_of(model))[0]


def constant(year, age):
    return special.expit(0.3)


@pytest.mark.parametrize("kind", [*HAZARDS, None])
def test_against_brute_force(kind):
    assert loglik(model_of(kind)) == approx(brute_force(kind, constant), abs=1e-6)


def test_by_sex_and_without_growth():
    assert loglik(model_of(by="sex")) == approx(brute_force("gompertz", constant, males=158), abs=1e-6)
    assert loglik(model_of(use_growth=False)) == approx(brute_force("gompertz", constant, use_growth=False), abs=1e-6)


@pytest.mark.parametrize(
    "form",
    [
        *({"curve": curve} for curve in CURVES),
        {"is_conditioned": True},
        {"waves_up_to": 30},
        {"transients": "all"},
        {"transients": "adults", "is_conditioned": True, "waves_up_to": 30, "curve": "logistic"},
    ],
)
def test_every_form_against_brute_force(form):
    model = model_of(form=form, by="sex")
    assert loglik(model) == approx(brute_force("gompertz", constant, males=158, **form), abs=1e-6)
    assert_gradient(model)
    assert_gradient(model.with_priors(default_priors(150)), True)
    held = model.holding((*FIRST_AGE, "mean_LI"), theta_of(model))
    kept = [own in held.free for own in model.free] + [True]
    assert held.log_density(theta_of(model)[kept])[0] == approx(model.log_density(theta_of(model))[0])


@pytest.mark.parametrize("keys", [{}, {"p": "~sex"}])
def test_an_unsexed_animal_is_of_each_sex_by_its_share(keys):
    def of_d(sex):
        return model_of(log=LOG.replace("95,,M", f"95,,{sex}").replace("128,,M", f"128,,{sex}"), by="sex", **keys)

    assert loglik(of_d("")) == approx(special.logsumexp([loglik(of_d(sex)) for sex in "FM"], b=[0.6, 0.4]))
    assert_gradient(of_d(""))


@pytest.mark.parametrize("name", ["time", "true_age"])
def test_p_by_year_or_age(name):
    model = model_of(p=f"~{name}")
    p = {own[name]: value for own, value in zip(model.detection.labels, model.p(theta_of(model)), strict=False)}
    assert len(set(p.values())) > 3
    expected = brute_force("gompertz", lambda year, age: p[2000 + year if name == "time" else age])
    assert loglik(model) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("size", [14, 300, 1410])
def test_a_wild_size(size):
    animals = [ANIMALS[0], (1, None, False, {0: 135, 1: size, 5: 143}), *ANIMALS[2:]]
    model = model_of(log=LOG.replace(",141,", f",{size},"))
    # Such a size puts its weight on the grid's very end, so only the same nodes can be compared.
    assert loglik(model) == approx(brute_force("gompertz", constant, animals, nodes=128), abs=1e-6)
    assert_gradient(model)


def assert_gradient(model, with_prior=False):
    theta = theta_of(model) + 0.1 * np.random.default_rng(1).standard_normal(model.size)
    steps = [
        (model.log_density(theta + step, with_prior)[0] - model.log_density(theta - step, with_prior)[0]) / 2e-5
        for step in 1e-5 * np.eye(model.size)
    ]
    assert model.log_density(theta, with_prior)[1] == approx(steps, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("kind", HAZARDS)
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"use_growth": False},
        {"by": "sex", "p": "~time + sex"},
        {"p": "~true_age"},
        {"p": "~Time", "fix": [{"parameter": "p", "where": {"time": 2002}, "value": 0.4}]},
    ],
)
def test_gradient(kind, keys):
    model = model_of(kind, **keys)
    assert_gradient(model)
    assert_gradient(model.with_priors(default_priors(150)), True)


def test_gradient_of_growth_alone():
    assert_gradient(model_of(None, by="sex"))


def test_priors_are_the_stated_densities():
    priors = default_priors(150) | {"sd_LI": Prior(uniform=(1, 40)), "age_mean": Prior(normal=(5, 2))}
    model = model_of().with_priors(priors)

    def stated(theta):
        def reported(theta):
            x = model.natural(theta)
            x[2] = special.expit(x[2])
            return np.append(x, model.p(theta)[0])

        x = dict(zip([own.name for own in model.free], reported(theta), strict=False))
        logs = [stats.t.logpdf(x[name], 3, scale=50) for name in ("sd_L0", "sd_logit_K", "sd_measurement")]
        logs += [
            stats.norm.logpdf(x[name], *pair)
            for name, pair in {"beta0": (0, 10), "beta1": (0, 1), "age_mean": (5, 2)}.items()
        ]
        return sum(logs) + np.log(np.abs(reported(theta + 1e-6) - reported(theta - 1e-6))).sum()

    thetas = theta_of(model) + 0.3 * np.random.default_rng(1).standard_normal((4, model.size))
    gaps = [model.log_density(theta, True)[0] - model.log_density(theta)[0] - stated(theta) for theta in thetas]
    assert np.ptp(gaps) < 1e-6


@pytest.mark.parametrize(
    "changes", [{}, {"beta1": -0.3, "b": 0.7}, {"beta1": 0, "s": 0, "c": 0}, {"beta1": 1e-5, "s": 1e-5}]
)
@pytest.mark.parametrize("kind", HAZARDS)
def test_hazards(kind, changes):
    values, ages = TRUE | changes, np.array([0.5, 3, 20])
    own = np.resize([float(values[name]) for name in HAZARDS[kind]], (1, 5))
    total, found = hazards.curves(list(HAZARDS).index(kind), own, ages)
    assert found[0] == approx([hazard(kind, values, age) for age in ages])
    assert total[0] == approx([integrate.quad(lambda x: hazard(kind, values, x), 0, age)[0] for age in ages])
