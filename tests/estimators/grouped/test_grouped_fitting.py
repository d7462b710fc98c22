import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from bayestimber.data.bundled import bundled_root
from bayestimber.errors import InputError
from bayestimber.estimators.class_counts import ClassCounts
from bayestimber.estimators.grouped.chi_square import chi_square
from bayestimber.estimators.grouped.fitting import described, fit_classes
from bayestimber.estimators.grouped.forms import (
    BoundedWeibull,
    TwoComponents,
    WeakestLink,
    standardized_weibull,
    weibull_from_moments,
)
from bayestimber.estimators.weibull_1951 import weibull_data

SIMPLE = ["bofors_steel", "fly_ash", "indian_cotton"]


def recomputed(entry):
    return pytest.approx(entry["recomputed"], abs=entry["tolerance"])


def printed_table(name):
    return pd.read_csv(bundled_root() / "data" / "weibull" / f"{name}.csv")


def triple(component):
    return [component[key] for key in ("location", "scale", "shape")]


def perfect_counts(law, upper):
    return ClassCounts(upper, 10_000 * np.diff(law.cdf(upper[:-1]), prepend=0, append=1))


@pytest.mark.parametrize("name", SIMPLE)
def test_maximum_likelihood(name, reference):
    fit = fit_classes(weibull_data(name).classes)
    assert triple(fit.components[0]) == recomputed(reference[f"weibull_{name}_mle"])
    assert not fit.warnings


@pytest.mark.parametrize(("name", "dof"), list(zip(SIMPLE, [6, 9, 10], strict=True)))
def test_chi_square_of_the_printed_parameters(name, dof, reference):
    entry = reference[f"weibull_{name}_chi2"]
    law = BoundedWeibull(*entry["inputs"]["xu_x0_m"][::-1])
    pool = np.add(entry["inputs"]["pooled_rows_0based"], 1).tolist()
    test = described("published", weibull_data(name).classes, law).chi_square(pool)
    assert test.statistic == recomputed(entry)
    assert test.dof == dof
    assert test.p_value == pytest.approx(stats.chi2.sf(entry["recomputed"], dof), abs=1e-3)


def test_chi_square_of_the_printed_counts_of_beans(reference):
    table = printed_table("beans")
    test = chi_square(table["count"], np.diff(table.cum_expected, prepend=0), 7, [(17, 18)])
    assert test.statistic == recomputed(reference["weibull_beans_chi2"])


def test_three_moments(reference):
    entry = reference["weibull_bofors_three_moments"]
    shape, location, scale = weibull_from_moments(**entry["inputs"]).args
    assert [location, scale, shape] == recomputed(entry)
    fit = fit_classes(weibull_data("bofors_steel").classes, "moments")
    assert triple(fit.components[0]) == recomputed(entry)
    with pytest.raises(InputError, match="skewness"):
        weibull_from_moments(10, 1, -1.2)


def test_a_law_that_rules_out_observed_values_says_so():
    assert (
        "probability of 0" in fit_classes(weibull_data("statures").classes, "moments").warnings[0]
    )


def test_the_misprinted_scale_of_cyrtoideae(reference):
    table = printed_table("cyrtoideae")

    def misfit(scale):
        counts = 14 * BoundedWeibull(1.479, scale, 122.0).cdf(table.upper_micron.to_numpy())
        return ((counts - table.cum_expected_2) ** 2).sum()

    found = optimize.minimize_scalar(misfit, bounds=(10, 200)).x
    assert found == recomputed(reference["weibull_cyrtoideae_scale2"])


@pytest.mark.parametrize("name", ["fatigue", "statures"])
def test_printed_mixtures(name, reference):
    entry = reference[f"weibull_{name}_mixture"]
    inputs = entry["inputs"]
    (n1, *first), (n2, *second) = inputs["components_n_xu_x0_m"]
    law = TwoComponents(n1 / (n1 + n2), BoundedWeibull(*first[::-1]), BoundedWeibull(*second[::-1]))
    x = inputs.get("x") or np.log10(inputs["cycles"])
    assert list((n1 + n2) * law.cdf(x)) == recomputed(entry)
    assert law.ppf(law.cdf(x)) == pytest.approx(x)


@pytest.mark.parametrize(
    ("name", "best_known", "warning"),
    [
        ("cyrtoideae", -268.4336, "gains only 2.4"),
        ("st37_fatigue", -458.0262, "another maximum"),
        ("statures", -20284.68, "another maximum"),
        ("beans", -27826.58, "another maximum"),
    ],
)
def test_mixtures_reach_the_best_maximum_of_an_independent_search(name, best_known, warning):
    fit = fit_classes(weibull_data(name).classes, "mixture")
    assert fit.log_likelihood > best_known - 0.01
    assert warning in " ".join(fit.warnings)


