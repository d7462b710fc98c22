import numpy as np
import pytest
from scipy import stats

from bayestimber.errors import InputError
from bayestimber.studies import Truth

TRUTHS = [
    Truth.weibull(4, 50),
    Truth.lognormal(0.25, 40),
    Truth.weibull_mixture([0.92, 0.08], [5.5, 4], [1, 0.55]),
    Truth.pseudo_truncated(3.1, 0.7, (0, 40)),
    Truth.mill_run(3.1, 0.7),
    Truth.of(stats.norm(1, 0.6)),
]


@pytest.mark.parametrize("truth", TRUTHS, ids=repr)
def test_samples_have_the_stated_percentile_and_pf(truth):
    data = truth.sample(200_000)
    assert data.simulated
    for grade, sample in data.groups.items():
        for divisor, true in ((1, 0.05), (1.5, 10 ** truth.log10_pf(grade, 1.5))):
            below = sample.count[sample.lower < truth.p05[grade] / divisor].sum()
            assert stats.binomtest(int(below), sample.n, true).pvalue > 1e-4


def test_verrills_middle_grade(reference):
    truth = Truth.pseudo_truncated(3.1, 0.7)
    assert truth.p05["all"] == pytest.approx(reference["verrill_pt_q05"]["recomputed"], rel=1e-5)
    pf = 10 ** truth.log10_pf("all", 2.1)
    assert pf == pytest.approx(reference["verrill_pt_pf"]["recomputed"], rel=1e-5)


def test_a_lognormal_has_its_mean_and_cv():
    values = Truth.lognormal(0.25, 40).sample(100_000).groups["all"].lower
    assert (values.mean(), stats.variation(values)) == pytest.approx((40, 0.25), rel=0.01)


def test_a_mill_runs_grades_make_up_its_weibull():
    groups = Truth.mill_run(3.1, 0.7, (30, 80), scale=50).sample(20_000).groups
    assert [g.n / 20_000 for g in groups.values()] == pytest.approx([0.3, 0.5, 0.2], abs=0.015)
    pieces = np.concatenate([sample.lower for sample in groups.values()])
    assert stats.kstest(pieces, stats.weibull_min(3.1, scale=50).cdf).pvalue > 0.001


def test_a_sample_depends_on_seed_and_trial_but_not_on_the_name():
    def pieces(truth, **options):
        return tuple(truth.sample(5, **options).groups["all"].lower)

    truth = Truth.weibull(4)
    assert pieces(truth) == pieces(truth.named("x")) == pieces(Truth.of(stats.weibull_min(4)))
    assert len({pieces(truth), pieces(truth, seed=2), pieces(truth, trial=1)}) == 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Truth.weibull(-1), "shape must be a positive"),
        (lambda: Truth.pseudo_truncated(3, 1.0), "rho must be"),
        (lambda: Truth.pseudo_truncated(3, 0.7, (0.4, 0.8)), "is in percentiles"),
        (lambda: Truth.mill_run(3, 0.7, (80, 40)), "increasing percentiles"),
        (lambda: Truth.weibull_mixture([0.5, 0.4], [3, 4], [1, 1]), "add up to 1"),
        (lambda: Truth.of(stats.poisson(3)), "continuous"),
    ],
)
def test_bad_truths(make, words):
    with pytest.raises(InputError, match=words):
        make()
