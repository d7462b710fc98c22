"""The formulas and priors of docs/models.md, typed in again with SciPy, are the product's."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from bayestimber.data.arrays import sample_from_arrays
from bayestimber.data.likelihood import log_likelihood
from bayestimber.laws.weibull import Weibull
from bayestimber.models.family import Grading, Problem
from bayestimber.models.registry import FAMILIES

PAGE = (Path(__file__).parents[1] / "docs" / "models.md").read_text("utf-8")
X = np.array([3.0, 11.0, 25.0, 38.0, 60.0])
Phi, score = stats.norm.cdf, stats.norm.ppf


def W(x, k, scale):
    return stats.weibull_min.cdf(x, k, scale=scale)


def A(z, a, b, rho):
    return Phi((b - rho * z) / np.sqrt(1 - rho**2)) - Phi((a - rho * z) / np.sqrt(1 - rho**2))


def assert_same(family, method, written, **parameters):
    samples = (sample_from_arrays(X, None),)
    problem = Problem(samples, (Grading(window=(30, 70)),), samples)
    law = FAMILIES[family].law({k: np.array([v]) for k, v in parameters.items()}, problem, 0)
    np.testing.assert_allclose(np.exp(getattr(law, method)(X[:, None]))[:, 0], written, rtol=1e-6)


@pytest.mark.parametrize("c", [0.7, -0.4])
def test_the_bent_weibull(c):
    k, scale, s, m, h = 4.0, 50.0, 1e-5, 3.0, -np.log(0.75)
    knee = scale * h ** (1 / k)
    t = np.log(X / knee)
    below = (1 - np.exp(-c * t)) / c if c > 0 else t / 2 + (1 - np.exp(-2 * c * t)) / (4 * c)
    H = h * np.exp(k * np.where(t > 0, t, below)) + s / (1 + (knee / (2 * X)) ** m)
    at = {"shape": k, "scale": scale, "bend": c, "stray_share": s, "stray_shape": m}
    assert_same("bent-weibull", "logcdf", -np.expm1(-H), **at)


@pytest.mark.parametrize("family", ["pseudo-truncated", "mill-run"])
def test_a_grade_of_a_weibull_run(family):
    run, a, b = stats.weibull_min(2.8, scale=55), score(0.3), score(0.7)
    f = run.pdf(X) * A(score(run.cdf(X)), a, b, 0.7) / (Phi(b) - Phi(a))
    assert_same(family, "logpdf", f, shape=2.8, scale=55.0, rho=0.7)


def test_a_grade_of_two_populations():
    parts = [(0.3, 30, 12, 1.1), (0.7, 55, 15, 0)]
    a, b = (
        optimize.brentq(lambda v, p=p: sum(pi * Phi(v + d) for pi, *_, d in parts) - p, -9, 9)
        for p in (0.3, 0.7)
    )
    above = below = 0
    for pi, mu, sigma, d in parts:
        own = stats.truncnorm(-mu / sigma, np.inf, mu, sigma)
        above += pi * own.pdf(X) * A(score(own.cdf(X)), a + d, b + d, 0.6)
        below += pi * (Phi(b + d) - Phi(a + d))
    at = {"weak_mu": 30.0, "weak_sigma": 12.0, "strong_mu": 55.0, "strong_sigma": 15.0}
    at |= {"weak_share": 0.3, "grading_shift": 1.1, "rho": 0.6}
    assert_same("mill-run-mixture", "logpdf", above / below, **at)


def test_the_other_families():
    assert_same("weibull", "logcdf", -np.expm1(-((X / 50) ** 4)), shape=4.0, scale=50.0)
    assert_same("lognormal", "logcdf", Phi((np.log(X) - 3.7) / 0.3), mu=3.7, sigma=0.3)
    F = (Phi((X - 40) / 15) - Phi(-40 / 15)) / Phi(40 / 15)
    assert_same("normal", "logcdf", F, mu=40.0, sigma=15.0)
    F = 0.99 * W(X - 15, 3, 30) + 0.01 * W(X, 3, 15 + 30)
    assert_same("weibull3", "logcdf", F, shape=3.0, scale=30.0, location=15.0, stray_share=0.01)
    at = {"weak_shape": 3.0, "weak_scale": 25.0, "strong_shape": 5.0, "strong_scale": 50.0}
    F = 0.2 * W(X, 3, 25) + 0.8 * W(X, 5, 50)
    assert_same("weibull-mixture", "logcdf", F, weak_share=0.2, **at)


def test_the_factor_of_each_kind_of_record():
    known = stats.weibull_min(4, scale=50)
    f, F, S = known.pdf, known.cdf, known.sf
    sample = sample_from_arrays(
        [30, 35, 0, 20, 40, 10],
        [False, True, False, False, False, False],
        upper=[np.nan, np.nan, 25, 28, np.nan, 33],
        truncated_at=[0, 0, 0, 0, 22, 22],
    )
    factors = [f(30), S(35), F(25), F(28) - F(20), f(40) / S(22), (F(33) - F(22)) / S(22)]
    found = log_likelihood(Weibull(np.array([4.0]), np.array([50.0])), sample)
    np.testing.assert_allclose(np.exp(found[:, 0]), factors, rtol=1e-9)


def test_the_table_of_priors_is_right_and_whole():
    written, families = {}, []
    row = r"^\|([^|]*)\| `(\w+)` \| (\w+)\((\S+), (?:rate )?(\S+)\)(, relative)? \|$"
    table = PAGE.split("\n## Priors")[1].replace("−", "-")
    for models, quantity, law, first, second, relative in re.findall(row, table, re.MULTILINE):
        if "Every Weibull family" in models:
            families = [name for name, family in FAMILIES.items() if "shape" in family.priors]
        families = re.findall(r"`(.*?)`", models) or families
        for family in families:
            written[family, quantity] = law.lower(), float(first), float(second), bool(relative)
    # The bent Weibull's own priors depend on the sample, and have a table to themselves.
    own = {("bent-weibull", name) for name in ("bend", "stray_share", "stray_shape")}
    assert written == {
        (name, quantity): (prior.law, prior.first, prior.second, prior.relative)
        for name, family in FAMILIES.items()
        for quantity, prior in family.priors.items()
        if (name, quantity) not in own
    }