def test_a_known_mixture_is_recovered():
    law = TwoComponents(0.3, stats.weibull_min(3, 10, 15), stats.weibull_min(2.5, 30, 25))
    weak, strong = fit_classes(perfect_counts(law, np.arange(14.0, 80, 3)), "mixture").components
    assert [weak["weight"], *triple(weak)] == pytest.approx([0.3, 10, 15, 3], rel=1e-3)
    assert triple(strong) == pytest.approx([30, 25, 2.5], rel=1e-3)


@settings(max_examples=15)
@given(
    st.floats(0.7, 10),
    st.floats(0.1, 50),
    st.floats(-6, 14),
    st.sampled_from(["likelihood", "probability-plot"]),
)
def test_a_known_law_is_recovered_in_any_unit(shape, location, log_unit, method):
    unit = np.exp(log_unit)
    law = stats.weibull_min(shape, location * unit, unit)
    fit = fit_classes(perfect_counts(law, law.ppf(np.linspace(0.03, 0.99, 12))), method)
    assert triple(fit.components[0]) == pytest.approx([location * unit, unit, shape], rel=1e-3)


@pytest.mark.parametrize("method", ["likelihood", "probability-plot"])
def test_a_long_lower_tail_stops_the_location_at_zero(method):
    fit = fit_classes(perfect_counts(stats.gumbel_l(50, 5), np.arange(25.0, 65, 4)), method)
    assert fit.components[0]["location"] == 0
    assert "0, its lower bound" in fit.warnings[0]


def test_the_bounded_form_is_mugeles():
    law, x = BoundedWeibull(1.7, 20, 5, 60), np.array([6, 20, 50])
    assert law.cdf(x) == pytest.approx(1 - np.exp(-law.k * ((x - 5) / (60 - x)) ** 1.7))
    assert law.ppf(law.cdf(x[:2])) == pytest.approx(x[:2])
    assert list(law.cdf([0, 5, 60, 70])) == [0, 0, 1, 1]
    far = BoundedWeibull(1.7, 20, 5, 1e9)
    assert far.cdf(x) == pytest.approx(stats.weibull_min.cdf(x, 1.7, 5, 20))


def test_a_largest_value_is_found_only_where_there_is_one():
    counts = perfect_counts(BoundedWeibull(1.7, 20, 5, 60), np.arange(8.0, 50, 3))
    expected = {"shape": 1.7, "scale": 20, "location": 5, "maximum": 60}
    assert fit_classes(counts, "bounded").components[0] == pytest.approx(expected, rel=1e-3)
    assert "no largest" in fit_classes(weibull_data("fly_ash").classes, "bounded").warnings[0]


def test_the_best_normal_law_is_not_rejected_for_bofors_steel():
    test = fit_classes(weibull_data("bofors_steel").classes, "normal").chi_square([(9, 10)])
    assert (test.statistic, test.p_value) == pytest.approx((8.42, 0.21), abs=0.005)


def test_standardized_form(reference):
    assert standardized_weibull(2.934).cdf(-1) == recomputed(reference["weibull_standardized"])
    mean, variance, *rest = standardized_weibull(4.62).stats("mvsk")
    assert (mean, variance) == pytest.approx((0, 1))
    assert rest == recomputed(reference["verrill_skew_kurt"])


def test_a_chain_of_weibull_links_has_a_smaller_scale():
    chain = WeakestLink(stats.weibull_min(10, 3, 50), 8)
    known = stats.weibull_min(10, 3, 50 * 8**-0.1)
    assert chain.cdf([4, 40, 500]) == pytest.approx(known.cdf([4, 40, 500]), rel=1e-12, abs=0)
    assert chain.ppf([1e-12, 0.5]) == pytest.approx(known.ppf([1e-12, 0.5]))


@given(st.lists(st.floats(0.01, 30), min_size=2, max_size=25))
def test_pooling_leaves_every_class_five_expected(expected):
    test = chi_square(expected[::-1], expected, 0)
    joined = {i for first, last in test.pooled for i in range(first, last)}
    starts = [i for i in range(len(expected)) if i not in joined]
    observed, pooled = (np.add.reduceat(counts, starts) for counts in (expected[::-1], expected))
    assert pooled.size == 1 or pooled.min() >= 5 - 1e-9
    assert test.dof == pooled.size - 1
    assert test.statistic == pytest.approx(stats.chisquare(observed, pooled).statistic, abs=1e-9)


@pytest.mark.parametrize("pool", [[(0, 2)], [(3, 2)], [(2, 5)], [(1, 2), (2, 3)]])
def test_impossible_pools(pool):
    with pytest.raises(InputError, match="pool"):
        chi_square([5] * 4, [5] * 4, 0, pool)


def test_too_few_classes():
    with pytest.raises(InputError, match="at least 4 classes"):
        fit_classes(ClassCounts([1, 2, 3, 4, 5], [0, 4, 9, 3, 0]))
