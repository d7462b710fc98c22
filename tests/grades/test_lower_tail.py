"""The recommendation, what the data prove, and what the prior adds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bayestimber as bt
from bayestimber.data.arrays import sample_from_arrays
from bayestimber.data.sample import Sample
from bayestimber.grades.campaign import DEFAULT_MODELS
from bayestimber.grades.shape_by_cut import shape_by_cut
from bayestimber.inference.bounds import distribution_free_bound
from bayestimber.laws.bent import BentWeibull
from bayestimber.report.terminal import document_text
from benchmarks.in_grade import simulate_in_grade

BENT = "bent-weibull@25"


def quantiles(law, n=400):
    return law.ppf((np.arange(n) + 0.5) / n)


WEIBULL = quantiles(stats.weibull_min(5, scale=50))


def analyze(strengths, **options):
    return bt.analyze({"MOR": strengths}, **{"models": BENT, "draws": 2000} | options)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(1.5, 12), st.floats(-3, 3), st.floats(0, 0.1), st.floats(1, 8))
def test_the_bent_law_is_proper(shape, bend, share, stray_shape):
    law, log_x = BentWeibull(shape, 1.0, bend, share, stray_shape), np.linspace(-30, 4, 40_001)
    assert integrate.simpson(np.exp(log_x + law.logpdf(np.exp(log_x))), x=log_x) == pytest.approx(
        1, rel=1e-4
    )
    np.testing.assert_allclose(law.cdf(law.ppf([1e-7, 0.05, 0.9])), [1e-7, 0.05, 0.9], rtol=1e-5)


def test_the_default_recommends_it_and_keeps_the_other_fits():
    result = bt.analyze(bt.example(), models=[*DEFAULT_MODELS, "mill-run"], mill_run=True)
    group = result.group("2-middle")
    assert {name: fit.weight for name, fit in group.fits.items() if fit.weight} == {BENT: 1}
    assert {"weibull", "weibull@5", "pseudo-truncated", "lognormal", "mill-run"} < set(group.fits)
    moved = bt.questions.grade_limit(result.fit("2-middle"), 14, lower_percentile=50)
    assert set(moved.models) == {"mill-run"}
    assert "none of the recommendation's weight" in " ".join(moved.warnings)


def test_a_large_sample_gives_its_bend_and_strays():
    truth = BentWeibull(4.5, 50, 1.0, 0.004, 3)
    tail = analyze(quantiles(truth, 50_000)).group().lower_tail
    assert tail.bend.lower < 1 < tail.bend.upper < tail.bend.lower + 0.5
    assert tail.stray_share.lower < 0.004 < tail.stray_share.upper < 0.01


def test_strays_are_named_and_raise_pf(tmp_path):
    plain = analyze(WEIBULL, stress=13).group()
    assert not plain.lower_tail.strays
    (path := tmp_path / "tests.csv").write_text("\n".join(map(str, ["MOR", 7, *WEIBULL, 8])))
    result = bt.analyze(bt.read(path), models=BENT, stress=13)
    assert [stray.place for stray in result.group().lower_tail.strays][:2] == ["row 2", "row 403"]
    assert "row 403" in repr(result)
    assert result.group().recommended.pf.mean > 2 * plain.recommended.pf.mean


def test_the_prior_decides_only_where_the_data_cannot():
    result = analyze(WEIBULL, stress=22)
    assert result.group().lower_tail.pieces_to_settle is None
    far = result.with_load(stress=5).group()
    pieces = far.lower_tail.pieces_to_settle
    assert stats.binom.pmf(0, pieces, far.recommended.pf.mean) == pytest.approx(0.05, rel=0.2)
    assert f"about {pieces:,} pieces" in " ".join(far.warnings)
    design = bt.questions.design_stress(result.fit(), target_beta=4.5)
    assert "the prior decides the stress" in " ".join(design.warnings)


def test_the_prior_can_be_changed():
    lumber, other = analyze(WEIBULL, stress=4), analyze(WEIBULL, stress=4, material="other")
    assert "structural lumber" in repr(lumber)
    assert "structural lumber" not in repr(other)
    assert other.group().recommended.pf.lower < lumber.group().recommended.pf.lower / 2
    priors = {"bend": (-0.01, 0.01), "stray_share": (1e-12, 1e-11)}
    straight, weibull = bt.fit(WEIBULL, BENT, priors=priors), bt.fit(WEIBULL, "weibull@25")
    ours, theirs = (
        np.log(fit.failure_probability(10)).quantile([0.05, 0.95]) for fit in (straight, weibull)
    )
    np.testing.assert_allclose(ours, theirs, atol=0.1)
    stated = bt.fit(WEIBULL[::20], BENT, priors={"p05": (19.99, 20.01)})
    assert float(stated.quantile(0.05).mean()) == pytest.approx(20, rel=1e-3)
    with pytest.raises(bt.InputError, match="material"):
        bt.fit(WEIBULL, BENT, material="steel")


def test_a_small_sample_keeps_ten_breaks():
    fit = analyze(WEIBULL[::20]).group().fits[BENT]
    assert (fit.n_broken, fit.weight) == (10, 1)


def test_the_bound_counts_every_piece_that_may_have_failed():
    bound = distribution_free_bound(Sample.of([5, 9, 20, 30, 40], [0, 1, 0, 0, 1]), 10.0, 1.0)
    exact = stats.binomtest(2, 5, alternative="less").proportion_ci(0.95).high
    assert (bound.failures, bound.upper) == (2, pytest.approx(exact))
    assert distribution_free_bound(Sample.of([5, 15, 25]), 10.0, 0.5).failures == 2
    assert distribution_free_bound(sample_from_arrays([30, 40], truncated_at=25), 10.0, 1) is None


def test_the_bound_holds_under_a_random_load():
    strength, load, rng = (
        stats.weibull_min(4, scale=50),
        stats.gumbel_r(15, 3),
        np.random.default_rng(1),
    )
    true = strength.expect(load.sf)
    bounds = [
        distribution_free_bound(Sample.of(strength.rvs(200, rng)), load, 1.0).upper
        for _ in range(200)
    ]
    assert np.mean(np.array(bounds) > true) >= 0.95
    assert np.median(bounds) < 4 * true


def test_the_band_holds_a_true_weibull_nine_times_in_ten():
    rng = np.random.default_rng(1)
    samples = (shape_by_cut(Sample.of(rng.weibull(4, 300)))[:-1] for _ in range(400))
    sides = np.array(
        [[(at.shape < at.lower, at.shape > at.upper) for at in one] for one in samples]
    )
    np.testing.assert_allclose(sides.mean(axis=0), 0.05, atol=0.035)
    np.testing.assert_allclose(sides.mean(axis=(0, 1)), 0.05, atol=0.02)


@pytest.mark.parametrize(
    ("law", "verdict"),
    [
        (stats.weibull_min(4), "do not show a bend"),
        (stats.lognorm(0.3), "overstates failures"),
        (BentWeibull(6, 1, -1, 0.05, 3), "understates failures"),
    ],
)
def test_the_shape_against_the_cut_is_put_in_words(law, verdict):
    details = analyze(quantiles(law), models="weibull").to_brief(details=True)
    assert verdict in " ".join(document_text(details).split())


def test_a_proof_test_keeps_what_its_survivors_proved():
    sample = Sample.of([12, 15, 18, *[30] * 997], np.arange(1000) >= 3)
    pf = bt.fit(sample, BENT).failure_probability(28)
    assert float(pf.quantile(0.05)) < 0.003 < float(pf.quantile(0.95)) < 0.008


def test_a_slipped_decimal_among_the_strong_pieces_changes_little():
    slipped = np.append(WEIBULL[:-1], 10 * WEIBULL[200])
    right, found = (bt.fit(x, BENT).failure_probability(12).mean() for x in (WEIBULL, slipped))
    assert float(found) == pytest.approx(float(right), rel=0.1)


def test_survivors_of_a_slight_stress_settle_nothing():
    strengths = np.append(WEIBULL[::4], np.ones(100_000))
    pf = bt.fit(strengths, BENT, strengths == 1).failure_probability(7)
    assert "the prior decides" in pf.attrs["warnings"]


def test_large_samples_need_no_nuts(monkeypatch):
    """Very narrow strays can seem to explain a condensed point, which stands for many pieces."""
    monkeypatch.delattr("bayestimber.inference.engine.run_nuts")
    cells = bt.read(simulate_in_grade(pieces=10), strength="MOR_ksi", grade="cell")
    result = bt.analyze(cells, models=BENT)
    assert all(group.fits[BENT].diagnostics.ess > 1600 for group in result.assessment.groups)
