import numpy as np
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.questions import p05_difference


def all_pairs(first, second):
    return (
        first.quantile(0.05).values.reshape(-1, 1) - second.quantile(0.05).values.ravel()
    ).ravel()


def test_grades_of_one_fit_stay_paired_even_after_saving(visual, tmp_path):
    saved = bt.load(visual.save(tmp_path, report=False))
    high, middle = (saved.fit(grade, "mill-run") for grade in ("3-high", "2-middle"))
    answer = p05_difference(high, middle)
    paired = np.sort((high.quantile(0.05) - middle.quantile(0.05)).values, axis=None)
    assert [answer.difference.lower, answer.difference.upper] == pytest.approx(paired[[19, 379]])
    assert paired.std() < 0.8 * all_pairs(high, middle).std()
    assert "order of the grades as given" in answer.warnings[0]


def test_separate_fits_are_independent_although_they_share_a_seed():
    values = stats.weibull_min(4, scale=50).rvs(200, random_state=1)
    first, second = bt.fit(1.05 * values, seed=1), bt.fit(values, seed=1, draws=4000)
    assert np.corrcoef(first.p05_draws, second.p05_draws)[0, 1] > 0.9
    answer, pairs = p05_difference(first, second), all_pairs(first, second)[::7]
    limits = [answer.difference.lower, answer.difference.upper]
    assert limits == pytest.approx(np.quantile(pairs, [0.05, 0.95]), abs=0.12 * pairs.std())
    assert answer.probability_greater == pytest.approx(np.mean(pairs > 0), abs=0.02)
    assert answer.ratio.median == pytest.approx(1.05, abs=0.005)


def test_averages_against_drawing_a_model_for_each_grade():
    visual = bt.analyze(bt.example(), mill_run=True, models=["weibull@20", "mill-run"], draws=8000)
    averages, rng = [visual.fit(grade) for grade in ("2-middle", "1-low")], np.random.default_rng(1)
    models = [rng.choice([f.name for f in a.fits], 100_000, p=a.weights) for a in averages]
    draws = rng.integers(8000, size=(2, 100_000))
    draws[1] = np.where((models[0] == "mill-run") & (models[1] == "mill-run"), *draws)
    first, second = (
        np.select(
            [model == f.name for f in average.fits], [f.p05_draws[draw] for f in average.fits]
        )
        for average, model, draw in zip(averages, models, draws, strict=True)
    )
    answer, expected = p05_difference(*averages), first - second
    limits = [answer.difference.lower, answer.difference.upper]
    assert limits == pytest.approx(np.quantile(expected, [0.05, 0.95]), abs=0.12 * expected.std())
    assert answer.first == visual.group("2-middle").recommended.p05
    assert answer.difference.mean == pytest.approx(answer.first.mean - answer.second.mean)


def test_a_percentile_beyond_the_tests_says_so(weibull):
    few = bt.fit([31, 38, 42, 47, 52, 60], draws=800)
    assert "second grade: the tests do not reach" in p05_difference(weibull, few).warnings[0]


def test_two_fits_of_the_same_values_are_not_independent():
    values = [31, 38, 42, 47, 52, 60]
    with pytest.raises(bt.InputError, match="same pieces"):
        p05_difference(bt.fit(values, draws=800), bt.fit(values[::-1], draws=800))


def test_one_grade_is_not_compared_with_itself(visual):
    with pytest.raises(bt.InputError, match="same pieces"):
        p05_difference(visual.fit("1-low"), visual.fit("1-low", "mill-run"))
